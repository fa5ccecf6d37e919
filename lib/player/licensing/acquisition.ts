// Individualization and license acquisition, with the events that they raise.
import { decodeJwt, type JWTPayload } from 'jose';
import { hasCode, HRESULT } from '../../common/errors.ts';
import { licenseIdFor } from '../../license/license-id.ts';
import type { License } from '../../license/license.ts';
import type { ContentHeader } from '../../protection/content-header.ts';
import { hresultOf, type Raise } from '../status.ts';
import type { LicenseClient } from './license-client.ts';

/** Gives the device's new security version. */
export async function individualize(client: LicenseClient, raise: Raise): Promise<string> {
  raise('WMT_INDIVIDUALIZE', { stage: 'begin' });
  const { device } = await client.requests.individualize().catch((error: unknown) => {
    raise('WMT_INDIVIDUALIZE', { stage: 'fail' }, hresultOf(error));
    throw error;
  });
  raise('WMT_INDIVIDUALIZE', { stage: 'succeed', securityVersion: device.level });
  return device.level;
}

export async function acquire(
  client: LicenseClient,
  token: string,
  header: ContentHeader | undefined,
  raise: Raise,
): Promise<License[]> {
  let licenses: License[];
  try {
    if (!(await client.device.credentials())) await individualize(client, raise);
    licenses = await client.acquire(token, header);
  } catch (error) {
    const unreached = hasCode(error, 'unavailable');
    const hresult = unreached ? HRESULT.NS_E_DRM_LICENSE_NOTACQUIRED : hresultOf(error);
    raise('WMT_ACQUIRE_LICENSE', { licenses: [] }, hresult);
    throw error;
  }
  const ids = licenses.map(({ lid }) => lid);
  raise('WMT_ACQUIRE_LICENSE', { licenses: ids }, HRESULT.NS_S_DRM_LICENSE_ACQUIRED);
  return licenses;
}

/** The ID of the license that the token seems to be good for, if it names this title at all. */
function licenseFrom(token: string, { kid, cid, uplink }: ContentHeader): string | undefined {
  let claims: JWTPayload;
  try {
    claims = decodeJwt(token);
  } catch {
    return undefined;
  }
  const subscribed = uplink !== undefined && claims.subscription === uplink;
  if (!subscribed && claims.content !== cid) return undefined;
  return licenseIdFor(String(claims.iss), String(claims.entitlement), subscribed ? uplink : kid);
}

/** If none names the title, the first goes anyway, so that the service can say what is wrong. */
export function chooseToken(tokens: readonly string[], header: ContentHeader): string | undefined {
  return tokens.find((token) => licenseFrom(token, header)) ?? tokens[0];
}

/** Whether the token seems to be a purchase of this title that the device has not collected. */
export async function isUncollected(
  client: LicenseClient,
  token: string,
  header: ContentHeader,
): Promise<boolean> {
  const lid = licenseFrom(token, header);
  return (
    lid !== undefined && !(await client.device.read()).licenses.some((held) => held.lid === lid)
  );
}
