// Four RC4 streams at once. Each step of RC4 waits for the one before it, so one stream leaves most
// of a core idle, and four in one loop fill it.

export const LANES: usize = 4;
/** How much keystream one call can give each lane. */
export const CHUNK_BYTES: usize = 256;

/**
 * A row of the state holds one entry for each lane. An entry holds its value twice: times ROW in
 * the low bits, where it is the offset of a row, and as the top byte, where it is keystream.
 */
const ENTRY: usize = 4;
const ROW: usize = LANES * ENTRY;
const ROWS_END: usize = 256 * ROW;
const ONE: u32 = (1 << 24) | (<u32>ROW);
const WRAP: usize = ROWS_END - 1;

const STATE = memory.data(<i32>(ROWS_END + ROW), 64);
/** Keystream starts at row 1. With row 0 moved to the end, it walks this view from the top. */
const ROTATED = STATE + ROW;
/** A row for each key byte. */
const KEYS = memory.data(<i32>(12 * ROW), 64);
/** RC4's j for each lane, as the offset of an entry. */
const POSITIONS = memory.data(<i32>ROW, 16);
/** CHUNK_BYTES for each lane. */
export const KEYSTREAM = memory.data(<i32>(LANES * CHUNK_BYTES), 64);

export function setLaneKey(lane: usize, key: usize, length: usize): void {
  for (let at: usize = 0; at < length; at++) {
    store<u32>(at * ROW + lane * ENTRY, <u32>load<u8>(key + at) * <u32>ROW, KEYS);
  }
}

/** The key schedule. `keyLength` is a multiple of 4. */
export function schedule(keyLength: usize): void {
  let values = i32x4.splat(0);
  for (let row: usize = 0; row < ROWS_END; row += ROW) {
    v128.store(row, values, STATE);
    values = i32x4.add(values, i32x4.splat(ONE));
  }

  let j0: usize = 0 * ENTRY;
  let j1: usize = 1 * ENTRY;
  let j2: usize = 2 * ENTRY;
  let j3: usize = 3 * ENTRY;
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

function stir(i: usize, j: usize, key: usize, column: usize): usize {
  const a = load<u32>(i + column);
  j = (j + load<u32>(key + column) + a) & WRAP;
  store<u32>(i + column, load<u32>(j, STATE));
  store<u32>(j, a, STATE);
  return j;
}

/** Fills KEYSTREAM. Only a stream's last chunk may be short. */
export function generate(length: usize): void {
  let j0 = load<usize>(POSITIONS, 0 * ENTRY);
  let j1 = load<usize>(POSITIONS, 1 * ENTRY);
  let j2 = load<usize>(POSITIONS, 2 * ENTRY);
  let j3 = load<usize>(POSITIONS, 3 * ENTRY);
  for (let i = ROTATED, out = KEYSTREAM; out < KEYSTREAM + length; i += 2 * ROW, out += 2) {
    j0 = inline.always(step(i, j0, out, 0, 0));
    j1 = inline.always(step(i, j1, out, 1, 0));
    j2 = inline.always(step(i, j2, out, 2, 0));
    j3 = inline.always(step(i, j3, out, 3, 0));
    j0 = inline.always(step(i, j0, out, 0, 1));
    j1 = inline.always(step(i, j1, out, 1, 1));
    j2 = inline.always(step(i, j2, out, 2, 1));
    j3 = inline.always(step(i, j3, out, 3, 1));
  }
  v128.store(POSITIONS, i32x4(<i32>j0, <i32>j1, <i32>j2, <i32>j3));
}

function step(i: usize, j: usize, out: usize, lane: usize, ahead: usize): usize {
  const a = load<u32>(i + (ahead * ROW + lane * ENTRY));
  j = (j + a) & WRAP;
  const b = load<u32>(j, ROTATED);
  store<u32>(j, a, ROTATED);
  store<u32>(i + (ahead * ROW + lane * ENTRY), b);
  const chosen = (a + b + (lane * ENTRY - ROW)) & WRAP;
  store<u8>(out + (lane * CHUNK_BYTES + ahead), load<u8>(chosen, ROTATED + 3));
  return j;
}
