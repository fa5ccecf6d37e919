import { steadied } from './enforce.ts';
import { evaluate } from './expression/evaluator.ts';
import { parseExpression } from './expression/parser.ts';
import { typeOf, type ValueType } from './expression/values.ts';
import { EMPTY_STATE, LicenseScope } from './secstate.ts';
import { plainSituation } from './situation.ts';

/** Evaluates with no license and empty secstate. A DATETIME is given as ISO 8601. */
export function evaluateAlone(
  source: string,
  now: Date,
): { type: ValueType; value: string | number } {
  const scope = new LicenseScope(EMPTY_STATE, steadied(plainSituation(now)));
  const value = evaluate(parseExpression(source), scope);
  return { type: typeOf(value), value: typeof value === 'object' ? value.toISOString() : value };
}
