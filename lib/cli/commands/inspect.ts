import type { Command } from 'commander';
import type { StreamSummary } from '../../asf/stream-summary.ts';
import { messageOf } from '../../common/errors.ts';
import type { Inspection } from '../../packager/inspect.ts';
import { examples, type JsonOption, jsonOption } from '../options.ts';
import { report, say } from '../output.ts';

type Row = [label: string, value: string | undefined];

export function addInspectCommand(program: Command): void {
  program
    .command('inspect')
    .description('say whether files are clear, protected or damaged, and what they hold')
    .argument('<file...>', 'files, or - for standard input')
    .addOption(jsonOption())
    .addHelpText('after', examples('inspect film.wmv song.wma'))
    .action(async (files: string[], options: JsonOption) => {
      const { inspect } = await import('../../packager/inspect.ts');
      const { withInput } = await import('../../packager/local-files.ts');
      for (const file of files) {
        try {
          report(options, { file, ...(await withInput(file, inspect)) }, describe);
        } catch (error) {
          // One file that cannot be read does not end a survey.
          say(`keyreel: ${messageOf(error)}`);
          process.exitCode = 1;
        }
      }
    });
}

function describe(found: Inspection & { file: string }): string {
  const { contentHeader, durationMs, packets, packetSize = 0 } = found;
  const rows: Row[] = [
    ['Fault', found.error],
    ...found.warnings.map((warning): Row => ['Warning', warning]),
    ['Duration', durationMs === undefined ? undefined : `${(durationMs / 1000).toFixed(1)} s`],
    ['Packets', packets === undefined ? undefined : `${packets} of ${packetSize} bytes`],
    ...found.streams.map((stream): Row => [`Stream ${stream.number}`, describeStream(stream)]),
    ['Key ID', found.kid],
    ['Content ID', found.cid],
    ['License URL', found.licenseUrl],
    ['Version 1 URL', found.v1LicenseUrl],
    ['Security version', contentHeader?.securityVersion],
    ['Uplink', contentHeader?.uplink],
    ...Object.entries({ ...found.tags, ...contentHeader?.attributes }),
  ];
  const lines = rows.flatMap(([label, value]) =>
    value === undefined ? [] : `  ${label.padEnd(16)} ${value.replace(/\s+/g, ' ')}`,
  );
  return [`${found.file}: ${found.state}`, ...lines].join('\n');
}

function describeStream(stream: StreamSummary): string {
  const { type, codec, width, height = 0, sampleRate, channels = 0 } = stream;
  const picture = width && `${width}x${height}`;
  const sound = sampleRate && `${sampleRate} Hz, ${channels} ch`;
  return [type, codec, picture, sound].filter(Boolean).join(', ');
}
