// Revocations are read afresh at every request, so they take effect at the next one.
import type { Snapshot } from '../../aws/snapshot.ts';
import type { Key } from '../../aws/table-item.ts';
import { KeyreelError } from '../../common/errors.ts';
import { REVOCABLE, type Revocable, type Revocation, revocationKey } from './records.ts';

type Parties = Partial<Record<Revocable, string>>;

const SUBJECTS: Record<Revocable, string> = {
  license: 'This license',
  user: "This account's access",
  device: 'This device',
  key: 'This title',
};

export function revocationKeys(parties: Parties): Key<Revocation>[] {
  return REVOCABLE.flatMap((kind) => {
    const id = parties[kind];
    return id === undefined ? [] : [revocationKey(kind, id)];
  });
}

export async function assertNotRevoked(snapshot: Snapshot, parties: Parties): Promise<void> {
  for (const key of revocationKeys(parties)) {
    const found = await snapshot.get(key);
    if (found) throw new KeyreelError('revoked', `${SUBJECTS[found.kind]} has been revoked.`);
  }
}
