// A dry run of a policy: store a license, use it a few times, and see what one more use would get.
import { hasCode, messageOf } from '../../common/errors.ts';
import { allowanceOf } from '../allowance.ts';
import { storeLicense, useLicense } from '../enforce.ts';
import type { Refusal } from '../refusal.ts';
import type { Action, Enforcement, Rights } from '../rights.ts';
import type { SecureState } from '../secstate.ts';
import { plainSituation, type Situation } from '../situation.ts';
import { type LicenseStateData, stateData } from '../state-data.ts';
import { compilePolicy } from './compile.ts';
import type { Policy } from './schema.ts';

export const MAX_EARLIER_USES = 10_000;

interface Trial extends Partial<Pick<Situation, 'applications' | 'outputs'>> {
  readonly action: Action;
  /** When the license is stored, and its earlier uses happen unless it begins later. */
  readonly storedAt: Date;
  readonly earlierUses: number;
  /** When the use in question happens. Before `storedAt`, it is a clock rollback. */
  readonly at: Date;
  /** The fields of the content header. */
  readonly content?: Readonly<Record<string, string>>;
}

export interface Explanation {
  readonly allowed: boolean;
  readonly refusal?: Refusal;
  readonly enforcement: Enforcement;
  readonly rights: Rights;
  /** Both as they are before the use in question. */
  readonly secstate: SecureState['secstate'];
  readonly state: LicenseStateData;
}

export function explainPolicy(policy: Policy, trial: Trial): Explanation {
  const { rights, enforcement } = compilePolicy(policy);
  const { action, storedAt, applications = [], outputs } = trial;
  const content = new Map(Object.entries(trial.content ?? {}));
  const situation: Situation = {
    ...plainSituation(storedAt),
    onServer: enforcement === 'server',
    applications,
    outputs,
    license: (name) => (name === 'ISSUEDATE' ? storedAt.toISOString() : ''),
    content: (name) => content.get(name),
  };
  let state: SecureState;
  try {
    state = storeLicense(rights, situation);
  } catch (error) {
    if (!hasCode(error, 'not-stored')) throw error;
    const clause = rights.onStore?.condition;
    const refusal = {
      code: 'not-stored',
      message: messageOf(error),
      event: 'ONSTORE',
      clause,
    } as const;
    return { allowed: false, refusal, enforcement, rights, secstate: {}, state: stateData([]) };
  }
  const firstChance = new Date(
    Math.max(+storedAt, Math.min(+trial.at, +new Date(policy.beginDate ?? 0))),
  );
  for (let use = 0; use < Math.min(trial.earlierUses, MAX_EARLIER_USES); use++) {
    ({ state } = useLicense(
      { rights, state, situation: { ...situation, now: firstChance } },
      action,
    ));
  }
  const link = { rights, state, situation: { ...situation, now: trial.at } };
  const { refusal } = useLicense(link, action);
  return {
    allowed: !refusal,
    refusal,
    enforcement,
    rights,
    secstate: state.secstate,
    state: stateData([allowanceOf([link], action)]),
  };
}
