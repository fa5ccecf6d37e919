// Decides whether a content header is genuine, and finds its key.
import type { KeyObject } from 'node:crypto';
import { KeyreelError } from '../../common/errors.ts';
import { LruCache } from '../../common/lru-cache.ts';
import { isKeyId } from '../../keys/ids.ts';
import { decodePublicKey } from '../../keys/rsa.ts';
import {
  type ContentHeader,
  isHeaderSignedBy,
  matchesChecksum,
} from '../../protection/content-header.ts';
import type { KeyStore } from '../keys/key-store.ts';
import type { Keyring } from '../keys/records.ts';

const packagerKeys = new LruCache<KeyObject>(100);

/** Gives the public key of the packager that signed the header. */
export function findPackager(header: ContentHeader, keyring: Keyring): string {
  const packager = keyring.packagers.find(({ publicKey }) =>
    isHeaderSignedBy(
      header,
      packagerKeys.get(publicKey, () => decodePublicKey(publicKey)),
    ),
  );
  if (packager) return packager.publicKey;
  throw new KeyreelError(
    'tampered-header',
    "The content header's signature does not hold: it was tampered with, or its packager is unknown here.",
  );
}

/** The checksum tells which seed is the right one, so files packaged elsewhere need no record. */
export async function findKey(
  keys: KeyStore,
  keyring: Keyring,
  header: ContentHeader,
): Promise<Buffer> {
  for (const { id } of isKeyId(header.kid) ? keyring.seeds.toReversed() : []) {
    const key = await keys.derive(keyring, id, header.kid);
    if (matchesChecksum(header, key)) return key;
  }
  throw new KeyreelError(
    'unknown-key-id',
    `The key ID ${header.kid} is unknown here: no key matches the header's checksum.`,
  );
}
