// The tree that the parser builds.
import type { Value } from './values.ts';

interface Span {
  readonly start: number;
  readonly end: number;
  /** Where an error points: the operator, or else the start. */
  readonly at: number;
}

export type Form =
  | { readonly kind: 'literal'; readonly value: Value }
  | { readonly kind: 'variable' | 'exists'; readonly name: string }
  | { readonly kind: 'assign'; readonly name: string; readonly value: Node }
  | { readonly kind: 'step'; readonly name: string; readonly by: 1 | -1; readonly prefix: boolean }
  /** An operator or function whose operands are all evaluated. */
  | { readonly kind: 'apply'; readonly name: string; readonly operands: readonly Node[] }
  | { readonly kind: 'and' | 'or' | 'sequence'; readonly left: Node; readonly right: Node }
  | { readonly kind: 'if'; readonly test: Node; readonly yes: Node; readonly no: Node }
  | { readonly kind: 'deletelicense' };

export type Node = Form & Span;

export interface Expression {
  readonly source: string;
  readonly root: Node;
}

/** The node and all below it. */
function nodesOf(node: Node): Node[] {
  return [node, ...childrenOf(node).flatMap(nodesOf)];
}

function childrenOf(node: Node): readonly Node[] {
  switch (node.kind) {
    case 'assign':
      return [node.value];
    case 'apply':
      return node.operands;
    case 'and':
    case 'or':
    case 'sequence':
      return [node.left, node.right];
    case 'if':
      return [node.test, node.yes, node.no];
    default:
      return [];
  }
}

/** The variables that `node` touches in one of these ways. */
export function namesIn(node: Node, ...kinds: Node['kind'][]): string[] {
  return nodesOf(node).flatMap((part) =>
    kinds.includes(part.kind) && 'name' in part ? [part.name] : [],
  );
}
