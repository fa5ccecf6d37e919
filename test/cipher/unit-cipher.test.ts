import { createHash } from 'node:crypto';
import fc from 'fast-check';
import { UnitCipher } from '../../lib/cipher/unit-cipher.ts';
import { encryptUnit, rc4 } from '../support/plain-cipher.ts';

const KEY = Buffer.from('9cb061164b7013eaefcc7d6d18424c2c', 'hex');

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
  expect(encryptUnit(KEY, plain)).toEqual(encrypted);
  expect(kernel('encrypt', KEY, [plain])).toEqual(spaced([encrypted]));
  expect(kernel('decrypt', KEY, [encrypted])).toEqual(spaced([plain]));
});

function agrees(key, lengths) {
  const units = lengths.map((length, n) =>
    Buffer.alloc(length, createHash('sha512').update(`${n}`).digest().subarray(3)),
  );
  const encrypted = units.map((unit) => encryptUnit(key, unit));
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
