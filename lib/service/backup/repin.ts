import { realpath, stat } from 'node:fs/promises';
import { readSmallFile, writePrivateJson } from '../../common/files.ts';
import { decodeText } from '../../common/json.ts';
import { OUTPUT_NAMES } from '../deployment.ts';

const FIELDS = ['rootFingerprint', OUTPUT_NAMES.rootFingerprint];

/** Changes the pinned root in a configuration file of either kind, and no other value. */
export async function repin(configPath: string, from: string, to: string): Promise<void> {
  const path = await realpath(configPath);
  const text = decodeText(await readSmallFile(path), { name: path, code: 'invalid-config' });
  const config: unknown = JSON.parse(text, (name, value: unknown) =>
    FIELDS.includes(name) && value === from ? to : value,
  );
  await writePrivateJson(path, config, { mode: (await stat(path)).mode });
}
