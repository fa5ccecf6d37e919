// MultiSwap, the keyed hash that gives each unit its own RC4 key. Arithmetic is modulo 2^32.
// Each block waits for the one before it, so eight units go side by side in two vectors.
import { addressOf, BLOCK_BYTES, blocksIn, GROUP } from './units';

const KEYS_A_SET: u32 = 6;
const VECTOR: u32 = 16;

/** Two sets of five multipliers and an addend, each in all lanes of a vector. */
const KEYS = memory.data(<i32>(2 * KEYS_A_SET * VECTOR), 16);
const SECOND_SET = KEYS + KEYS_A_SET * VECTOR;
const INVERSES = memory.data(<i32>(2 * KEYS_A_SET * 4), 16);

/** The running halves of each unit's hash. */
const LOWS = memory.data(<i32>(GROUP * 4), 16);
const HIGHS = memory.data(<i32>(GROUP * 4), 16);
/** The finished hash of each unit of the group: the high half, then the low. */
export const HASHES = memory.data(<i32>(GROUP * BLOCK_BYTES), 16);

/** `material` holds twelve 32-bit keys. */
export function setHashKeys(material: u32): void {
  for (let index: u32 = 0; index < 2 * KEYS_A_SET; index++) {
    // Only odd numbers have an inverse.
    const key = load<u32>(material + 4 * index) | 1;
    v128.store(index * VECTOR, i32x4.splat(key), KEYS);
    store<u32>(index * 4, invert(key), INVERSES);
  }
}

/** Newton's method: an odd number is its own inverse to 3 bits, and each step doubles that. */
function invert(odd: u32): u32 {
  let inverse = odd;
  for (let step = 0; step < 4; step++) inverse *= 2 - odd * inverse;
  return inverse;
}

/** Hashes the group that starts at unit `first`, leaving out each unit's last `omit` blocks. */
export function hashGroup(first: u32, omit: u32): void {
  memory.fill(LOWS, 0, GROUP * 4);
  memory.fill(HIGHS, 0, GROUP * 4);
  let done: u32 = 0;
  // A lane whose unit has ended runs on over the bytes after it, but its hash has been taken.
  for (let lane: u32 = 0; lane < GROUP; lane++) {
    const end = (max(blocksIn(first + lane), omit) - omit) * BLOCK_BYTES;
    if (end > done) absorb(first, done, end);
    done = end;
    store<u32>(lane * BLOCK_BYTES, load<u32>(lane * 4, HIGHS), HASHES);
    store<u32>(lane * BLOCK_BYTES, load<u32>(lane * 4, LOWS), HASHES + 4);
  }
}

function absorb(first: u32, from: u32, to: u32): void {
  let lowA = v128.load(LOWS);
  let lowB = v128.load(LOWS, VECTOR);
  let highA = v128.load(HIGHS);
  let highB = v128.load(HIGHS, VECTOR);
  for (let at = from; at < to; at += BLOCK_BYTES) {
    const a01 = inline.always(twoBlocks(first, at));
    const a23 = inline.always(twoBlocks(first + 2, at));
    const b01 = inline.always(twoBlocks(first + 4, at));
    const b23 = inline.always(twoBlocks(first + 6, at));
    const middleA = inline.always(forward(KEYS, i32x4.add(firstWords(a01, a23), lowA)));
    const middleB = inline.always(forward(KEYS, i32x4.add(firstWords(b01, b23), lowB)));
    lowA = inline.always(forward(SECOND_SET, i32x4.add(secondWords(a01, a23), middleA)));
    lowB = inline.always(forward(SECOND_SET, i32x4.add(secondWords(b01, b23), middleB)));
    highA = i32x4.add(highA, i32x4.add(middleA, lowA));
    highB = i32x4.add(highB, i32x4.add(middleB, lowB));
  }
  v128.store(LOWS, lowA);
  v128.store(LOWS, lowB, VECTOR);
  v128.store(HIGHS, highA);
  v128.store(HIGHS, highB, VECTOR);
}

function twoBlocks(unit: u32, at: u32): v128 {
  return v128.load64_lane(addressOf(unit + 1) + at, v128.load64_zero(addressOf(unit) + at), 1);
}

function firstWords(left: v128, right: v128): v128 {
  return v128.shuffle<u32>(left, right, 0, 2, 4, 6);
}

function secondWords(left: v128, right: v128): v128 {
  return v128.shuffle<u32>(left, right, 1, 3, 5, 7);
}

function forward(keys: u32, value: v128): v128 {
  value = i32x4.mul(value, v128.load(keys));
  value = i32x4.mul(swapHalves(value), v128.load(keys, 1 * VECTOR));
  value = i32x4.mul(swapHalves(value), v128.load(keys, 2 * VECTOR));
  value = i32x4.mul(swapHalves(value), v128.load(keys, 3 * VECTOR));
  value = i32x4.mul(swapHalves(value), v128.load(keys, 4 * VECTOR));
  return i32x4.add(value, v128.load(keys, 5 * VECTOR));
}

/** V8 makes one instruction of this swizzle, and two of the same shuffle. */
function swapHalves(value: v128): v128 {
  return i8x16.swizzle(value, i8x16(2, 3, 0, 1, 6, 7, 4, 5, 10, 11, 8, 9, 14, 15, 12, 13));
}

/** Writes at `block` the one block that takes a hash from `before` to `after`. */
export function recoverBlock(block: u32, before: u32, after: u32): void {
  const low = load<u32>(after, 4);
  const middle = load<u32>(after) - load<u32>(before) - low;
  store<u32>(block, backward(0, middle) - load<u32>(before, 4));
  store<u32>(block, backward(1, low) - middle, 4);
}

function backward(set: u32, value: u32): u32 {
  const first = set * KEYS_A_SET;
  value -= load<u32>((first + 5) * VECTOR, KEYS);
  for (let index: u32 = 4; index > 0; index--) {
    value = rotl<u32>(value * load<u32>((first + index) * 4, INVERSES), 16);
  }
  return value * load<u32>(first * 4, INVERSES);
}
