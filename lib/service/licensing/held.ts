// Finds the server-enforced licenses that a device says it holds.
import type { Key } from '../../aws/table-item.ts';
import { KeyreelError } from '../../common/errors.ts';
import type { LicenseReference } from '../../license/messages.ts';
import type { Caller } from './caller.ts';
import { licenseKey, type LicenseRecord } from './records.ts';
import { assertNotRevoked, revocationKeys } from './revocation.ts';

export function recordsOfHeld({ lid, kid, user }: LicenseReference): Key<never>[] {
  return [licenseKey(lid), ...revocationKeys({ license: lid, key: kid, user })];
}

export async function findHeld(
  { snapshot, device }: Caller,
  { lid, kid, user }: LicenseReference,
): Promise<LicenseRecord> {
  const record = await snapshot.get(licenseKey(lid));
  const held =
    record?.terms.kid === kid &&
    record.terms.user === user &&
    record.terms.enforcement === 'server' &&
    record.devices.includes(device.name);
  if (!held) {
    throw new KeyreelError('license-required', 'The service has no such license for this device.');
  }
  await assertNotRevoked(snapshot, { license: lid, key: kid, user });
  return record;
}
