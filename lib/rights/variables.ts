// The predefined variables of [MS-DRM] 2.2.3.2.32, with Keyreel's few additions.
import type { Declarations } from './expression/checker.ts';
import { Fault, type Value, type ValueType } from './expression/values.ts';
import { OUTPUTS, type Situation, UNCERTIFIED_LEVEL, UNPROTECTED_OUTPUT } from './situation.ts';

export const SAVED_TIME = 'secstate.global.saveddatetime';
const DRM_VERSION = '1.0.0.0';

interface Variable {
  readonly type: ValueType;
  /** Its value or, if it is writable, its default. */
  readonly read: (situation: Situation) => Value | undefined;
  readonly writable?: true;
}

const long = (read: (situation: Situation) => number): Variable => ({ type: 'LONG', read });
const text = (read: (situation: Situation) => string | undefined): Variable => ({
  type: 'STRING',
  read,
});
const time = (read: (situation: Situation) => Date | undefined): Variable => ({
  type: 'DATETIME',
  read,
});
const writable = (variable: Variable): Variable => ({ ...variable, writable: true });

const PREDEFINED = new Map<string, Variable>([
  ['drm.version', text(() => DRM_VERSION)],
  ['drm.bb.msdrm.version', text(({ securityVersion }) => fourParts(securityVersion))],
  // Keyreel has no kernel component.
  ['drmk.version', text(() => undefined)],
  ['drmk.parameter', writable(text(() => 'spdif=true;certs=false;mindrmdriverlevel=1000;'))],
  ['machine.datetime', time(({ now }) => now)],
  ['server.datetime', time(({ now, onServer }) => (onServer ? now : undefined))],
  ['app.count', long(({ applications }) => applications.length)],
  ['app.minseclevel', long(lowestLevel)],
  ['app.appsubjid', long(({ applications }) => applications[0]?.id ?? 0)],
  ['app.playlist', text(({ playlist }) => playlist ?? '')],
  ...OUTPUTS.map((output): [string, Variable] => [
    `app.output.${output}`,
    long(({ outputs }) => outputs?.[output] ?? UNPROTECTED_OUTPUT),
  ]),
  [SAVED_TIME, time(({ savedTime }) => savedTime)],
  ['pmlicense.version', text(() => '1')],
  ['pmlicense.rights', writable(long(() => 0))],
  ['pmlicense.appseclevel', writable(long(() => 0))],
  ['pmlicense.expirydate', writable(time(() => new Date('1999-12-31T00:00:00Z')))],
]);

function fourParts(version: string): string {
  return `${version}.0.0.0`.split('.', 4).join('.');
}

function lowestLevel({ applications }: Situation): number {
  if (applications.length === 0) return UNCERTIFIED_LEVEL;
  return Math.min(...applications.map(({ level }) => level));
}

/** Any variable that is not the license's own state. */
export function findVariable(name: string): Variable | undefined {
  const [, category, field = ''] = /^(license|content)\.(.+)$/.exec(name) ?? [];
  if (category === undefined) return PREDEFINED.get(name);
  return text((situation) => situation[category as 'license' | 'content']?.(field));
}

export function isOwnState(name: string): boolean {
  return /^secstate\.(?!global(\.|$))./.test(name);
}

export const DECLARATIONS: Declarations = {
  typeOf: (name) => (isOwnState(name) ? undefined : declared(name).type),
  assertWritable(name, type) {
    if (isOwnState(name)) return;
    const variable = declared(name);
    if (!variable.writable) throw new Fault(`${name} is read-only`);
    if (type && type !== variable.type) {
      throw new Fault(`Type mismatch: ${name} is a ${variable.type}, not a ${type}`);
    }
  },
};

function declared(name: string): Variable {
  const variable = findVariable(name);
  if (!variable) throw new Fault(`There is no variable ${name}`);
  return variable;
}
