// The Windows Media payload cipher, for one unit. It keeps lengths, and no state between units.
import { createCipheriv, createDecipheriv, createHash } from 'node:crypto';
import { BLOCK_BYTES, MultiSwap } from './multiswap.ts';
import { rc4 } from './rc4.ts';

const RC4_KEY_BYTES = 12;
/** A shorter unit is only XORed with the key. */
const MIN_FULL_UNIT_BYTES = 16;

export class UnitCipher {
  readonly #key: Buffer;
  readonly #multiSwap: MultiSwap;
  /** XORed with a unit's key before and after DES. */
  readonly #innerMask: Buffer;
  readonly #outerMask: Buffer;
  readonly #desEncrypt: { update(block: Buffer): Buffer };
  readonly #desDecrypt: { update(block: Buffer): Buffer };
  readonly #unitKey = Buffer.alloc(BLOCK_BYTES);

  constructor(contentKey: Uint8Array) {
    this.#key = createHash('sha1').update(contentKey).digest();
    const material = Buffer.alloc(64);
    rc4(this.#key.subarray(0, RC4_KEY_BYTES), material);
    this.#multiSwap = new MultiSwap(material);
    this.#innerMask = material.subarray(48, 56);
    this.#outerMask = material.subarray(56, 64);

    // OpenSSL 3 hides single DES, but triple DES with one key three times is the same cipher.
    const desKey = Buffer.alloc(24, this.#key.subarray(RC4_KEY_BYTES));
    this.#desEncrypt = createCipheriv('des-ede3', desKey, null).setAutoPadding(false);
    this.#desDecrypt = createDecipheriv('des-ede3', desKey, null).setAutoPadding(false);
  }

  /** In place. The unit's key, sealed, takes the place of its last whole block. */
  encrypt(unit: Buffer): void {
    if (unit.length < MIN_FULL_UNIT_BYTES) {
      xor(unit, this.#key);
      return;
    }
    const last = lastBlockOf(unit);
    this.#multiSwap.hash(unit, last + BLOCK_BYTES, this.#unitKey);
    rc4(this.#unitKey, unit);
    const sealed = this.#desEncrypt.update(xor(this.#unitKey, this.#innerMask));
    unit.set(xor(sealed, this.#outerMask), last);
  }

  /** In place. The unit's key is the hash of its blocks, which gives the last one back. */
  decrypt(unit: Buffer): void {
    if (unit.length < MIN_FULL_UNIT_BYTES) {
      xor(unit, this.#key);
      return;
    }
    const last = lastBlockOf(unit);
    const sealed = xor(unit.subarray(last, last + BLOCK_BYTES), this.#outerMask);
    const unitKey = xor(this.#desDecrypt.update(sealed), this.#innerMask);
    rc4(unitKey, unit);
    this.#multiSwap.recoverBlock(unit, last, unitKey);
  }
}

function lastBlockOf(unit: Buffer): number {
  return unit.length - (unit.length % BLOCK_BYTES) - BLOCK_BYTES;
}

/** In place. */
function xor(target: Buffer, mask: Buffer): Buffer {
  for (let at = 0; at < target.length; at++) target[at] = target.readUInt8(at) ^ mask.readUInt8(at);
  return target;
}
