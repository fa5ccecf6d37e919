import { basename } from 'node:path';
import type { Command } from 'commander';
import { KeyreelError } from '../../common/errors.ts';
import type { PackagingSettings } from '../../service/ingest/settings.ts';
import { describeAsset } from '../describe-asset.ts';
import { connect } from '../operator.ts';
import { attributeOption, configOption, examples, jsonOption } from '../options.ts';
import type { ConfigOption, JsonOption } from '../options.ts';
import { report } from '../output.ts';

interface UploadOptions extends ConfigOption, JsonOption, Omit<PackagingSettings, 'attributes'> {
  readonly attr?: Record<string, string>;
  readonly prefix?: string;
  readonly wait?: boolean;
}

export function addUploadCommand(program: Command): void {
  program
    .command('upload')
    .description('put files in the ingest bucket, each under its own name')
    .argument('<files...>')
    .option('--prefix <text>', 'put this before each name, such as films/')
    .option('--policy <name>', 'the policy for tokens that name none')
    .addOption(attributeOption())
    .option('--uplink <kid>', "the root key ID of the files' subscription")
    .option('--security-version <version>', 'the lowest individualization version that may play')
    .option('--allow-truncated', 'keep the whole packets of a file that is cut short')
    .option('--wait', 'wait until each is ready or has failed')
    .addOption(jsonOption())
    .addOption(configOption())
    .addHelpText('after', examples('upload film.wmv --attr Title="A Film" --wait'))
    .action(upload);
}

async function upload(files: string[], options: UploadOptions): Promise<void> {
  const { chunksOf, openFileSource } = await import('../../asf/byte-source.ts');
  const { uploadAsset, waitForAsset } = await import('../../service/ingest/assets.ts');
  const { policy, uplink, securityVersion, allowTruncated, attr: attributes } = options;
  const settings = { policy, uplink, securityVersion, allowTruncated, attributes };

  // Every file is checked before any is sent.
  const pathsByKey = new Map<string, string>();
  for (const path of files) {
    const key = (options.prefix ?? '') + basename(path);
    const rival = pathsByKey.get(key);
    if (rival !== undefined) {
      throw new KeyreelError('invalid-argument', `${rival} and ${path} would both be ${key}.`);
    }
    pathsByKey.set(key, path);
    await (await openFileSource(path)).close();
  }

  const operator = await connect(options);
  for (const [key, path] of pathsByKey) {
    const file = await openFileSource(path);
    const asset = await uploadAsset(operator, key, chunksOf(file), {
      ...settings,
      size: file.size,
    }).finally(() => file.close());
    if (!options.wait) report(options, asset, describeAsset);
  }
  if (!options.wait) return;

  let failures = 0;
  for (const key of pathsByKey.keys()) {
    const asset = await waitForAsset(operator, key);
    report(options, asset, describeAsset);
    if (asset.status === 'failed') failures++;
  }
  if (failures > 0) throw new Error(`${failures} of ${files.length} could not be packaged.`);
}
