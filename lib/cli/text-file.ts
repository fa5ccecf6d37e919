import { collect, readSmallFile } from '../common/files.ts';
import { decodeText } from '../common/json.ts';

const MAX_INPUT_BYTES = 1024 * 1024;

/** `-` is standard input, which keeps a secret off the command line and the disk. */
export async function readTextFile(path: string): Promise<string> {
  const name = path === '-' ? 'The input' : path;
  const bytes = await (path === '-'
    ? collect(process.stdin, MAX_INPUT_BYTES, name)
    : readSmallFile(path));
  return decodeText(bytes, { name, code: 'invalid-argument' }).trim();
}
