// Gives devices their certificates, and recognizes them afterwards.
import { createPublicKey, type JsonWebKey, type KeyObject } from 'node:crypto';
import * as z from 'zod';
import { KeyreelError } from '../../common/errors.ts';
import { LruCache } from '../../common/lru-cache.ts';
import { type Certificate, deviceIdOf, verifyCertificate } from '../../keys/certificates.ts';
import { assertStrongRsa } from '../../keys/rsa.ts';
import type { Individualized, Route } from '../../license/messages.ts';
import { SignedMessage } from '../../license/signed-message.ts';
import type { Backend } from '../backend.ts';
import type { Authority } from '../keys/key-store.ts';

/** Reading a certificate costs more than the rest of a request. */
const recognized = new LruCache<Certificate>(2000);

export function readRequest<T>(jws: string, route: Route, schema: z.ZodType<T>): SignedMessage<T> {
  return new SignedMessage(jws, route, schema, { name: 'The request', code: 'malformed-request' });
}

/** The request is signed with the key that it carries, which proves possession. */
export async function individualize(
  { keys, clock }: Backend,
  jws: string,
): Promise<Individualized> {
  const request = readRequest(jws, 'individualize', z.object({}));
  const key = publicKeyFrom(request.header.jwk);
  await request.verify(key, 'invalid-device');

  const keyring = await keys.keyring();
  const authority = await keys.authority(keyring);
  const { root, issuer } = authority;
  // Loaded late, since node-forge is large and no other route needs it.
  const { buildCertificate } = await import('../../keys/certificate-builder.ts');
  const certificate = buildCertificate(
    { role: 'device', name: deviceIdOf(key), level: keyring.securityVersion, key },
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

/** Gives the certificate of the device that signed the request. */
export async function authenticate(
  request: SignedMessage<unknown>,
  { issuer }: Authority,
): Promise<Certificate> {
  const encoded: unknown = request.header.x5c?.[0];
  if (typeof encoded !== 'string' || encoded.length > 4096) {
    throw new KeyreelError('invalid-device', 'The request has no device certificate.');
  }
  const device = recognized.get(`${issuer.encoded} ${encoded}`, () =>
    verifyCertificate(encoded, 'device', issuer, 'invalid-device'),
  );
  await request.verify(device.publicKey, 'invalid-device');
  return device;
}
