// The Windows Media payload cipher for a batch of units, in AssemblyScript. Each direction stops
// halfway, for the host to put UNIT_KEYS through DES.
import { HASHES, hashGroup, recoverBlock, setHashKeys } from './multiswap';
import { CHUNK_BYTES, generate, KEYSTREAM, LANES, schedule, setLaneKey } from './rc4';
import {
  addressOf,
  BLOCK_BYTES,
  GROUP,
  isFull,
  keyOf,
  lastBlockOf,
  lengthOf,
  xorInto,
} from './units';

export { GROUP, MAX_UNITS, UNIT_KEYS, UNITS } from './units';

const RC4_KEY_BYTES: u32 = 12;

/** The cipher's 20-byte key. */
export const KEY = memory.data(20, 16);
/** All memory from here on is the host's, for media. */
export const MEDIA = (__heap_base + 63) & ~63;

/** XORed with a unit's key before and after DES. */
let innerMask: u64 = 0;
let outerMask: u64 = 0;

export function useKey(): void {
  setLaneKey(0, KEY, RC4_KEY_BYTES);
  schedule(RC4_KEY_BYTES);
  generate(64);
  setHashKeys(KEYSTREAM);
  innerMask = load<u64>(KEYSTREAM, 48);
  outerMask = load<u64>(KEYSTREAM, 56);
}

/** A unit's key is the hash of its blocks. */
export function beginEncrypt(count: u32): void {
  for (let first: u32 = 0; first < count; first += GROUP) {
    hashGroup(first, 0);
    memory.copy(keyOf(first), HASHES, GROUP * BLOCK_BYTES);
    applyKeystreams(first);
  }
  maskKeys(count);
}

/** The key, sealed, takes the place of the unit's last whole block. */
export function endEncrypt(count: u32): void {
  for (let unit: u32 = 0; unit < count; unit++) {
    if (isFull(unit)) store<u64>(lastBlockOf(unit), load<u64>(keyOf(unit)) ^ outerMask);
  }
}

export function beginDecrypt(count: u32): void {
  for (let unit: u32 = 0; unit < count; unit++) {
    if (isFull(unit)) store<u64>(keyOf(unit), load<u64>(lastBlockOf(unit)) ^ outerMask);
  }
}

/** The key is the hash of all the blocks, so the others give the last one back. */
export function endDecrypt(count: u32): void {
  maskKeys(count);
  for (let first: u32 = 0; first < count; first += GROUP) {
    applyKeystreams(first);
    hashGroup(first, 1);
    for (let lane: u32 = 0; lane < GROUP; lane++) {
      const unit = first + lane;
      if (isFull(unit)) recoverBlock(lastBlockOf(unit), HASHES + lane * BLOCK_BYTES, keyOf(unit));
    }
  }
}

function maskKeys(count: u32): void {
  for (let unit: u32 = 0; unit < count; unit++) {
    store<u64>(keyOf(unit), load<u64>(keyOf(unit)) ^ innerMask);
  }
}

function applyKeystreams(group: u32): void {
  for (let unit = group; unit < group + GROUP; unit++) {
    if (!isFull(unit)) xorInto(addressOf(unit), KEY, lengthOf(unit));
  }
  for (let first = group; first < group + GROUP; first += LANES) {
    if (isFull(first + LANES - 1)) applyRc4(first);
  }
}

function applyRc4(first: u32): void {
  for (let lane: u32 = 0; lane < LANES; lane++) setLaneKey(lane, keyOf(first + lane), BLOCK_BYTES);
  schedule(BLOCK_BYTES);
  const longest = lengthOf(first + LANES - 1);
  for (let at: u32 = 0; at < longest; at += CHUNK_BYTES) {
    generate(min(CHUNK_BYTES, longest - at));
    for (let lane: u32 = 0; lane < LANES; lane++) {
      const unit = first + lane;
      if (!isFull(unit) || lengthOf(unit) <= at) continue;
      const length = min(CHUNK_BYTES, lengthOf(unit) - at);
      xorInto(addressOf(unit) + at, KEYSTREAM + lane * CHUNK_BYTES, length);
    }
  }
}
