// The packager, run in memory.
import { generateKeyPairSync } from 'node:crypto';
import { bufferSource } from '../../lib/asf/byte-source.ts';
import { readLayout } from '../../lib/asf/layout.ts';
import { protect } from '../../lib/packager/protect.ts';
import { clearView } from '../../lib/protection/clear-view.ts';

export const KEY = Buffer.from('9cb061164b7013eaefcc7d6d18424c2c', 'hex');
export const FIELDS = {
  kid: 'AAECAwQFBgcICQoLDA0ODw==',
  cid: 'film-1',
  licenseUrl: 'https://license.example.com/v1',
  attributes: {},
};
export const SIGNER = generateKeyPairSync('rsa', { modulusLength: 2048 });

async function* cut(bytes, chunkSize) {
  for (let at = 0; at < bytes.length; at += chunkSize) yield bytes.subarray(at, at + chunkSize);
}

/** `piped` hides the input's size. `written` collects the output, even if packaging fails. */
export async function protectBytes(bytes, settings = {}) {
  const { chunkSize = 65_536, piped = false, written = [], ...options } = settings;
  const result = await protect(
    { chunks: cut(bytes, chunkSize), size: piped ? undefined : bytes.length },
    async (chunk) => void written.push(Buffer.from(chunk)),
    { fields: FIELDS, key: KEY, signingKey: SIGNER.privateKey, ...options },
  );
  return { ...result, file: Buffer.concat(written) };
}

export const layoutOf = (bytes) => readLayout(bufferSource(bytes));

export async function viewOf(bytes, getKey = async () => KEY) {
  return clearView(bufferSource(bytes), await layoutOf(bytes), getKey);
}

export async function clearBytes(bytes) {
  const view = await viewOf(bytes);
  return view.read(0, view.size);
}
