import { KeyreelError } from '../../common/errors.ts';
import { validate } from '../../common/json.ts';
import { isDeviceId } from '../../keys/certificates.ts';
import { keyIdBytes } from '../../keys/ids.ts';
import type { Backend } from '../backend.ts';
import { audit } from '../licensing/audit.ts';
import { nameSchema } from '../licensing/entitlement.ts';
import {
  licenseKey,
  REVOCABLE,
  type Revocable,
  type Revocation,
  revocationKey,
  REVOCATIONS,
} from '../licensing/records.ts';

const AUDITED_AS = { license: 'lid', user: 'user', device: 'device', key: 'kid' } as const;

export async function revoke(
  backend: Backend,
  kind: Revocable,
  id: string,
  reason?: string,
): Promise<Revocation> {
  await assertRevocable(backend, kind, id);
  validate(reason, nameSchema.optional(), { name: 'The reason', code: 'invalid-argument' });
  const revocation = { kind, id, reason, revokedAt: backend.clock().toISOString() };
  const stored = await backend.table.update(
    revocationKey(kind, id),
    (known) => known ?? revocation,
  );
  await audit(backend, 'revoked', { [AUDITED_AS[kind]]: id, detail: reason });
  return stored;
}

/** A mistyped ID would revoke nothing, and say that it had. */
async function assertRevocable({ table }: Backend, kind: Revocable, id: string): Promise<void> {
  validate(id, nameSchema, { name: `The ${kind}`, code: 'invalid-argument' });
  if (!REVOCABLE.includes(kind)) {
    throw new KeyreelError('invalid-argument', `What can be revoked is a ${REVOCABLE.join(', ')}.`);
  }
  if (kind === 'key') keyIdBytes(id);
  if (kind === 'device' && !isDeviceId(id)) {
    throw new KeyreelError('invalid-argument', 'A device ID has 32 hexadecimal digits.');
  }
  if (kind === 'license' && !(await table.get(licenseKey(id)))) {
    throw new KeyreelError('not-found', `There is no license ${id}.`);
  }
}

export async function reinstate(backend: Backend, kind: Revocable, id: string): Promise<void> {
  const { table } = backend;
  const key = revocationKey(kind, id);
  if (!(await table.get(key)))
    throw new KeyreelError('not-found', `The ${kind} ${id} is not revoked.`);
  await table.delete(key);
  await audit(backend, 'reinstated', { [AUDITED_AS[kind]]: id });
}

export function listRevocations({ table }: Backend): AsyncGenerator<Revocation> {
  return table.list({ index: 'first', partition: REVOCATIONS });
}
