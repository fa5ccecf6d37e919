// The keys with which the owner of a protected file opens it or signs it again.
import { createPublicKey, type KeyObject } from 'node:crypto';
import { KeyreelError } from '../common/errors.ts';
import { deriveContentKey, parseContentKey } from '../keys/content-key.ts';
import { isKeyId } from '../keys/ids.ts';
import { readKeyFile } from '../keys/key-file.ts';
import { type ContentHeader, isHeaderSignedBy } from '../protection/content-header.ts';

/** The key that the owner has for a header. Its checksum says whether that is the right one. */
export type FindKey = (header: ContentHeader) => Promise<Uint8Array>;

export interface OwnerKeys {
  readonly findKey: FindKey;
  /** Whether the header's signature holds, and is that of a packager the owner believes. */
  trusts(header: ContentHeader): boolean;
  signingKey(): Promise<KeyObject>;
}

export function givenKey(hex: string): FindKey {
  const key = parseContentKey(hex);
  return () => Promise.resolve(key);
}

export async function keysInFile(path: string): Promise<OwnerKeys> {
  const { seed, signingKey } = await readKeyFile(path);
  return {
    findKey({ kid }) {
      if (isKeyId(kid)) return Promise.resolve(deriveContentKey(seed, kid));
      const message = `No seed gives a key for the key ID ${kid}. Give the key with --key.`;
      return Promise.reject(new KeyreelError('unknown-key-id', message));
    },
    trusts: (header) => isHeaderSignedBy(header, createPublicKey(signingKey)),
    signingKey: () => Promise.resolve(signingKey),
  };
}
