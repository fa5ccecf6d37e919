// The batch that the kernel works on: media bytes, and a table of the units among them.

export const MAX_UNITS: usize = 2048;
/** Units are taken in groups of this many, so a table's length is a multiple of it. */
export const GROUP: usize = 8;
export const BLOCK_BYTES: usize = 8;
/** A shorter unit is only XORed with the key. */
const MIN_FULL_UNIT_BYTES: usize = 16;

/** For each unit, its address and then its length. Shortest first, so a group's are alike. */
export const UNITS = memory.data(<i32>(MAX_UNITS * 8), 16);
/** For each unit, its 8-byte RC4 key, or that key on its way through DES. */
export const UNIT_KEYS = memory.data(<i32>(MAX_UNITS * BLOCK_BYTES), 16);

export function addressOf(unit: usize): usize {
  return load<usize>(unit * 8, UNITS);
}

export function lengthOf(unit: usize): usize {
  return load<usize>(unit * 8, UNITS + 4);
}

export function keyOf(unit: usize): usize {
  return UNIT_KEYS + unit * BLOCK_BYTES;
}

export function isFull(unit: usize): bool {
  return lengthOf(unit) >= MIN_FULL_UNIT_BYTES;
}

export function blocksIn(unit: usize): usize {
  return isFull(unit) ? lengthOf(unit) / BLOCK_BYTES : 0;
}

export function lastBlockOf(unit: usize): usize {
  return addressOf(unit) + (blocksIn(unit) - 1) * BLOCK_BYTES;
}

export function xorInto(target: usize, mask: usize, length: usize): void {
  let at: usize = 0;
  for (; at + 16 <= length; at += 16) {
    v128.store(target + at, v128.xor(v128.load(target + at), v128.load(mask + at)));
  }
  for (; at < length; at++) store<u8>(target + at, load<u8>(target + at) ^ load<u8>(mask + at));
}
