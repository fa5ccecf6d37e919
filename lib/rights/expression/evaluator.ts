// Evaluates an expression. There are no loops, so its length bounds its work.
import { overloadsFor } from './operations.ts';
import type { Expression, Node } from './syntax.ts';
import { checked, Fault, located, typeOf, type Value } from './values.ts';

/** What an expression can see and change. A refusal is a `Fault`. */
export interface Scope {
  read(name: string): Value | undefined;
  write(name: string, value: Value): void;
  deleteLicense(): void;
}

export function evaluate({ source, root }: Expression, scope: Scope): Value {
  return new Evaluator(source, scope).value(root);
}

export function holds({ source, root }: Expression, scope: Scope): boolean {
  return new Evaluator(source, scope).truth(root);
}

class Evaluator {
  constructor(
    private readonly source: string,
    private readonly scope: Scope,
  ) {}

  value(node: Node): Value {
    return located(this.source, node.at, () => this.#compute(node));
  }

  truth(node: Node): boolean {
    return located(this.source, node.at, () => asLong(this.#compute(node)) !== 0);
  }

  #compute(node: Node): Value {
    switch (node.kind) {
      case 'literal':
        return node.value;
      case 'variable':
        return this.#read(node.name);
      case 'exists':
        return Number(this.scope.read(node.name) !== undefined);
      case 'assign':
        return this.#write(node.name, this.value(node.value));
      case 'step': {
        const before = asLong(this.#read(node.name));
        const after = this.#write(node.name, before + node.by);
        return node.prefix ? after : before;
      }
      case 'apply': {
        const operands = node.operands.map((operand) => this.value(operand));
        const [{ apply }] = overloadsFor(node.name, operands.map(typeOf));
        return checked((apply as (...values: Value[]) => Value)(...operands));
      }
      case 'and':
        return Number(this.truth(node.left) && this.truth(node.right));
      case 'or':
        return Number(this.truth(node.left) || this.truth(node.right));
      case 'sequence':
        this.value(node.left);
        return this.value(node.right);
      case 'if':
        return this.value(this.truth(node.test) ? node.yes : node.no);
      case 'deletelicense':
        this.scope.deleteLicense();
        return 1;
    }
  }

  #read(name: string): Value {
    const value = this.scope.read(name);
    if (value === undefined) throw new Fault(`${name} does not exist`);
    return value;
  }

  #write(name: string, value: Value): Value {
    this.scope.write(name, checked(value));
    return value;
  }
}

function asLong(value: Value): number {
  if (typeof value === 'number') return value;
  throw new Fault(`Type mismatch: a LONG was expected, not a ${typeOf(value)}`);
}
