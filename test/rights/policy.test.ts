import { explainPolicy } from '../../lib/rights/policy/explain.ts';
import { parsePolicy } from '../../lib/rights/policy/validate.ts';
import { encodeLicenseState, stateData } from '../../lib/rights/state-data.ts';

const NOW = new Date('2030-01-01T00:00:00Z');
const day = (n) => new Date(Date.UTC(2030, 0, n));
const explain = (policy, trial = {}) =>
  explainPolicy(parsePolicy(policy), {
    action: 'Play',
    storedAt: NOW,
    at: NOW,
    earlierUses: 0,
    ...trial,
  });

test.each([
  [{ playcount: 3 }, 'no field "playcount" (did you mean "playCount"?)'],
  [{ expirationDat: '2031-01-01' }, 'did you mean "expirationDate"'],
  [{ onAction: { play: {} } }, 'did you mean "Play"'],
  [{ playCount: 0 }, 'playCount'],
  [{ playCount: 1.5 }, 'playCount'],
  [{ playCount: '3' }, 'playCount'],
  [[], 'expected object'],
  [{ allowPlay: false }, 'allows nothing'],
  [{ copyCount: 2 }, 'copyCount needs allowCopy'],
  [{ onAction: { Copy: { condition: '1' } } }, 'onAction.Copy needs allowCopy'],
  [{ beginDate: '2031-01-01', expirationDate: '2030-01-01' }, 'after beginDate'],
  [{ expirationDate: '01/02/2030' }, 'day/month or month/day'],
  [{ expirationDate: '2030-02-30' }, 'is not a date'],
  [{ expirationOnStore: 1, expirationAfterFirstUse: 1 }, 'exclude each other'],
  [{ deleteOnClockRollback: true }, 'needs an expiration'],
  [{ gracePeriod: 2 }, 'gracePeriod needs'],
  [{ minimumClientSDKSecurity: 4000 }, 'No player has'],
  [{ allowCopy: true, pmRights: 4 }, 'pmRights is a sum'],
  [{ onSelect: { condition: '1+' } }, 'onSelect.condition: A value was expected, at position 3'],
  [{ onSelect: { condition: '1)||(1' } }, 'An operator was expected'],
  [{ onSelect: { condition: '1||machine.datetime>5' } }, 'Type mismatch'],
  [{ onSelect: { condition: 'content.Title' } }, 'a LONG was expected'],
  [{ onSelect: { condition: 'machine.datetim>#20300101Z#' } }, 'no variable machine.datetim'],
  [{ onAction: { Play: { condition: 'secstate.n<3', action: 'secstate.n=1' } } }, 'does not exist'],
  [
    { onStore: { action: 'secstate.n="a"' }, onSelect: { condition: 'secstate.n>0' } },
    'Type mismatch',
  ],
  [{ onStore: { action: 'app.count=2' } }, 'read-only'],
  [{ onSelect: { condition: 'secstate.left>0' } }, 'secstate.left is read, but never set'],
  [{ enforcement: 'device', onSelect: { condition: 'server.datetime>#20300101Z#' } }, 'exists()'],
])('refuses %j', (policy, cause) => {
  expect(() => parsePolicy(policy)).toThrow(cause);
});

test.each([
  ['2030-12-31', '2030-12-31T00:00:00Z'],
  ['2030-12-31T18:00:00.5+02:00', '2030-12-31T16:00:00Z'],
  ['2030/12/31 18:00', '2030-12-31T18:00:00Z'],
  ['#20301231 18Z#', '2030-12-31T18:00:00Z'],
  ['31.12.2030', '2030-12-31T00:00:00Z'],
  ['12/31/2030 6:00:00 PM', '2030-12-31T18:00:00Z'],
  ['31-Dec-2030', '2030-12-31T00:00:00Z'],
  ['Tuesday, December 31, 2030 12:05 AM', '2030-12-31T00:05:00Z'],
  ['Tue, 31 Dec 2030 18:00:00 GMT', '2030-12-31T18:00:00Z'],
  ['/Date(1924905600000)/', '2030-12-31T00:00:00Z'],
])('reads the date %s', (expirationDate, iso) => {
  expect(parsePolicy({ expirationDate })).toEqual({ expirationDate: iso });
});

test.each([
  [{}, 'device'],
  [{ maxDevices: 2, minimumSecurityLevel: 2000 }, 'device'],
  [{ playCount: 1 }, 'server'],
  [{ expirationDate: '2031-01-01' }, 'server'],
  [{ playCount: 1, enforcement: 'device' }, 'device'],
])('%j is enforced by the %s', (policy, enforcement) => {
  expect(explain(policy).enforcement).toBe(enforcement);
});

test.each([
  ['CollaborativePlay', { allowCollaborativePlay: true, collaborativePlayCount: 2 }],
  ['CollaborativePlay', { allowCollaborativePlay: true, playCount: 2 }],
  ['Copy', { allowCopy: true, copyCount: 2 }],
  ['Transfer.SDMI', { allowTransferToSDMI: true, transferCount: 2 }],
  ['Transfer.NONSDMI', { allowTransferToNonSDMI: true, transferCount: 2 }],
  ['Print.redbook', { allowBurnToCD: true, burnToCDCount: 2 }],
  ['PlaylistBurn', { allowPlaylistBurn: true, playlistBurnTrackCount: 2 }],
  ['Backup', { allowBackupRestore: true, backupCount: 2 }],
])('%s is allowed twice by %j, and never by default', (action, policy) => {
  expect([1, 2].map((earlierUses) => explain(policy, { action, earlierUses }).allowed)).toEqual([
    true,
    false,
  ]);
  expect(explain({}, { action }).refusal.code).toBe('no-right');
});

test('a dry run names the clause that refuses, hand-written ones included', () => {
  const policy = {
    playCount: 1,
    onSelect: { condition: 'app.count>=0 && datepart("h",machine.datetime)<12' },
  };
  expect(explain(policy, { earlierUses: 1 }).refusal).toEqual({
    code: 'license-exhausted',
    message: 'No plays left.',
    event: 'ONACTION',
    clause: 'secstate.playcount>0',
  });
  expect(explain(policy, { at: new Date('2030-01-01T13:00Z') }).refusal).toMatchObject({
    event: 'ONSELECT',
    clause: 'datepart("h",machine.datetime)<12',
  });
  expect(explain(policy).state).toMatchObject({ category: 2, counts: [1], vague: 1 });
});

test('a hand-written condition cannot loosen the fields beside it', () => {
  const policy = { playCount: 1, onAction: { Play: { condition: '0||1;' } } };
  expect(explain(policy, { earlierUses: 1 }).allowed).toBe(false);
});

describe('license state', () => {
  const allowance = (limits) => ({
    inexact: false,
    outputs: {},
    secureAudioPath: false,
    ...limits,
  });
  const of = (...all) => stateData(all.map(allowance));

  test('setting drmk.parameter announces the secure audio path', () => {
    expect(explain({ onSelect: { action: 'drmk.parameter="spdif=false;"' } }).state.vague).toBe(5);
  });

  test('unlimited wins, counts add, and overlapping windows merge', () => {
    expect(of({ count: 5, until: day(31) }, {})).toMatchObject({
      category: 1,
      counts: [],
      dates: [],
      vague: 1,
    });
    expect(
      of({ count: 2, from: day(1), until: day(5) }, { count: 3, from: day(4), until: day(9) }),
    ).toMatchObject({ category: 8, counts: [5], dates: [day(1), day(9)] });
  });

  test('two separate windows are two date pairs, in the layout that Windows uses', () => {
    const state = of(
      { count: 3, from: day(7), until: day(9) },
      { count: 2, from: new Date(0), until: day(5) },
    );
    expect(state).toMatchObject({ counts: [2, 3], dates: [new Date(0), day(5), day(7), day(9)] });
    const bytes = encodeLicenseState(state);
    const dwords = [0, 4, 8, 12, 16, 20, 24, 28, 64].map((at) => bytes.readUInt32LE(at));
    expect([bytes.length, dwords]).toEqual([68, [0, 8, 2, 2, 3, 0, 0, 4, 1]]);
    // The FILETIME of 1970-01-01.
    expect(bytes.readBigUInt64LE(32)).toBe(0x019db1ded53e8000n);
  });
});
