import type { Token } from './token';

export type NodeType =
  | 'identifier'
  | 'literal'
  | 'unknown'
  | 'parenthesized'
  | 'comma'
  | 'member'
  | 'subscript'
  | 'pointer'
  | 'cast'
  | 'compound_literal'
  | 'sizeof'
  | 'unary'
  | 'binary'
  | 'conditional'
  | 'assignment'
  | 'prefix'
  | 'postfix'
  | 'call'
  | 'arguments'
  | 'initializer_list'
  | 'initializer_pair'
  | 'field_designator'
  | 'subscript_designator'
  | 'function_definition'
  | 'declaration'
  | 'qualifier'
  | 'type_words'
  | 'structure'
  | 'enumeration'
  | 'enumerator'
  | 'list'
  | 'init_declarator'
  | 'pointer_declarator'
  | 'array_declarator'
  | 'function_declarator'
  | 'block'
  | 'expression_statement'
  | 'if'
  | 'while'
  | 'do'
  | 'for'
  | 'switch'
  | 'case'
  | 'label'
  | 'goto'
  | 'break'
  | 'continue'
  | 'return';

/** What a node is to its parent. */
export type Role =
  | 'argument'
  | 'left'
  | 'right'
  | 'index'
  | 'value'
  | 'function'
  | 'arguments'
  | 'designator'
  | 'type'
  | 'name'
  | 'declarator'
  | 'size'
  | 'parameters'
  | 'condition'
  | 'consequence'
  | 'alternative'
  | 'initializer'
  | 'update'
  | 'body';

export interface Node {
  type: NodeType;
  role: Role | undefined;
  children: readonly Node[];
  /** The operator of an expression, or else empty. */
  operator: string;
  first: Token;
  last: Token;
  /** The longest way down to a leaf. */
  height: number;
  /** In a statement or a declaration: the first token that made no sense. The rest was read as well as it could be. */
  flaw: Token | undefined;
}

export function child(node: Node | undefined, role: Role): Node | undefined {
  if (!node) return undefined;
  const { children } = node;
  for (let index = 0; index < children.length; index++)
    if (children[index].role === role) return children[index];
  return undefined;
}

export function childrenOf(node: Node, role: Role): Node[] {
  return node.children.filter((candidate) => candidate.role === role);
}
