// License acquisition: a signed challenge and a token in, a signed license out.
import { createHash } from 'node:crypto';
import { KeyreelError } from '../../common/errors.ts';
import { compareVersions } from '../../common/versions.ts';
import { encodePublicKey, wrapKey } from '../../keys/rsa.ts';
import { writeLicense } from '../../license/license.ts';
import { challengeSchema, type Licenses } from '../../license/messages.ts';
import { readContentHeader } from '../../protection/content-header.ts';
import { UNLIMITED_PLAY } from '../../rights/rights.ts';
import type { Backend } from '../backend.ts';
import { findKey, findPackager } from './content-keys.ts';
import { authenticate, readRequest } from './devices.ts';
import { readToken, verifyToken } from './entitlement.ts';

export async function acquire({ keys, clock }: Backend, jws: string): Promise<Licenses> {
  const request = readRequest(jws, 'license', challengeSchema);
  const { token } = request.payload;
  if (!token) throw new KeyreelError('missing-token', 'A license needs a token, and none came.');
  const entitlement = readToken(token);
  const header = readContentHeader(request.payload.header);

  const keyring = await keys.keyring();
  const authority = await keys.authority(keyring);
  const device = await authenticate(request, authority);
  await verifyToken(token, authority.tokenPublicKey, clock());
  const contentPublicKey = findPackager(header, keyring);
  if (entitlement.content !== header.cid) {
    throw new KeyreelError('wrong-content', 'The token is for other content.');
  }
  if (entitlement.policy !== undefined) {
    throw new KeyreelError('invalid-token', `There is no policy named ${entitlement.policy}.`);
  }
  if (compareVersions(device.level, header.securityVersion ?? '0') < 0) {
    throw new KeyreelError('needs-individualization', 'The device needs a security upgrade.');
  }
  const key = await findKey(keys, keyring, header);

  const { kid, cid } = header;
  const identity = JSON.stringify([entitlement.iss, entitlement.entitlement, kid]);
  const lid = createHash('sha256').update(identity).digest('hex').slice(0, 32);
  const issuedAt = clock().toISOString();
  const license = writeLicense(
    { lid, kid, cid, user: entitlement.sub, issuedAt, contentPublicKey, rights: UNLIMITED_PLAY },
    {
      devicePublicKey: encodePublicKey(device.publicKey),
      wrappedKey: wrapKey(key, device.publicKey, lid),
    },
    {
      privateKey: await authority.privateKey('issuer-key'),
      chain: [authority.issuer.encoded, authority.root.encoded],
    },
  );
  return { licenses: [license] };
}
