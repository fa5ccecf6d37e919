// Key IDs and content IDs.
import { randomBytes, randomUUID } from 'node:crypto';
import { KeyreelError } from '../common/errors.ts';

const KEY_ID_BYTES = 16;

/** A key ID is the base64 of a GUID's 16 bytes, in the little-endian order that ASF uses. */
export function newKeyId(): string {
  return randomBytes(KEY_ID_BYTES).toString('base64');
}

export function newContentId(): string {
  return randomUUID();
}

/** Only the canonical spelling counts, so that one key never has two names. */
export function isKeyId(text: string): boolean {
  const bytes = Buffer.from(text, 'base64');
  return bytes.length === KEY_ID_BYTES && bytes.toString('base64') === text;
}

export function keyIdBytes(kid: string): Buffer {
  if (!isKeyId(kid)) {
    throw new KeyreelError(
      'invalid-argument',
      `A key ID is 16 bytes in base64 (24 characters), which "${kid.slice(0, 40)}" is not.`,
    );
  }
  return Buffer.from(kid, 'base64');
}
