import { checked, errorAt, Fault, located, parseDateLiteral, type Value } from './values.ts';

export const MAX_EXPRESSION_LENGTH = 8192;
/** This also bounds how deep a chain such as 1+1+1 can make the tree. */
const MAX_TOKENS = 1000;

export interface Token {
  readonly kind: 'literal' | 'name' | 'symbol' | 'end';
  readonly text: string;
  readonly start: number;
  readonly value?: Value;
}

const TOKEN =
  /(?<space>\s+)|(?<long>\d+)|(?<name>\p{L}[\p{L}\p{M}\p{Nd}_.]*)|"(?<string>(?:[^"\\]|\\.)*)"|#(?<date>[^#]*)#|\+\+|--|[<>=!]=|&&|\|\||[-+*/%<>=!?:,;()]/suy;

const ESCAPES: Record<string, string> = {
  n: '\n',
  r: '\r',
  t: '\t',
  '"': '"',
  "'": "'",
  '\\': '\\',
};

export function tokenize(source: string): Token[] {
  if (source.length > MAX_EXPRESSION_LENGTH) {
    const problem = `The expression is longer than ${MAX_EXPRESSION_LENGTH} characters`;
    throw errorAt(source, MAX_EXPRESSION_LENGTH, problem);
  }
  const tokens: Token[] = [];
  for (let start = 0; start < source.length; start = TOKEN.lastIndex) {
    const token = located(source, start, () => readToken(source, start));
    if (token && tokens.push(token) > MAX_TOKENS) {
      throw errorAt(source, start, `The expression is longer than ${MAX_TOKENS} tokens`);
    }
  }
  return tokens;
}

function readToken(source: string, start: number): Token | undefined {
  TOKEN.lastIndex = start;
  const match = TOKEN.exec(source);
  if (!match) {
    const opened = { '"': 'string', '#': 'date' }[source.charAt(start)];
    throw new Fault(opened ? `This ${opened} is never closed` : 'This character has no meaning');
  }
  const [text] = match;
  const { space, long, name, string, date } = match.groups ?? {};
  const literal = (value: Value): Token => ({ kind: 'literal', text, start, value });
  if (space !== undefined) return undefined;
  // The parser checks the range, since only it can tell 2147483648 from -2147483648.
  if (long !== undefined) return literal(Number(long));
  if (string !== undefined) return literal(checked(string.replace(/\\(.)/gsu, unescape)));
  if (date !== undefined) return literal(parseDateLiteral(date));
  return { kind: name === undefined ? 'symbol' : 'name', text, start };
}

function unescape(escape: string, char: string): string {
  const meaning = ESCAPES[char];
  if (meaning === undefined) throw new Fault(`A string cannot hold the escape ${escape}`);
  return meaning;
}
