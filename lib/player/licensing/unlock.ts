// What happens between reading a protected header and having leave to play, in the order of events
// that the Windows Media Format SDK documents.
import { hasCode, HRESULT, KeyreelError } from '../../common/errors.ts';
import { ROUTES } from '../../license/messages.ts';
import { assertSecurityVersion, type ContentHeader } from '../../protection/content-header.ts';
import type { Protection } from '../../protection/protection-objects.ts';
import type { Action } from '../../rights/rights.ts';
import { failureOf, type Raise, UrlTrust } from '../status.ts';
import { acquire, chooseToken, individualize, isUncollected } from './acquisition.ts';
import type { Permit } from './authorizer.ts';
import { type DeviceOptions, LicenseClient } from './license-client.ts';
import { trustIn } from './url-trust.ts';

/** Asked only when a license is needed. Giving nothing leaves the title unlicensed. */
export type TokenProvider = (
  title: Pick<ContentHeader, 'kid' | 'cid' | 'uplink' | 'attributes'>,
  signal: AbortSignal,
) => string | undefined | Promise<string | undefined>;

export interface UnlockOptions extends Partial<Omit<DeviceOptions, 'signal'>> {
  /** Of several, each title gets the one that names it. */
  readonly token?: string | readonly string[] | TokenProvider;
}

export interface Use {
  /** `Play` by default. */
  readonly action?: Action;
  /** For `PlaylistBurn`: what `checkPlaylistBurn` called the list. */
  readonly playlist?: string;
}

export interface Context extends Use {
  readonly signal: AbortSignal;
  readonly raise: Raise;
}

/** These say nothing of the license, so getting another would not help. */
const FAULTS = ['unavailable', 'tampered-store', 'unsupported-version', 'invalid-application'];

export async function unlock(
  { contentHeader: header, kid, v1LicenseUrl }: Protection,
  { token: tokens = [], server, root, ...device }: UnlockOptions,
  context: Context,
): Promise<Permit> {
  const { action = 'Play', playlist, signal, raise } = context;
  if (!header) {
    raise('WMT_LICENSEURL_SIGNATURE_STATE', UrlTrust.UNTRUSTED);
    raise('WMT_NO_RIGHTS', { kid, url: v1LicenseUrl }, HRESULT.NS_E_LICENSE_REQUIRED);
    const problem =
      'This file has version 1 or another kind of protection, which Keyreel cannot license.';
    throw new KeyreelError('license-required', problem);
  }
  if (server === undefined || root === undefined) {
    const problem = 'This file is protected, and the reader was given no license server and root.';
    throw new KeyreelError('protected-content', problem);
  }
  const client = await LicenseClient.open({ ...device, server, root, signal });
  if (await client.needsUpgrade(header)) {
    const { securityVersion = '' } = header;
    raise(
      'WMT_NEEDS_INDIVIDUALIZATION',
      { securityVersion },
      HRESULT.NS_E_DRM_NEEDS_INDIVIDUALIZATION,
    );
    assertSecurityVersion(header, await individualize(client, raise));
  }

  const token = typeof tokens === 'function' ? tokens : chooseToken([tokens].flat(), header);
  const authorize = (): Promise<Permit> => client.authorize(header, action, playlist);
  const held = await authorize().catch((error: unknown) => {
    if (error instanceof KeyreelError && !hasCode(error, ...FAULTS)) return error;
    throw error;
  });
  if (held instanceof KeyreelError) {
    await announceNoRights(client, header, held, context);
    const { kid, cid, uplink, attributes } = header;
    const jwt =
      typeof token === 'function' ? await token({ kid, cid, uplink, attributes }, signal) : token;
    if (!jwt) throw held;
    const before = (await client.device.read()).licenses.map(({ lid }) => lid);
    const licenses = await acquire(client, jwt, header, raise).catch((error: unknown) => {
      // A token that has gone stale is not news. Why the license refuses is.
      throw held.code !== 'license-required' && hasCode(error, 'expired-token') ? held : error;
    });
    // The same license again would only be refused again, and be recorded as that twice.
    const isSame = licenses.every(({ lid }) => before.includes(lid));
    if (isSame && noRightsResult(held) !== HRESULT.NS_E_LICENSE_REQUIRED) throw held;
    return authorize();
  }
  if (typeof token !== 'string' || !(await isUncollected(client, token, header))) return held;
  // A new purchase, such as an upgrade. The license that is here plays whether or not this works.
  return acquire(client, token, header, raise).then(authorize, () => held);
}

async function announceNoRights(
  { server }: LicenseClient,
  header: ContentHeader,
  refusal: KeyreelError,
  { signal, raise }: Context,
): Promise<void> {
  const trust = await trustIn(header, server, signal);
  raise('WMT_LICENSEURL_SIGNATURE_STATE', trust);
  const { kid, cid } = header;
  const query = cid === undefined ? '' : `?${new URLSearchParams({ content: cid }).toString()}`;
  const url = server.baseUrl + ROUTES.license + query;
  raise('WMT_NO_RIGHTS_EX', { ...failureOf(refusal), kid, cid, url }, noRightsResult(refusal));
  if (trust === UrlTrust.TAMPERED) {
    throw new KeyreelError(
      'tampered-header',
      "This file's header has been tampered with, or its packager is unknown to the service.",
    );
  }
}

/** WMT_NO_RIGHTS_EX has only these three. */
function noRightsResult(refusal: KeyreelError): number {
  if (hasCode(refusal, 'license-required', 'no-uplink-license', 'tampered-header')) {
    return HRESULT.NS_E_LICENSE_REQUIRED;
  }
  const usedUp = hasCode(
    refusal,
    'license-expired',
    'license-exhausted',
    'license-deleted',
    'revoked',
  );
  return usedUp ? HRESULT.NS_E_LICENSE_OUTOFDATE : HRESULT.NS_E_LICENSE_INCORRECT_RIGHTS;
}
