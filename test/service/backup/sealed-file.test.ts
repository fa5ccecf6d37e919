import { randomBytes, scryptSync, subtle } from 'node:crypto';
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { bufferSource } from '../../../lib/asf/byte-source.ts';
import { seal, unseal } from '../../../lib/service/backup/sealed-file.ts';

const PASSPHRASE = 'seven green herons';
const [HEADER, CHUNK, STRIDE] = [42, 65536, 65552];
// A whole number of chunks, so the last one is empty.
const clear = randomBytes(2 * CHUNK);
let sealed;

const open = async (bytes) => buffer((await unseal(bufferSource(bytes), PASSPHRASE))());
const chunk = (index) => sealed.subarray(HEADER + index * STRIDE).subarray(0, STRIDE);
const withByte = (at, value) => Buffer.from(sealed).fill(value, at, at + 1);

beforeAll(async () => (sealed = await buffer(seal(Readable.from([clear]), PASSPHRASE))));

test('it opens again, and with Web Crypto from the stated layout', async () => {
  expect((await open(sealed)).equals(clear)).toBe(true);
  const options = { N: 2 ** 17, maxmem: 2 ** 28 };
  const raw = scryptSync(PASSPHRASE, sealed.subarray(10, 26), 32, options);
  const key = await subtle.importKey('raw', raw, 'AES-GCM', false, ['decrypt']);
  const iv = Buffer.from('000000000000000000000100', 'hex');
  const additionalData = sealed.subarray(0, HEADER);
  const second = await subtle.decrypt({ name: 'AES-GCM', iv, additionalData }, key, chunk(1));
  expect(Buffer.from(second).equals(clear.subarray(CHUNK))).toBe(true);
});

test.each([
  ['a cut between chunks', () => sealed.subarray(0, HEADER + 2 * STRIDE), 'damaged-file'],
  ['a cut in the header', () => sealed.subarray(0, 20), 'damaged-file'],
  ['an added byte', () => Buffer.concat([sealed, Buffer.of(0)]), 'damaged-file'],
  [
    'chunks out of order',
    () => Buffer.concat([sealed.subarray(0, HEADER), chunk(1), chunk(0), chunk(2)]),
    'damaged-file',
  ],
  ['a cost past the bound', () => withByte(9, 40), 'damaged-file'],
  ['a newer version', () => withByte(8, 2), 'unsupported-version'],
  ['another kind of file', () => clear, 'invalid-argument'],
])('it refuses %s', async (_, make, code) => {
  await expect(open(make())).rejects.toMatchObject({ code });
});
