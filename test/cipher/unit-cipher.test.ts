import { createCipheriv, createHash } from 'node:crypto';
import fc from 'fast-check';
import { UnitCipher } from '../../lib/cipher/unit-cipher.ts';

const KEY = Buffer.from('9cb061164b7013eaefcc7d6d18424c2c', 'hex');

function rc4(key, data) {
  const s = [...Array(256).keys()];
  for (let i = 0, j = 0; i < 256; i++) {
    j = (j + s[i] + key[i % key.length]) % 256;
    [s[i], s[j]] = [s[j], s[i]];
  }
  let [i, j] = [0, 0];
  return data.map((byte) => {
    i = (i + 1) % 256;
    j = (j + s[i]) % 256;
    [s[i], s[j]] = [s[j], s[i]];
    return byte ^ s[(s[i] + s[j]) % 256];
  });
}

/** The cipher for one unit, written as plainly as it can be. */
function plainly(contentKey, unit) {
  const xor = (a, b) => a.map((byte, at) => byte ^ b[at]);
  const key = createHash('sha1').update(contentKey).digest();
  if (unit.length < 16) return xor(unit, key);
  const t = rc4(key.subarray(0, 12), Buffer.alloc(64));
  const f = (set, value) => {
    const k = (n) => t.readInt32LE(24 * set + 4 * n) | 1;
    const mixed = [1, 2, 3, 4].reduce(
      (v, n) => Math.imul((v << 16) | (v >>> 16), k(n)),
      Math.imul(value, k(0)),
    );
    return (mixed + k(5)) | 0;
  };
  let [hi, lo, at] = [0, 0, 0];
  for (; at + 8 <= unit.length; at += 8) {
    const middle = f(0, unit.readInt32LE(at) + lo);
    lo = f(1, unit.readInt32LE(at + 4) + middle);
    hi = (hi + middle + lo) | 0;
  }
  const unitKey = Buffer.from(Int32Array.of(hi, lo).buffer);
  const des = createCipheriv('des-ede3', Buffer.alloc(24, key.subarray(12)), null);
  const out = rc4(unitKey, unit);
  out.set(xor(des.update(xor(unitKey, t.subarray(48))), t.subarray(56)), at - 8);
  return out;
}

/** Lays the units out with a byte between them, which must stay as it is. */
const spaced = (units) => Buffer.concat(units.flatMap((unit) => [unit, Buffer.of(0xee)]));

function kernel(direction, key, units) {
  const bytes = spaced(units);
  const cipher = new UnitCipher(key, bytes.length);
  let at = 0;
  cipher.media.set(bytes);
  cipher.apply(
    direction,
    units.flatMap(({ length }) => [at, (at += length + 1) - 1]),
  );
  return Buffer.from(cipher.media);
}

test("the test's own RC4 gives the keystream of RFC 6229 section 2", () => {
  const stream = rc4(Buffer.from('0102030405', 'hex'), Buffer.alloc(16));
  expect(stream.toString('hex')).toBe('b2396305f03dc027ccc3524a0a1118a8');
});

test.each([
  [15, '3a8ab0500079be40a72b4726a6428b'],
  [16, '7b0b2650d53206fcc9f8b5243e720b6f'],
  [27, '5af8011e8be531bc14af854ad46e8171562f17f4ed6c82da1610f0'],
])('a unit of %i bytes matches its vector, both ways', (length, hex) => {
  const [plain, encrypted] = [Buffer.from([...Array(length).keys()]), Buffer.from(hex, 'hex')];
  expect(plainly(KEY, plain)).toEqual(encrypted);
  expect(kernel('encrypt', KEY, [plain])).toEqual(spaced([encrypted]));
  expect(kernel('decrypt', KEY, [encrypted])).toEqual(spaced([plain]));
});

function agrees(key, lengths) {
  const units = lengths.map((length, n) =>
    Buffer.alloc(length, createHash('sha512').update(`${n}`).digest().subarray(3)),
  );
  const encrypted = units.map((unit) => plainly(key, unit));
  return (
    kernel('encrypt', key, units).equals(spaced(encrypted)) &&
    kernel('decrypt', key, encrypted).equals(spaced(units))
  );
}

test('any mix of lengths comes out as each unit would alone', () => {
  const length = fc.oneof(fc.nat(33), fc.integer({ min: 250, max: 262 }), fc.nat(1500));
  const lengths = fc.array(length, { maxLength: 21, size: 'max' });
  fc.assert(fc.property(fc.uint8Array({ minLength: 7, maxLength: 16 }), lengths, agrees), {
    seed: 1,
    numRuns: 150,
  });
});

test('more units than one table holds, and a long one before short ones', () => {
  expect(
    agrees(
      KEY,
      Array.from({ length: 4099 }, (_, n) => n % 18),
    ),
  ).toBe(true);
  expect(agrees(KEY, [200_000, 16, 17])).toBe(true);
});
