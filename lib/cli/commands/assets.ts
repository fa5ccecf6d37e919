import type { Command } from 'commander';
import { describeAsset } from '../describe-asset.ts';
import { connect } from '../operator.ts';
import { assertNotTerminal } from '../media-output.ts';
import { configOption, examples, jsonOption } from '../options.ts';
import type { ConfigOption, JsonOption } from '../options.ts';
import { report, say } from '../output.ts';
import { withProgress } from '../progress.ts';

export function addAssetCommands(program: Command): void {
  program
    .command('assets')
    .description('show the status of one asset, or of all')
    .argument('[key]')
    .addOption(jsonOption())
    .addOption(configOption())
    .addHelpText('after', examples('assets film.wmv --json'))
    .action(async (key: string | undefined, options: ConfigOption & JsonOption) => {
      const { getAsset, listAssets } = await import('../../service/ingest/assets.ts');
      const operator = await connect(options);
      const assets = key === undefined ? listAssets(operator) : [await getAsset(operator, key)];
      for await (const asset of assets) report(options, asset, describeAsset);
    });

  program
    .command('download')
    .description("fetch an asset's protected file")
    .argument('<key>')
    .argument('<out>', 'a file, or - for standard output')
    .addOption(configOption())
    .addHelpText('after', examples('download film.wmv protected.wmv'))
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
