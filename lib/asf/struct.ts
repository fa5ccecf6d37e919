// Fixed little-endian C structures, each described once for both reading and writing.
import { KeyreelError } from '../common/errors.ts';

const BYTES = { u16: 2, u32: 4, i32: 4, i64: 8 } as const;

export class Struct<Field extends string> {
  readonly size: number;
  readonly #fields: [Field, keyof typeof BYTES][];

  /** The fields are laid out in the order given, with no padding. */
  constructor(
    readonly name: string,
    fields: Record<Field, keyof typeof BYTES>,
  ) {
    this.#fields = Object.entries(fields) as [Field, keyof typeof BYTES][];
    this.size = this.#fields.reduce((total, [, type]) => total + BYTES[type], 0);
  }

  read(bytes: Buffer, offset = 0): Record<Field, number> {
    if (bytes.length < offset + this.size) this.reject(`it needs ${offset + this.size} bytes`);
    let at = offset;
    const entries = this.#fields.map(([field, type]) => {
      const start = (at += BYTES[type]) - BYTES[type];
      if (type === 'i64') return [field, Number(bytes.readBigInt64LE(start))];
      return [
        field,
        type === 'i32' ? bytes.readInt32LE(start) : bytes.readUIntLE(start, BYTES[type]),
      ];
    });
    return Object.fromEntries(entries) as Record<Field, number>;
  }

  write(values: Readonly<Record<Field, number>>): Buffer {
    const parts = this.#fields.map(([field, type]) => {
      const [value, bits] = [values[field], 8 * BYTES[type]];
      const lowest = type.startsWith('i') ? -(2 ** (bits - 1)) : 0;
      if (!Number.isInteger(value) || value < lowest || value >= lowest + 2 ** bits) {
        this.reject(`${field} cannot be ${value}`);
      }
      const bytes = Buffer.alloc(8);
      bytes.writeBigInt64LE(BigInt(value));
      return bytes.subarray(0, BYTES[type]);
    });
    return Buffer.concat(parts);
  }

  reject(problem: string): never {
    throw new KeyreelError('invalid-media-type', `The ${this.name} is not valid: ${problem}.`);
  }
}
