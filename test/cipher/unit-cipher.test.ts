import fc from 'fast-check';
import { rc4 } from '../../lib/cipher/rc4.ts';
import { UnitCipher } from '../../lib/cipher/unit-cipher.ts';

const KEY = Buffer.from('9cb061164b7013eaefcc7d6d18424c2c', 'hex');

test('RC4 gives the keystream of RFC 6229 section 2', () => {
  const stream = Buffer.alloc(16);
  rc4(Buffer.from('0102030405', 'hex'), stream);
  expect(stream.toString('hex')).toBe('b2396305f03dc027ccc3524a0a1118a8');
});

test.each([
  [15, '3a8ab0500079be40a72b4726a6428b'],
  [16, '7b0b2650d53206fcc9f8b5243e720b6f'],
  [27, '5af8011e8be531bc14af854ad46e8171562f17f4ed6c82da1610f0'],
])('a unit of %i bytes matches its vector, both ways', (length, expected) => {
  const plain = Buffer.from(Array.from({ length }, (_, index) => index));
  const unit = Buffer.from(plain);
  new UnitCipher(KEY).encrypt(unit);
  expect(unit.toString('hex')).toBe(expected);
  new UnitCipher(KEY).decrypt(unit);
  expect(unit).toEqual(plain);
});

test('decryption undoes encryption for any key, length and alignment', () => {
  const keys = fc.uint8Array({ minLength: 7, maxLength: 16 });
  const units = fc.uint8Array({ maxLength: 600, size: 'max' });
  fc.assert(
    fc.property(keys, units, fc.nat(7), (key, plain, shift) => {
      const cipher = new UnitCipher(key);
      const unit = Buffer.concat([Buffer.alloc(shift), plain]).subarray(shift);
      cipher.encrypt(unit);
      cipher.decrypt(unit);
      return unit.equals(plain);
    }),
    { seed: 1, numRuns: 300 },
  );
});
