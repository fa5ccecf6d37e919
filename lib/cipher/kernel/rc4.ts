// Four RC4 streams at once. Each step of RC4 waits for the one before it, so one stream leaves most
// of a core idle, and four in one loop fill it.

export const LANES: u32 = 4;
/** How much keystream one call can give each lane. */
export const CHUNK_BYTES: u32 = 256;

/**
 * A row of the state holds one entry for each lane. An entry holds its value twice: times ROW in
 * the low bits, where it is the offset of a row, and as the top byte, where it is keystream.
 */
const ENTRY: u32 = 4;
const ROW: u32 = LANES * ENTRY;
const ROWS_END: u32 = 256 * ROW;
const ONE: u32 = (1 << 24) | ROW;
const WRAP: u32 = ROWS_END - 1;

const STATE = memory.data(<i32>(ROWS_END + ROW), 64);
/** Keystream starts at row 1. With row 0 moved to the end, it walks this view from the top. */
const ROTATED = STATE + ROW;
/** A row for each key byte. */
const KEYS = memory.data(<i32>(12 * ROW), 64);
/** RC4's j for each lane, as the offset of an entry. */
const POSITIONS = memory.data(<i32>ROW, 16);
/** CHUNK_BYTES for each lane. */
export const KEYSTREAM = memory.data(<i32>(LANES * CHUNK_BYTES), 64);

export function setLaneKey(lane: u32, key: u32, length: u32): void {
  for (let at: u32 = 0; at < length; at++) {
    store<u32>(at * ROW + lane * ENTRY, <u32>load<u8>(key + at) * ROW, KEYS);
  }
}

/** The key schedule. `keyLength` is a multiple of 4. */
export function schedule(keyLength: u32): void {
  let values = i32x4.splat(0);
  for (let row: u32 = 0; row < ROWS_END; row += ROW) {
    v128.store(row, values, STATE);
    values = i32x4.add(values, i32x4.splat(ONE));
  }

  let j0: u32 = 0 * ENTRY;
  let j1: u32 = 1 * ENTRY;
  let j2: u32 = 2 * ENTRY;
  let j3: u32 = 3 * ENTRY;
  let key = KEYS;
  for (let i = STATE; i < STATE + ROWS_END; i += ROW) {
    j0 = inline.always(stir(i, j0, key, 0 * ENTRY));
    j1 = inline.always(stir(i, j1, key, 1 * ENTRY));
    j2 = inline.always(stir(i, j2, key, 2 * ENTRY));
    j3 = inline.always(stir(i, j3, key, 3 * ENTRY));
    key += ROW;
    if (key == KEYS + keyLength * ROW) key = KEYS;
  }

  v128.store(STATE + ROWS_END, v128.load(STATE));
  v128.store(POSITIONS, i32x4.add(i32x4(0, 4, 8, 12), i32x4.splat(<i32>(ROWS_END - ROW))));
}

function stir(i: u32, j: u32, key: u32, column: u32): u32 {
  const a = load<u32>(i + column);
  j = (j + load<u32>(key + column) + a) & WRAP;
  store<u32>(i + column, load<u32>(j, STATE));
  store<u32>(j, a, STATE);
  return j;
}

/** Fills KEYSTREAM. Only a stream's last chunk may be short. */
export function generate(length: u32): void {
  let j0 = load<u32>(POSITIONS, 0 * ENTRY);
  let j1 = load<u32>(POSITIONS, 1 * ENTRY);
  let j2 = load<u32>(POSITIONS, 2 * ENTRY);
  let j3 = load<u32>(POSITIONS, 3 * ENTRY);
  // Stores are what the loop runs short of, so keystream gathers in registers, 16 bytes at a time.
  let k0 = i8x16.splat(0);
  let k1 = k0;
  let k2 = k0;
  let k3 = k0;
  let i = ROTATED;
  for (let out: u32 = 0; out < length; out += 16) {
    const end = i + 16 * ROW;
    do {
      j0 = advance(i, j0, 0);
      k0 = inline.always(swap(i, j0, 0, k0));
      j1 = advance(i, j1, 1);
      k1 = inline.always(swap(i, j1, 1, k1));
      j2 = advance(i, j2, 2);
      k2 = inline.always(swap(i, j2, 2, k2));
      j3 = advance(i, j3, 3);
      k3 = inline.always(swap(i, j3, 3, k3));
      i += ROW;
    } while (i != end);
    v128.store(out, k0, KEYSTREAM + 0 * CHUNK_BYTES);
    v128.store(out, k1, KEYSTREAM + 1 * CHUNK_BYTES);
    v128.store(out, k2, KEYSTREAM + 2 * CHUNK_BYTES);
    v128.store(out, k3, KEYSTREAM + 3 * CHUNK_BYTES);
  }
  v128.store(POSITIONS, i32x4(j0, j1, j2, j3));
}

function advance(i: u32, j: u32, lane: u32): u32 {
  return (j + load<u32>(i + lane * ENTRY)) & WRAP;
}

/** Swaps a lane's entries at i and j, and shifts the byte that they choose into `keystream`. */
function swap(i: u32, j: u32, lane: u32, keystream: v128): v128 {
  const a = load<u32>(i + lane * ENTRY);
  const b = load<u32>(j, ROTATED);
  store<u32>(j, a, ROTATED);
  store<u32>(i + lane * ENTRY, b);
  const chosen = v128.load8_splat((a + b + (lane * ENTRY - ROW)) & WRAP, ROTATED + 3);
  return i8x16.shuffle(keystream, chosen, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16);
}
