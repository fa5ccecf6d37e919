import type { Command } from 'commander';
import { describeAsset } from '../describe-asset.ts';
import { connect } from '../operator.ts';
import { assertNotTerminal } from '../media-output.ts';
import { type ConfigOption, jsonOption, type JsonOption, operatorCommand } from '../options.ts';
import { report, say } from '../output.ts';
import { withProgress } from '../progress.ts';

export function addAssetCommands(program: Command): void {
  operatorCommand(
    program,
    'assets',
    'show the status of one asset, or of all',
    'assets film.wmv --json',
  )
    .argument('[key]')
    .addOption(jsonOption())
    .action(async (key: string | undefined, options: ConfigOption & JsonOption) => {
      const { getAsset, listAssets } = await import('../../service/ingest/assets.ts');
      const operator = await connect(options);
      const assets = key === undefined ? listAssets(operator) : [await getAsset(operator, key)];
      for await (const asset of assets) report(options, asset, describeAsset);
    });

  operatorCommand(
    program,
    'download',
    "fetch an asset's protected file",
    'download film.wmv protected.wmv',
  )
    .argument('<key>')
    .argument('<out>', 'a file, or - for standard output')
    .action(download);
}

async function download(
  key: string,
  out: string,
  options: ConfigOption,
  command: Command,
): Promise<void> {
  assertNotTerminal(out, command);
  const { withOutput } = await import('../../packager/local-files.ts');
  const { downloadAsset } = await import('../../service/ingest/assets.ts');
  const { size, chunks } = await downloadAsset(await connect(options), key);
  await withOutput(out, ({ write }) =>
    withProgress('Downloading', 'bytes', async (show) => {
      let done = 0;
      for await (const chunk of chunks) {
        await write(chunk);
        show((done += chunk.length), size);
      }
    }),
  );
  if (out !== '-') say(`Wrote ${out} (${size} bytes).`);
}
