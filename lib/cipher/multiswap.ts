// MultiSwap, the keyed hash that gives each unit its own RC4 key. Arithmetic is modulo 2^32.

export const BLOCK_BYTES = 8;
const KEY_SET_BYTES = 24;

type Multipliers = readonly [number, number, number, number, number];

interface KeySet {
  readonly multipliers: Multipliers;
  /** Of the multipliers, last first. */
  readonly inverses: Multipliers;
  readonly addend: number;
}

export class MultiSwap {
  readonly #first: KeySet;
  readonly #second: KeySet;

  /** `material` holds two sets of six 32-bit keys. */
  constructor(material: Buffer) {
    this.#first = readKeySet(material);
    this.#second = readKeySet(material.subarray(KEY_SET_BYTES));
  }

  /** Writes the 8-byte hash of the blocks before `end` to `digest`. */
  hash(unit: Buffer, end: number, digest: Buffer): void {
    const view = new DataView(unit.buffer, unit.byteOffset, end);
    const [first, second] = [this.#first, this.#second];
    let low = 0;
    let high = 0;
    for (let at = 0; at < end; at += BLOCK_BYTES) {
      const middle = forward(first, (view.getInt32(at, true) + low) | 0);
      low = forward(second, (view.getInt32(at + 4, true) + middle) | 0);
      high = (high + middle + low) | 0;
    }
    digest.writeInt32LE(high, 0);
    digest.writeInt32LE(low, 4);
  }

  /** Writes at `at` the one block that makes the blocks up to and including it hash to `digest`. */
  recoverBlock(unit: Buffer, at: number, digest: Buffer): void {
    const [high, low] = [digest.readInt32LE(0), digest.readInt32LE(4)];
    const block = unit.subarray(at);
    this.hash(unit, at, block);
    const [highBefore, lowBefore] = [block.readInt32LE(0), block.readInt32LE(4)];
    const middle = (high - highBefore - low) | 0;
    block.writeInt32LE((backward(this.#first, middle) - lowBefore) | 0, 0);
    block.writeInt32LE((backward(this.#second, low) - middle) | 0, 4);
  }
}

function readKeySet(material: Buffer): KeySet {
  // Only odd numbers have an inverse.
  const key = (index: number): number => material.readInt32LE(4 * index) | 1;
  const inverse = (index: number): number => invert(key(index));
  return {
    multipliers: [key(0), key(1), key(2), key(3), key(4)],
    inverses: [inverse(4), inverse(3), inverse(2), inverse(1), inverse(0)],
    addend: key(5),
  };
}

/** Newton's method: an odd number is its own inverse to 3 bits, and each step doubles that. */
function invert(odd: number): number {
  let inverse = odd;
  for (let step = 0; step < 4; step++) inverse = Math.imul(inverse, 2 - Math.imul(odd, inverse));
  return inverse;
}

function forward(keys: KeySet, value: number): number {
  return (mix(keys.multipliers, value) + keys.addend) | 0;
}

function backward(keys: KeySet, value: number): number {
  return mix(keys.inverses, (value - keys.addend) | 0);
}

function mix(factors: Multipliers, value: number): number {
  let mixed = Math.imul(value, factors[0]);
  mixed = Math.imul(swapHalves(mixed), factors[1]);
  mixed = Math.imul(swapHalves(mixed), factors[2]);
  mixed = Math.imul(swapHalves(mixed), factors[3]);
  return Math.imul(swapHalves(mixed), factors[4]);
}

function swapHalves(value: number): number {
  return (value << 16) | (value >>> 16);
}
