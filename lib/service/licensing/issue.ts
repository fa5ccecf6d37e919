// Enrolls a device in a license's record, and writes that device's copy of the license.
import { KeyreelError } from '../../common/errors.ts';
import { wrapKey } from '../../keys/rsa.ts';
import { wrapLeafKey } from '../../license/leaf-key.ts';
import { writeLicense } from '../../license/license.ts';
import type { Caller } from './caller.ts';
import { keyFrom, subscriptionKeySource } from './content-keys.ts';
import { type LicenseRecord, revocationKey } from './records.ts';

export async function enroll(
  { snapshot, device }: Caller,
  record: LicenseRecord,
): Promise<LicenseRecord> {
  const { devices, maxDevices } = record;
  if (devices.includes(device.name)) return record;
  if (devices.length < maxDevices) return { ...record, devices: [...devices, device.name] };

  // A device that has been revoked, such as a lost one, gives up its place.
  const revocations = devices.map((id) => revocationKey('device', id));
  await snapshot.readAhead(revocations);
  for (const [index, key] of revocations.entries()) {
    if (await snapshot.get(key)) return { ...record, devices: devices.with(index, device.name) };
  }
  const count = maxDevices === 1 ? 'another device' : `${maxDevices} devices`;
  throw new KeyreelError('too-many-devices', `This license is already on ${count}, its limit.`);
}

export async function copyFor(
  caller: Caller,
  record: LicenseRecord,
  contentPublicKey: string | undefined,
): Promise<string> {
  const { authority, device } = caller;
  const wrappedKey = await wrappedKeyFor(caller, record);
  return writeLicense(
    record.terms,
    { devicePublicKey: device.encodedKey, contentPublicKey, wrappedKey },
    {
      privateKey: await authority.privateKey('issuer-key'),
      chain: [authority.issuer.encoded, authority.root.encoded],
    },
  );
}

async function wrappedKeyFor(
  caller: Caller,
  { terms: { lid, kid, uplink, enforcement }, keySource }: LicenseRecord,
): Promise<Buffer | undefined> {
  if (enforcement === 'server') return undefined;
  const key = await keyFrom(caller, keySource, kid);
  if (uplink === undefined) return wrapKey(key, caller.device.publicKey, lid);
  const rootKey = await keyFrom(caller, subscriptionKeySource(caller.keyring), uplink);
  return wrapLeafKey(key, rootKey, lid);
}
