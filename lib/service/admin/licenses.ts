// Issued licenses, as an operator looks them up.
import type { Page } from '../../aws/table-query.ts';
import { allowanceOf } from '../../rights/allowance.ts';
import type { Enforcement } from '../../rights/rights.ts';
import { MAX_LONG } from '../../rights/expression/values.ts';
import { plainSituation } from '../../rights/situation.ts';
import { type LicenseStateData, stateData } from '../../rights/state-data.ts';
import type { Backend } from '../backend.ts';
import {
  type LicenseRecord,
  licensesOfContent,
  licensesOfUser,
  revocationKey,
} from '../licensing/records.ts';

/** `content` is a content ID, or a subscription's key ID. */
export type LicenseFilter = { readonly user: string } | { readonly content: string };

export interface IssuedLicense {
  readonly lid: string;
  readonly user: string;
  readonly cid: string | null;
  readonly kid: string;
  readonly entitlement: string;
  readonly policy: string | null;
  readonly enforcement: Enforcement;
  readonly issuedAt: string;
  readonly devices: readonly string[];
  /** Whether this license itself is revoked. Its user, key or devices may be too. */
  readonly revoked: boolean;
  /** What is left of the right to play. Under device enforcement, only the device knows. */
  readonly play: LicenseStateData | null;
}

/** Newest first. A license that was issued a moment ago may be missing. */
export async function findLicenses(
  { table, clock }: Backend,
  filter: LicenseFilter,
  cursor?: string,
): Promise<Page<IssuedLicense>> {
  const query =
    'user' in filter
      ? ({ index: 'first', partition: licensesOfUser(filter.user) } as const)
      : ({ index: 'second', partition: licensesOfContent(filter.content) } as const);
  const { values, next } = await table.page<LicenseRecord>({ ...query, descending: true, cursor });
  const revocations = await table.getMany(
    values.map(({ terms }) => revocationKey('license', terms.lid)),
  );
  return {
    values: values.map((record, index) =>
      describe(record, revocations[index] !== undefined, clock()),
    ),
    next,
  };
}

export async function* listLicenses(
  backend: Backend,
  filter: LicenseFilter,
): AsyncGenerator<IssuedLicense> {
  let cursor: string | undefined;
  do {
    const page = await findLicenses(backend, filter, cursor);
    yield* page.values;
    cursor = page.next;
  } while (cursor !== undefined);
}

function describe(record: LicenseRecord, revoked: boolean, now: Date): IssuedLicense {
  const { terms, entitlement, devices, state } = record;
  const { lid, user, cid = null, kid, policy = null, enforcement, issuedAt, rights } = terms;
  // The question is what is left, not who is asking, so the best application stands in.
  const situation = { ...plainSituation(now), applications: [{ id: 0, level: MAX_LONG }] };
  const left = allowanceOf([{ rights, state, situation }], 'Play');
  const play = enforcement === 'server' ? stateData([left]) : null;
  return {
    lid,
    user,
    cid,
    kid,
    entitlement,
    policy,
    enforcement,
    issuedAt,
    devices,
    revoked,
    play,
  };
}
