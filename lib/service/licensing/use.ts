// One use of a server-enforced license: decide, charge, and only then release the key.
import { createHash } from 'node:crypto';
import { KeyreelError } from '../../common/errors.ts';
import { wrapKey } from '../../keys/rsa.ts';
import { type Grant, type SignedAnswer, useRequestSchema } from '../../license/messages.ts';
import {
  assertSecurityVersion,
  matchesChecksum,
  readContentHeader,
} from '../../protection/content-header.ts';
import type { Backend } from '../backend.ts';
import { importedKey } from '../keys/records.ts';
import type { Facts } from './audit.ts';
import { type Caller, identify, readRequest, signAnswer } from './caller.ts';
import { charge, REQUEST_LIFETIME_MS } from './charge.ts';
import { findPackager, keyFrom } from './content-keys.ts';
import { findHeld, recordsOfHeld } from './held.ts';
import { licenseKey, type LicenseRecord } from './records.ts';
import { situationsFor } from './situation.ts';

export async function use(backend: Backend, jws: string, facts: Facts): Promise<SignedAnswer> {
  const request = readRequest(jws, 'use', useRequestSchema);
  const { requestId, time, action, licenses } = request.payload;
  const header = readContentHeader(request.payload.header);
  const needs = [importedKey(header.kid), ...licenses.flatMap(recordsOfHeld)];
  const caller = await identify(backend, request, needs, facts);
  facts.action = action;
  // An older request may have lost its receipt, and would be charged a second time.
  if (Math.abs(time - caller.now.getTime()) > REQUEST_LIFETIME_MS) {
    throw new KeyreelError('stale-request', "The request's time is too far from the service's.");
  }
  const contentPublicKey = findPackager(header, caller.keyring);
  assertSecurityVersion(header, caller.device.level);

  const findChain = (): Promise<LicenseRecord[]> =>
    Promise.all(licenses.map((reference) => findHeld(caller, reference)));
  await noteLicense(caller, facts, licenses[0]?.lid);
  const { terms, keySource } = leafOf(await findChain());
  // The key is in hand before anything is charged, so that no play is paid for and then not given.
  const key = await keyFrom(caller, keySource, terms.kid);
  if (terms.kid !== header.kid || !matchesChecksum(header, key)) {
    throw new KeyreelError('wrong-content', 'The license is for other content.');
  }

  const identity = JSON.stringify([caller.device.name, requestId, action, header.kid]);
  const receiptId = createHash('sha256').update(identity).digest('base64url').slice(0, 22);
  facts.identity = { time, id: receiptId };
  const portable = await charge(caller, {
    findChain,
    action,
    receiptId,
    situationOf: situationsFor(caller, { ...request.payload, header, contentPublicKey }),
  });
  const wrappedKey = wrapKey(key, caller.device.publicKey, requestId).toString('base64');
  const grant: Omit<Grant, 'time'> = { requestId, wrappedKey, portable };
  facts.event = 'granted';
  return signAnswer(caller, 'use', grant);
}

/** Before any refusal, so that it shows in the license's history. A stranger's request does not. */
async function noteLicense({ snapshot, device }: Caller, facts: Facts, lid = ''): Promise<void> {
  const record = await snapshot.get(licenseKey(lid));
  if (!record?.devices.includes(device.name)) return;
  const { user, cid, kid } = record.terms;
  Object.assign(facts, { lid, user, cid, kid });
}

/** Checks that the licenses make one whole chain. */
function leafOf([leaf, root]: LicenseRecord[]): LicenseRecord {
  const linked = leaf?.terms.uplink === root?.terms.kid && root?.terms.uplink === undefined;
  if (leaf && linked && (root ?? leaf).terms.user === leaf.terms.user) return leaf;
  throw new KeyreelError('no-uplink-license', 'The licenses do not make a whole chain.');
}
