// The batch that the kernel works on: media bytes, and a table of the units among them.

export const MAX_UNITS: u32 = 2048;
/** Units are taken in groups of this many, so a table's length is a multiple of it. */
export const GROUP: u32 = 8;
export const BLOCK_BYTES: u32 = 8;
/** A shorter unit is only XORed with the key. */
const MIN_FULL_UNIT_BYTES: u32 = 16;

/** For each unit, its address and then its length. Shortest first, so a group's are alike. */
export const UNITS = memory.data(<i32>(MAX_UNITS * 8), 16);
/** For each unit, its 8-byte RC4 key, or that key on its way through DES. */
export const UNIT_KEYS = memory.data(<i32>(MAX_UNITS * BLOCK_BYTES), 16);

export function addressOf(unit: u32): u32 {
  return load<u32>(unit * 8, UNITS);
}

export function lengthOf(unit: u32): u32 {
  return load<u32>(unit * 8, UNITS + 4);
}

export function keyOf(unit: u32): u32 {
  return UNIT_KEYS + unit * BLOCK_BYTES;
}

export function isFull(unit: u32): bool {
  return lengthOf(unit) >= MIN_FULL_UNIT_BYTES;
}

export function blocksIn(unit: u32): u32 {
  return isFull(unit) ? lengthOf(unit) / BLOCK_BYTES : 0;
}

export function lastBlockOf(unit: u32): u32 {
  return addressOf(unit) + (blocksIn(unit) - 1) * BLOCK_BYTES;
}

export function xorInto(target: u32, mask: u32, length: u32): void {
  let at: u32 = 0;
  for (; at + 16 <= length; at += 16) {
    v128.store(target + at, v128.xor(v128.load(target + at), v128.load(mask + at)));
  }
  for (; at < length; at++) store<u8>(target + at, load<u8>(target + at) ^ load<u8>(mask + at));
}
