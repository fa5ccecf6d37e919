// OpenSSL 3 offers RC4 only through its legacy provider, which Node does not load.
/* eslint-disable @typescript-eslint/no-non-null-assertion -- indexes are masked or loop-bounded */

const IDENTITY = Int32Array.from({ length: 256 }, (_, index) => index);
const state = new Int32Array(256);

/** XORs `data` with the keystream of `key`, in place. */
export function rc4(key: Uint8Array, data: Uint8Array): void {
  state.set(IDENTITY);
  for (let i = 0, j = 0, k = 0; i < 256; i++) {
    const a = state[i]!;
    j = (j + a + key[k]!) & 0xff;
    state[i] = state[j]!;
    state[j] = a;
    if (++k === key.length) k = 0;
  }
  for (let at = 0, i = 0, j = 0; at < data.length; at++) {
    i = (i + 1) & 0xff;
    const a = state[i]!;
    j = (j + a) & 0xff;
    const b = state[j]!;
    state[i] = b;
    state[j] = a;
    data[at] = data[at]! ^ state[(a + b) & 0xff]!;
  }
}
