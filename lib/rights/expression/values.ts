// The three types of the expression language ([MS-DRM] 2.2.3.2.32).
import { KeyreelError } from '../../common/errors.ts';

export type Value = number | string | Date;
export type ValueType = 'LONG' | 'STRING' | 'DATETIME';

export const MAX_LONG = 2 ** 31 - 1;
const MAX_STRING_LENGTH = 4096;
const DATE_LITERAL = /^(\d{4})(\d\d)(\d\d)(?: (\d\d)(?::(\d\d)(?::(\d\d))?)?)?Z$/;

/** A fault whose place in the source is not known where it is raised. See `located`. */
export class Fault extends Error {}

export function errorAt(source: string, offset: number, problem: string): KeyreelError {
  const near = offset < source.length ? `"${source.slice(offset, offset + 24)}"` : 'the end';
  return new KeyreelError('invalid-expression', `${problem}, at position ${offset + 1} (${near}).`);
}

/** Gives any `Fault` that `work` raises its place. */
export function located<T>(source: string, offset: number, work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw error instanceof Fault ? errorAt(source, offset, error.message) : error;
  }
}

export function typeOf(value: Value): ValueType {
  if (typeof value === 'number') return 'LONG';
  return typeof value === 'string' ? 'STRING' : 'DATETIME';
}

/** Overflow is an error, since a count that wrapped around would grant what it should refuse. */
export function checked(value: Value): Value {
  if (typeof value === 'number') {
    if (!(value >= -MAX_LONG - 1 && value <= MAX_LONG)) throw new Fault('A LONG has only 32 bits');
    return value | 0;
  }
  if (typeof value === 'string') {
    if (value.length <= MAX_STRING_LENGTH) return value;
    throw new Fault(`A STRING has at most ${MAX_STRING_LENGTH} characters`);
  }
  const year = value.getUTCFullYear();
  if (year >= 1601 && year <= 9999) return value;
  throw new Fault('A DATETIME lies in the years 1601 to 9999');
}

/** `text` is what stands between the two # signs. */
export function parseDateLiteral(text: string): Date {
  const [, year, month, day, hour = '00', minute = '00', second = '00'] =
    DATE_LITERAL.exec(text) ?? [];
  const iso = `${year ?? ''}-${month ?? ''}-${day ?? ''}T${hour}:${minute}:${second}.000Z`;
  const date = new Date(iso);
  // Date rolls 30 February over into March, so the result must spell the input again.
  if (date.toJSON() === iso) return checked(date) as Date;
  throw new Fault('A date is a real one, written #yyyymmdd[ hh[:mm[:ss]]]Z#');
}

export function dateLiteral(date: Date): string {
  const iso = date.toISOString();
  return `#${iso.slice(0, 10).replaceAll('-', '')} ${iso.slice(11, 19)}Z#`;
}
