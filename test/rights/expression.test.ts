import fc from 'fast-check';
import { storeLicense, useLicense } from '../../lib/rights/enforce.ts';
import { evaluateAlone } from '../../lib/rights/evaluate-alone.ts';
import { plainSituation } from '../../lib/rights/situation.ts';

const NOW = new Date('2030-06-15T12:30:45.678Z');
const valueOf = (source) => evaluateAlone(source, NOW).value;

test.each([
  ['1+2;4', 4],
  ['1+2*3-4', 3],
  ['(1+2)*3', 9],
  ['10-3-2', 5],
  ['-7/2', -3],
  ['-7%3', -1],
  ['-0', 0],
  ['-2147483648', -2147483648],
  ['!0+!5', 1],
  ['1<2==1', 1],
  ['1||0&&0', 1],
  ['0&&1/0', 0],
  ['7||1/0', 1],
  ['0?1:0?2:3', 3],
  ['if(1,"a",1/0)', 'a'],
  ['1,2;', 2],
  ['"a\\"b"+"\\n"', 'a"b\n'],
  ['"abc"<"abd"', 1],
  ['secstate.a=secstate.b=2;secstate.a*secstate.b', 4],
  ['secstate.n=5;secstate.n--*10+secstate.n', 54],
  ['secstate.n=5;++secstate.n', 6],
  ['secstate.n=5;secstate.n="five"', 'five'],
  ['secstate.constructor=1;exists(secstate.constructor)+exists(secstate.toString)', 1],
  ['min(3,2)+max(3,2)', 5],
  ['long("-12")+length(string(100))', -9],
  ['index("c","abc")*10+index("x","abc")', 19],
  ['versioncompare("2.10","2.9")>0&&versioncompare("2.2","2.2.0.0")==0', 1],
  ['#20050212 09Z#', '2005-02-12T09:00:00.000Z'],
  ['#20050212Z#==date("20050212Z")', 1],
  ['date(string(#20050212 09:08:07Z#))', '2005-02-12T09:08:07.000Z'],
  ['date("2005-02-12T09:08:07.123Z")', '2005-02-12T09:08:07.000Z'],
  ['dateadd("d",1,#20240228Z#)', '2024-02-29T00:00:00.000Z'],
  ['dateadd("n",-90,#20300101Z#)', '2029-12-31T22:30:00.000Z'],
  ['datediff("h",#20300102 00:59Z#,#20300101Z#)', -24],
  ['datepart("y",machine.datetime)*100+datepart("m",machine.datetime)', 203006],
  ['deletelicense();0', 0],
])('%s is %p', (source, value) => expect(valueOf(source)).toBe(value));

test.each([
  ['drm.version', 'STRING', '1.0.0.0'],
  ['drm.bb.msdrm.version', 'STRING', '2.2.0.0'],
  ['exists(drmk.version)', 'LONG', 0],
  ['drmk.parameter', 'STRING', 'spdif=true;certs=false;mindrmdriverlevel=1000;'],
  ['drmk.parameter="certs=true;";drmk.parameter', 'STRING', 'certs=true;'],
  ['machine.datetime', 'DATETIME', '2030-06-15T12:30:45.000Z'],
  ['server.datetime', 'DATETIME', '2030-06-15T12:30:45.000Z'],
  ['secstate.global.saveddatetime', 'DATETIME', '2030-06-15T12:30:45.000Z'],
  ['app.count', 'LONG', 0],
  ['app.minseclevel', 'LONG', 150],
  ['app.appsubjid', 'LONG', 0],
  ['pmlicense.version', 'STRING', '1'],
  ['pmlicense.rights', 'LONG', 0],
  ['pmlicense.appseclevel', 'LONG', 0],
  ['pmlicense.expirydate', 'DATETIME', '1999-12-31T00:00:00.000Z'],
])('%s is the %s %p', (source, type, value) => {
  expect(evaluateAlone(source, NOW)).toEqual({ type, value });
});

test.each(
  [
    ['1+', 'A value was expected, at position 3 (the end)'],
    ['1 2', 'An operator was expected, at position 3'],
    ['(1', '")" was expected'],
    ['1 + 4/0', 'Division by zero, at position 6'],
    ['1+"a"', 'Type mismatch: + cannot take LONG, STRING, at position 2'],
    ['#20300101Z#>5', 'Type mismatch'],
    ['"a"&&1', 'a LONG was expected'],
    ['2147483647+1', 'only 32 bits'],
    ['2147483648', 'only 32 bits'],
    ['#20050212 9Z#', 'A date is a real one'],
    ['#20050212 09:Z#', 'A date is a real one'],
    ['#20050212#', 'A date is a real one'],
    ['#20050230Z#', 'A date is a real one'],
    ['dateadd("d",2000000000,#20300101Z#)', 'years 1601 to 9999'],
    ['dateadd("y",1,#20300101Z#)', 'The unit must be'],
    ['"abc', 'never closed'],
    ['1 @ 2', 'no meaning, at position 3'],
    ['secstate.missing', 'secstate.missing does not exist'],
    ['license.LID', 'does not exist'],
    ['machine.datetime=#20300101Z#', 'read-only'],
    ['secstate.global.saveddatetime=#20300101Z#', 'read-only'],
    ['pmlicense.version="2"', 'read-only'],
    ['content.CID="x"', 'read-only'],
    ['pmlicense.rights="all"', 'is a LONG'],
    ['drmk.parameter="loud"', 'name=value'],
    ['other.x=1', 'no variable other.x'],
    ['5++', 'needs a variable'],
    ['constructor(1)', 'no function constructor'],
    ['min(1)', 'takes 2 arguments'],
    ['('.repeat(500) + '1', 'nests deeper'],
    ['!'.repeat(500) + '1', 'nests deeper'],
    ['1+'.repeat(2000) + '1', 'longer than 1000 tokens'],
    ['1'.padEnd(9000), 'longer than 8192'],
    ['secstate.s="ab";' + 'secstate.s=secstate.s+secstate.s;'.repeat(40), 'at most 4096'],
  ].map((row) => row.reverse()),
)('refuses with: %s', (cause, source) => {
  expect(() => valueOf(source)).toThrow(cause);
});

test('the longest chain that is allowed fits on the stack', () => {
  expect(valueOf('1+'.repeat(499) + '1')).toBe(500);
});

test("arithmetic agrees with JavaScript's own, where nothing is fractional", () => {
  const operand = fc.nat(9).map(String);
  const operator = fc.constantFrom('+', '-', '*', '<', '<=', '>', '>=', '==', '!=');
  fc.assert(
    fc.property(operand, fc.array(fc.tuple(operator, operand), { maxLength: 8 }), (first, rest) => {
      const source = [first, ...rest.flat()].join(' ');
      expect(valueOf(source)).toBe(Number(new Function(`return ${source}`)()) + 0);
    }),
    { seed: 1, numRuns: 500 },
  );
});

test('any run of tokens gives a value or a located error', () => {
  const words = '1 0 "a" #20300101Z# secstate.x min if exists ( ) , ; ? : = + - ++ / ! && < " #';
  fc.assert(
    fc.property(fc.array(fc.constantFrom(...words.split(' ')), { maxLength: 12 }), (tokens) => {
      try {
        expect(['number', 'string']).toContain(typeof valueOf(tokens.join(' ')));
      } catch (error) {
        expect(error).toMatchObject({
          code: 'invalid-expression',
          message: expect.stringContaining('at position'),
        });
      }
    }),
    { seed: 2, numRuns: 3000 },
  );
});

test.each([
  ['an error in the action', { action: 'secstate.n--;deletelicense();1/0' }, 'invalid-expression'],
  ['a false condition', { condition: 'secstate.n--;0' }, 'condition-failed'],
])('%s refuses and leaves the state untouched', (_, Play, code) => {
  const rights = {
    onStore: { action: 'secstate.n=3' },
    onSelect: { action: 'secstate.n++' },
    onAction: { Play },
  };
  const situation = plainSituation(NOW);
  const verdict = useLicense({ rights, situation, state: storeLicense(rights, situation) }, 'Play');
  expect(verdict.refusal.code).toBe(code);
  expect(verdict.state).toEqual({ secstate: { 'secstate.n': 3 } });
});

test('`deletelicense();0` refuses and deletes', () => {
  const rights = { onSelect: { condition: 'deletelicense();0' }, onAction: { Play: {} } };
  const verdict = useLicense(
    { rights, situation: plainSituation(NOW), state: { secstate: {} } },
    'Play',
  );
  expect([verdict.refusal.event, verdict.state.deleted]).toEqual(['ONSELECT', true]);
});
