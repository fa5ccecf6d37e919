import { deriveContentKey, keyChecksum, parseContentKey } from '../../lib/keys/content-key.ts';
import { isKeyId, newKeyId } from '../../lib/keys/ids.ts';

// Microsoft's public PlayReady test seed, with the key IDs and checksums that it publishes.
const SEED = Buffer.from('XVBovsmzhP9gRIZxWfFta3VVRPzVEWmJsazEJ46I', 'base64');
const VECTORS = [
  ['q5HgCTj40kGeNVhTH9Gexw==', '9cb061164b7013eaefcc7d6d18424c2c', 'w+OZVr8vzrQ='],
  ['0IbHou/5s0yzM80yOkKEpQ==', '4edb7704cdbf03617f4800bd878a6df2', 'xNvWVxoWk04='],
  ['/qgG2xbs4k2SKCxx6bhWqw==', '3179923adf3c929892951e62f93a518a', 'GnKaQIRacPU='],
];

test.each(VECTORS)('derives the key and checksum of %s', (kid, hex, checksum) => {
  const key = deriveContentKey(SEED, kid);
  expect(key.toString('hex')).toBe(hex);
  expect(keyChecksum(key, kid).toString('base64')).toBe(checksum);
});

test('uses only the first 30 bytes of a seed, and refuses fewer', () => {
  const [kid, hex] = VECTORS[0];
  expect(deriveContentKey(Buffer.concat([SEED, SEED]), kid).toString('hex')).toBe(hex);
  expect(() => deriveContentKey(SEED.subarray(1), kid)).toThrow('at least 30 bytes');
});

test('gives a 7-byte key the COCKTAIL checksum', () => {
  const checksum = keyChecksum(parseContentKey('01020304050607'), VECTORS[0][0]);
  expect(checksum.toString('base64')).toBe('Jb+1UFxxpQ==');
});

test.each(['', '0102', '0102030405060', '01020304050607zz', '00'.repeat(20)])(
  'refuses the key "%s"',
  (hex) => expect(() => parseContentKey(hex)).toThrow('7, 8 or 16 bytes'),
);

test('a key ID has one spelling', () => {
  expect(isKeyId(newKeyId())).toBe(true);
  for (const other of ['q5HgCTj40kGeNVhTH9Gexw', 'q5HgCTj40kGeNVhTH9Gexx==', 'AAAA', '']) {
    expect(isKeyId(other)).toBe(false);
  }
});
