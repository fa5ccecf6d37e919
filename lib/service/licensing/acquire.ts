// License acquisition: a signed challenge and a token in, signed licenses out.
import { KeyreelError } from '../../common/errors.ts';
import { challengeSchema, type Licenses } from '../../license/messages.ts';
import { readContentHeader } from '../../protection/content-header.ts';
import { storeLicense } from '../../rights/enforce.ts';
import { type CompiledPolicy, compilePolicy } from '../../rights/policy/compile.ts';
import { ACTIONS, MAX_DEVICES, type Rights } from '../../rights/rights.ts';
import { EMPTY_STATE } from '../../rights/secstate.ts';
import type { Backend } from '../backend.ts';
import type { Facts } from './audit.ts';
import { type Caller, identify, readRequest } from './caller.ts';
import { type Entitlement, readToken } from './entitlement.ts';
import { copyFor, enroll } from './issue.ts';
import { type Order, ordersFor, recordsFor } from './orders.ts';
import { findPolicy } from './policies.ts';
import { licenseKey, type LicenseRecord } from './records.ts';
import { assertNotRevoked } from './revocation.ts';
import { type SituationOf, situationsFor } from './situation.ts';
import { verifyToken } from './verify-token.ts';

const AS_THE_ROOT_ALLOWS: Rights = {
  priority: 0,
  onAction: Object.fromEntries(ACTIONS.map((action) => [action, {}])),
};

export async function acquire(backend: Backend, jws: string, facts: Facts): Promise<Licenses> {
  const request = readRequest(jws, 'license', challengeSchema);
  const { token, header: xml, applications } = request.payload;
  if (!token) throw new KeyreelError('missing-token', 'A license needs a token, and none came.');
  const entitlement = readToken(token);
  const header = xml === undefined ? undefined : readContentHeader(xml);
  const kids = [entitlement.subscription, header?.kid].filter((kid) => kid !== undefined);

  const caller = await identify(backend, request, recordsFor(entitlement, kids), facts);
  await verifyToken(caller, token, entitlement.iss);
  Object.assign(facts, { user: entitlement.sub, cid: entitlement.content });
  const orders = await ordersFor(caller, entitlement, header);
  for (const { lid, kid, cid } of orders) {
    Object.assign(facts, { lid, kid, cid });
    await assertNotRevoked(caller.snapshot, { user: entitlement.sub, license: lid, key: kid });
  }

  const licenses: string[] = [];
  for (const order of orders) {
    const { contentPublicKey } = order;
    const situationOf = situationsFor(caller, { applications, header, contentPublicKey });
    const record = await caller.snapshot.update(licenseKey(order.lid), async (known) => {
      const current = known ?? (await newRecord(caller, entitlement, order, situationOf));
      if (current.terms.user === entitlement.sub) return enroll(caller, current);
      throw new KeyreelError('invalid-token', "The token's entitlement belongs to another user.");
    });
    licenses.push(await copyFor(caller, record, contentPublicKey));
  }
  facts.event = 'issued';
  return { licenses };
}

async function newRecord(
  caller: Caller,
  { sub: user, entitlement }: Entitlement,
  order: Order,
  situationOf: SituationOf,
): Promise<LicenseRecord> {
  const { lid, kid, cid, uplink, policy, keySource } = order;
  const { rights, enforcement, maxDevices = MAX_DEVICES } = await compile(caller, order);
  const issuedAt = caller.now.toISOString();
  const terms = { lid, kid, cid, user, issuedAt, policy, uplink, enforcement, rights };
  const savedTime = caller.now.getTime();
  const state =
    enforcement === 'server'
      ? storeLicense(rights, situationOf({ terms, savedTime }))
      : EMPTY_STATE;
  return { terms, entitlement, keySource, maxDevices, devices: [], state, savedTime, receipts: {} };
}

async function compile({ snapshot }: Caller, order: Order): Promise<CompiledPolicy> {
  const own: CompiledPolicy =
    order.policy === undefined
      ? { rights: AS_THE_ROOT_ALLOWS, enforcement: 'device' }
      : compilePolicy(await findPolicy(snapshot, order.policy));
  const { enforcement = own.enforcement } = order;
  if (own.enforcement === 'server' && enforcement === 'device') {
    const problem = "The leaf policy needs server enforcement, which the subscription's lacks.";
    throw new KeyreelError('invalid-token', problem);
  }
  return { ...own, enforcement };
}
