// Says why a license refuses, in a viewer's words.
import type { ErrorCode } from '../common/errors.ts';
import type { Limit } from './clauses.ts';
import type { Action } from './rights.ts';

export type LicenseEvent = 'ONSTORE' | 'ONSELECT' | 'ONACTION' | 'ONCLOCKROLLBACK';

export interface Refusal {
  readonly code: ErrorCode;
  readonly message: string;
  readonly event: LicenseEvent;
  /** The part of the condition that was false. */
  readonly clause?: string;
}

const WORDS: Record<Action, { readonly verb: string; readonly plural: string }> = {
  Play: { verb: 'playing', plural: 'plays' },
  Copy: { verb: 'copying', plural: 'copies' },
  'Transfer.SDMI': { verb: 'transfer to an SDMI device', plural: 'transfers' },
  'Transfer.NONSDMI': { verb: 'transfer to a non-SDMI device', plural: 'transfers' },
  'Print.redbook': { verb: 'burning to CD', plural: 'burns' },
  PlaylistBurn: { verb: 'burning in a playlist', plural: 'burns' },
  Backup: { verb: 'backup', plural: 'backups' },
  CollaborativePlay: { verb: 'shared play', plural: 'shared plays' },
};

export function notGranted(action: Action): Refusal {
  const message = `The license does not allow ${WORDS[action].verb}.`;
  return { code: 'no-right', message, event: 'ONACTION' };
}

export function deleted(event: LicenseEvent): Refusal {
  const cause = event === 'ONCLOCKROLLBACK' ? ', because the clock was set back' : '';
  return { code: 'license-deleted', message: `The license has been deleted${cause}.`, event };
}

export function explainLimit(limit: Limit, action: Action): Pick<Refusal, 'code' | 'message'> {
  switch (limit.kind) {
    case 'count':
      return { code: 'license-exhausted', message: `No ${WORDS[action].plural} left.` };
    case 'playlist':
      return { code: 'license-exhausted', message: 'No burns of this playlist left.' };
    case 'from':
      return { code: 'not-started', message: `This license begins on ${inWords(limit.date)}.` };
    case 'until':
      return { code: 'license-expired', message: `This rental ended on ${inWords(limit.date)}.` };
    case 'clock':
      return { code: 'clock-rollback', message: 'The clock was set back. Set it right to go on.' };
    case 'security':
      return { code: 'security-too-low', message: 'This title needs a more secure application.' };
    case 'application':
      return { code: 'application-excluded', message: 'This title bars this application.' };
    case 'output':
      return {
        code: 'output-unprotected',
        message: `This title needs output protection level ${limit.level} for ${limit.output}.`,
      };
    default:
      return {
        code: 'condition-failed',
        message: `The license does not allow ${WORDS[action].verb} now.`,
      };
  }
}

function inWords(date: Date): string {
  return `${date.toISOString().slice(0, 16).replace('T', ' at ')} UTC`;
}
