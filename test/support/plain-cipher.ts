// The payload cipher with no thought for speed. It shares no code with the kernel.
import { createCipheriv, createHash } from 'node:crypto';

export function rc4(key, data) {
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

export function encryptUnit(contentKey, unit) {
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
