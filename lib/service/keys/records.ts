// The table's records of keys. Every secret in them is wrapped by KMS.
import type { Key } from '../../aws/table-item.ts';

/** Made once, at the first deploy. */
export interface AuthorityRecord {
  readonly rootCertificate: string;
  readonly issuerCertificate: string;
  readonly packagerPublicKey: string;
  /** PEM. Verifies the tokens of the built-in storefront. */
  readonly tokenPublicKey: string;
  readonly wrapped: Readonly<Record<SigningPurpose, string>>;
}

export type SigningPurpose = 'root-key' | 'issuer-key' | 'packager-key' | 'token-key';

export interface SeedRecord {
  readonly id: string;
  readonly wrapped: string;
  readonly addedAt: string;
}

/** What an operator can change. It is small, and read at every request, so changes hold at once. */
export interface Keyring {
  /** Tells a warm function whether the authority that it remembers is still the one. */
  readonly rootFingerprint: string;
  readonly seeds: readonly SeedRecord[];
  /** The seed for new assets. */
  readonly activeSeed: string;
  /** Whose content headers are believed. */
  readonly packagers: readonly { readonly name: string; readonly publicKey: string }[];
  /** What individualization gives a device. */
  readonly securityVersion: string;
}

/** The name of the deployment's own signing key among the packagers. */
export const OWN_PACKAGER = 'keyreel';

export const AUTHORITY: Key<AuthorityRecord> = { pk: 'AUTHORITY', sk: '-' };
export const KEYRING: Key<Keyring> = { pk: 'KEYRING', sk: '-' };

/** A content key that no seed here gives. */
export interface ImportedKey {
  readonly kid: string;
  readonly wrapped: string;
}

export const IMPORTED_KEYS = 'KEY';

export function importedKey(kid: string): Key<ImportedKey> {
  return { pk: `KEY#${kid}`, sk: '-', place: () => ({ first: [IMPORTED_KEYS, kid] }) };
}

/** Where a license's key comes from. */
export type KeySource =
  | { readonly kind: 'derived' | 'subscription'; readonly seedId: string }
  | { readonly kind: 'imported' };

/** It is never removed or replaced, so a key from it stays the same through every rotation. */
export function firstSeed({ seeds, activeSeed }: Keyring): string {
  return seeds[0]?.id ?? activeSeed;
}
