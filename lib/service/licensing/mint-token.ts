import type { Backend } from '../backend.ts';
import { signToken, type TokenRequest } from './entitlement.ts';

/** Signs a token as the built-in storefront, whose key only an operator can unwrap. */
export async function mintToken({ keys, clock }: Backend, request: TokenRequest): Promise<string> {
  const authority = await keys.authority(await keys.keyring());
  return signToken(request, await authority.privateKey('token-key'), clock());
}
