import type { Operator } from '../service/operator.ts';
import { describeAsset } from './describe-asset.ts';
import type { JsonOption } from './options.ts';
import { report } from './output.ts';

/** Reports each asset once it is ready or has failed, and then throws if any has failed. */
export async function reportOutcomes(
  operator: Operator,
  keys: readonly string[],
  options: JsonOption,
): Promise<void> {
  const { waitForAsset } = await import('../service/ingest/assets.ts');
  let failures = 0;
  for (const key of keys) {
    const asset = await waitForAsset(operator, key);
    report(options, asset, describeAsset);
    if (asset.status === 'failed') failures++;
  }
  if (failures > 0) throw new Error(`${failures} of ${keys.length} could not be packaged.`);
}
