// Individualization: a device proves that it holds a key, and gets a certificate for it.
import { createPublicKey, type JsonWebKey, type KeyObject } from 'node:crypto';
import * as z from 'zod';
import { KeyreelError } from '../../common/errors.ts';
import { deviceIdOf } from '../../keys/certificates.ts';
import { assertStrongRsa } from '../../keys/rsa.ts';
import type { Individualized } from '../../license/messages.ts';
import type { Backend } from '../backend.ts';
import { KEYRING } from '../keys/records.ts';
import { readRequest } from './caller.ts';
import { assertNotRevoked, revocationKeys } from './revocation.ts';

const emptySchema = z.object({});

/** The request is signed with the key that it carries, which proves possession. */
export async function individualize(
  { table, keys, clock }: Backend,
  jws: string,
): Promise<Individualized> {
  const request = readRequest(jws, 'individualize', emptySchema);
  const key = publicKeyFrom(request.header.jwk);
  request.verify(key, 'invalid-device');

  const device = deviceIdOf(key);
  const snapshot = table.snapshot();
  await snapshot.readAhead([KEYRING, ...revocationKeys({ device })]);
  await assertNotRevoked(snapshot, { device });
  const keyring = await keys.keyring(snapshot);
  const authority = await keys.authority(keyring);
  const { root, issuer } = authority;
  // Loaded late, since node-forge is large and no other route needs it.
  const { buildCertificate } = await import('../../keys/certificate-builder.ts');
  const certificate = buildCertificate(
    { role: 'device', name: device, level: keyring.securityVersion, key },
    { ...issuer, key: await authority.privateKey('issuer-key') },
    clock(),
  );
  return { chain: [certificate, issuer.encoded, root.encoded] };
}

function publicKeyFrom(jwk: unknown): KeyObject {
  let key: KeyObject;
  try {
    const { kty, n, e } = jwk as JsonWebKey;
    key = createPublicKey({ key: { kty, n, e }, format: 'jwk' });
  } catch {
    throw new KeyreelError('invalid-device', 'The request has no RSA public key in its header.');
  }
  return assertStrongRsa(key, 'invalid-device');
}
