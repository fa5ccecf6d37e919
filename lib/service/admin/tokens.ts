import type { Backend } from '../backend.ts';
import { contentKey } from '../ingest/records.ts';
import { BUILT_IN_STOREFRONT, signToken, type TokenRequest } from '../licensing/entitlement.ts';
import { findPolicy } from '../licensing/policies.ts';

/** Signs a token as the built-in storefront, whose key only an operator can unwrap. */
export async function mintToken(backend: Backend, request: TokenRequest): Promise<string> {
  const { table, keys, clock } = backend;
  const snapshot = table.snapshot();
  for (const name of [request.policy, request.leafPolicy]) {
    if (name !== undefined) await findPolicy(snapshot, name);
  }
  const authority = await keys.authority(await keys.keyring(snapshot));
  const privateKey = await authority.privateKey('token-key');
  return signToken(request, { issuer: BUILT_IN_STOREFRONT, privateKey }, clock());
}

export async function isPublished({ table }: Backend, cid: string): Promise<boolean> {
  return (await table.get(contentKey(cid))) !== undefined;
}
