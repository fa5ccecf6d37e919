// A precedence-climbing parser.
import { LruCache } from '../../common/lru-cache.ts';
import { type Token, tokenize } from './lexer.ts';
import { assertCallable } from './operations.ts';
import type { Expression, Form, Node } from './syntax.ts';
import { checked, errorAt, located, MAX_LONG } from './values.ts';

const MAX_DEPTH = 100;

/** Loosest first. Each groups to the left. */
const BINARY_OPERATORS = [
  ['||'],
  ['&&'],
  ['==', '!='],
  ['<', '<=', '>', '>='],
  ['+', '-'],
  ['*', '/', '%'],
];

const parsed = new LruCache<Expression>(500);

export function parseExpression(source: string): Expression {
  return parsed.get(source, () => ({ source, root: new Parser(source).parse() }));
}

class Parser {
  readonly #tokens: Token[];
  #index = 0;
  #depth = 0;

  constructor(private readonly source: string) {
    this.#tokens = tokenize(source);
  }

  parse(): Node {
    const root = this.#sequence();
    if (this.#next.kind !== 'end') this.#fail('An operator was expected');
    return root;
  }

  #sequence(): Node {
    const { start } = this.#next;
    let left = this.#assignment();
    for (let separator; (separator = this.#take(';', ','));) {
      if (separator.text === ';' && (this.#next.kind === 'end' || this.#next.text === ')')) break;
      left = this.#node(start, { kind: 'sequence', left, right: this.#assignment() });
    }
    return left;
  }

  #assignment(): Node {
    return this.#nested(() => {
      const { start } = this.#next;
      const test = this.#binary(0);
      if (this.#take('?')) {
        const yes = this.#assignment();
        this.#expect(':');
        return this.#node(start, { kind: 'if', test, yes, no: this.#assignment() });
      }
      if (!this.#take('=')) return test;
      const name = this.#variableName(test, '=');
      return this.#node(start, { kind: 'assign', name, value: this.#assignment() });
    });
  }

  #binary(level: number): Node {
    const operators = BINARY_OPERATORS[level];
    if (!operators) return this.#unary();
    const { start } = this.#next;
    let left = this.#binary(level + 1);
    for (let operator; (operator = this.#take(...operators));) {
      const right = this.#binary(level + 1);
      const { text: name } = operator;
      const form: Form =
        name === '&&' || name === '||'
          ? { kind: name === '&&' ? 'and' : 'or', left, right }
          : { kind: 'apply', name, operands: [left, right] };
      left = this.#node(start, form, operator.start);
    }
    return left;
  }

  #unary(): Node {
    const operator = this.#take('!', '+', '-', '++', '--');
    if (!operator) return this.#postfix();
    const { text, start } = operator;
    if (text === '-' && this.#next.value === MAX_LONG + 1) {
      this.#index++;
      return this.#node(start, { kind: 'literal', value: -MAX_LONG - 1 });
    }
    const operand = this.#nested(() => this.#unary());
    if (text.length === 2) return this.#step(start, operand, text, true);
    return this.#node(start, { kind: 'apply', name: text, operands: [operand] });
  }

  #postfix(): Node {
    const { start } = this.#next;
    const operand = this.#primary();
    const operator = this.#take('++', '--');
    return operator ? this.#step(start, operand, operator.text, false) : operand;
  }

  #step(start: number, operand: Node, operator: string, prefix: boolean): Node {
    const name = this.#variableName(operand, operator);
    return this.#node(start, { kind: 'step', name, by: operator === '++' ? 1 : -1, prefix });
  }

  #primary(): Node {
    const { kind, text, start, value } = this.#next;
    if (this.#take('(')) {
      const inner = this.#sequence();
      this.#expect(')');
      return inner;
    }
    if (kind !== 'literal' && kind !== 'name') this.#fail('A value was expected');
    this.#index++;
    const form = located(this.source, start, (): Form => {
      if (value !== undefined) return { kind: 'literal', value: checked(value) };
      return this.#take('(') ? this.#call(text) : { kind: 'variable', name: text };
    });
    return this.#node(start, form);
  }

  #call(name: string): Form {
    const operands: Node[] = [];
    if (!this.#take(')')) {
      do operands.push(this.#assignment());
      while (this.#take(','));
      this.#expect(')');
    }
    assertCallable(name, operands.length);
    const [test, yes, no] = operands;
    if (name === 'deletelicense') return { kind: name };
    if (name === 'exists' && test) return { kind: name, name: this.#variableName(test, name) };
    if (name === 'if' && test && yes && no) return { kind: name, test, yes, no };
    return { kind: 'apply', name, operands };
  }

  #variableName(node: Node, user: string): string {
    if (node.kind === 'variable') return node.name;
    throw errorAt(this.source, node.start, `${user} needs a variable`);
  }

  #nested(parse: () => Node): Node {
    if (++this.#depth > MAX_DEPTH) this.#fail(`The expression nests deeper than ${MAX_DEPTH}`);
    const node = parse();
    this.#depth--;
    return node;
  }

  /** Ends the node at the last token taken. */
  #node(start: number, form: Form, at = start): Node {
    const last = this.#tokens[this.#index - 1];
    return { ...form, start, at, end: last ? last.start + last.text.length : start };
  }

  get #next(): Token {
    return this.#tokens[this.#index] ?? { kind: 'end', text: '', start: this.source.length };
  }

  #take(...symbols: string[]): Token | undefined {
    if (!symbols.includes(this.#next.text)) return undefined;
    return this.#tokens[this.#index++];
  }

  #expect(symbol: string): void {
    if (!this.#take(symbol)) this.#fail(`"${symbol}" was expected`);
  }

  #fail(problem: string): never {
    throw errorAt(this.source, this.#next.start, problem);
  }
}
