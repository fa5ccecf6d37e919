// Finds, without running an expression, the faults that it would meet on any of its branches.
import { overloadsFor } from './operations.ts';
import type { Expression, Node } from './syntax.ts';
import { Fault, located, typeOf, type ValueType } from './values.ts';

/** No type means that only running can tell. A refusal is a `Fault`. */
export interface Declarations {
  typeOf(name: string): ValueType | undefined;
  assertWritable(name: string, type: ValueType | undefined): void;
}

export function checkExpression(
  { source, root }: Expression,
  declarations: Declarations,
  role: 'condition' | 'action',
): void {
  const typeAt = (node: Node): ValueType | undefined => located(source, node.at, () => infer(node));
  const long = (node: Node): 'LONG' => located(source, node.at, () => expectLong(infer(node)));

  function infer(node: Node): ValueType | undefined {
    switch (node.kind) {
      case 'literal':
        return typeOf(node.value);
      case 'variable':
        return declarations.typeOf(node.name);
      case 'exists':
        declarations.typeOf(node.name);
        return 'LONG';
      case 'assign': {
        const type = typeAt(node.value);
        declarations.assertWritable(node.name, type);
        return type;
      }
      case 'step':
        declarations.assertWritable(node.name, 'LONG');
        return expectLong(declarations.typeOf(node.name));
      case 'apply':
        return agreed(overloadsFor(node.name, node.operands.map(typeAt)).map(({ gives }) => gives));
      case 'and':
      case 'or':
        long(node.left);
        return long(node.right);
      case 'sequence':
        typeAt(node.left);
        return typeAt(node.right);
      case 'if':
        long(node.test);
        return agreed([typeAt(node.yes), typeAt(node.no)]);
      case 'deletelicense':
        return 'LONG';
    }
  }

  (role === 'condition' ? long : typeAt)(root);
}

function agreed(types: (ValueType | undefined)[]): ValueType | undefined {
  return new Set(types).size === 1 ? types[0] : undefined;
}

function expectLong(type: ValueType | undefined): 'LONG' {
  if (type === undefined || type === 'LONG') return 'LONG';
  throw new Fault(`Type mismatch: a LONG was expected, not a ${type}`);
}
