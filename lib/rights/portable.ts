// The license that pmlicense.* shapes for a second device.
import { dateLiteral } from './expression/values.ts';
import type { Action, Rights } from './rights.ts';
import type { LicenseScope } from './secstate.ts';
import { SAVED_TIME } from './variables.ts';

export const PORTABLE_ACTIONS = ['Copy', 'Transfer.SDMI', 'Transfer.NONSDMI'] as const;
export type PortableAction = (typeof PORTABLE_ACTIONS)[number];

/** The bits of pmlicense.rights, as in WMT_RIGHTS. */
export const PORTABLE_RIGHTS = {
  Play: 0x01,
  'Transfer.NONSDMI': 0x02,
  'Print.redbook': 0x08,
  'Transfer.SDMI': 0x10,
} as const;
const TRANSFER_BITS = PORTABLE_RIGHTS['Transfer.NONSDMI'] | PORTABLE_RIGHTS['Transfer.SDMI'];

/** Stands for no expiry, since pmlicense.expirydate must be some date. */
export const END_OF_TIME = new Date('9999-12-31T00:00:00Z');

export interface PortableTerms {
  readonly rights: number;
  readonly securityLevel: number;
  /** ISO 8601. */
  readonly expiresAt: string;
}

/** Nothing, unless the license assigned one of the variables. */
export function portableTermsIn(scope: LicenseScope): PortableTerms | undefined {
  if (![...scope.assigned.keys()].some((name) => name.startsWith('pmlicense.'))) return undefined;
  return {
    rights: scope.read('pmlicense.rights') as number,
    securityLevel: scope.read('pmlicense.appseclevel') as number,
    expiresAt: (scope.read('pmlicense.expirydate') as Date).toISOString(),
  };
}

/** A chain gives only what all its links give. */
export function narrowest(all: readonly (PortableTerms | undefined)[]): PortableTerms | undefined {
  const [first, ...others] = all.filter((terms) => terms !== undefined);
  if (!first) return undefined;
  return others.reduce(
    (a, b) => ({
      rights: a.rights & b.rights,
      securityLevel: Math.max(a.securityLevel, b.securityLevel),
      expiresAt: a.expiresAt < b.expiresAt ? a.expiresAt : b.expiresAt,
    }),
    first,
  );
}

export function assignPortableTerms(rights: number, securityLevel: number, expiry: string): string {
  return `pmlicense.rights=${rights};pmlicense.appseclevel=${securityLevel};pmlicense.expirydate=${expiry}`;
}

export function portableRights({ rights, securityLevel, expiresAt }: PortableTerms): Rights {
  const end = new Date(expiresAt);
  const clauses = [`app.minseclevel>=${securityLevel}`];
  if (end < END_OF_TIME) {
    clauses.push(`machine.datetime<=${dateLiteral(end)}`, `machine.datetime>=${SAVED_TIME}`);
  }
  const condition = clauses.join('&&');
  // What is passed on cannot be passed on again, which bounds the length of its proof.
  const passOn = assignPortableTerms(rights & ~TRANSFER_BITS, securityLevel, dateLiteral(end));
  const granted = Object.entries(PORTABLE_RIGHTS).filter(([, bit]) => rights & bit);
  const onAction = Object.fromEntries(
    granted.map(([action, bit]) => [
      action as Action,
      bit & TRANSFER_BITS ? { condition, action: passOn } : { condition },
    ]),
  );
  return { priority: 0, onAction };
}
