import type { Scope } from '../scope/scope';
import type { Token } from '../text/token';
import type { WrittenAttributes } from './attributes';
import { Cursor } from './cursor';
import { finishDeclaration, parseDeclaration } from './declarations';
import { parseDeclarator } from './declarators';
import { parseSpecifiers } from './specifiers';
import { parseBlock } from './statements';
import type { DeclarationNode, FunctionNode, ParameterList } from './syntax';

export type ExternalNode = DeclarationNode | FunctionNode;

export interface Parsed {
  nodes: ExternalNode[];
  /** Something outside the statements of a function made no sense. */
  isFlawed: boolean;
}

/** Parses one top-level item. `scope` tells the names of types from other names. */
export function parse(
  tokens: readonly Token[],
  scope: Scope,
  attributes: WrittenAttributes = new Map(),
): Parsed {
  const cursor = new Cursor(tokens, scope, attributes);
  const nodes: ExternalNode[] = [];
  while (!cursor.isAtEnd) {
    if (cursor.accept(';')) continue;
    const node = movingOn(cursor, parseExternal);
    if (node) nodes.push(node);
  }
  return { nodes, isFlawed: cursor.flaw !== undefined };
}

/** Takes a token even if `read` takes none, so that parsing ends. */
function movingOn<Node>(cursor: Cursor, read: (cursor: Cursor) => Node): Node {
  const start = cursor.index;
  const node = read(cursor);
  if (cursor.index === start) {
    cursor.complain();
    cursor.take();
  }
  return node;
}

/** An old-style definition declares its parameters before its body. */
function isBeforeBody(cursor: Cursor): boolean {
  return cursor.text === '{' || (cursor.isName() && cursor.tokens.at(-1)?.text === '}');
}

/** Undefined for a definition that turns out to have no body. */
function parseExternal(cursor: Cursor): ExternalNode | undefined {
  const first = cursor.token;
  const specifiers = parseSpecifiers(cursor, false);
  const declarator = parseDeclarator(cursor);
  const outermost = declarator.derivations.at(-1);
  if (outermost?.kind !== 'function' || !isBeforeBody(cursor))
    return finishDeclaration(cursor, first, specifiers, declarator);

  if (declarator.name) cursor.declared.set(declarator.name.text, false);
  cursor.declared.enter();
  declareParameters(cursor, outermost);
  const parameterDeclarations: DeclarationNode[] = [];
  while (cursor.text !== '{' && !cursor.isAtEnd)
    parameterDeclarations.push(movingOn(cursor, parseDeclaration));
  const body = cursor.isAtEnd ? undefined : parseBlock(cursor);
  cursor.declared.leave();
  if (!body) return undefined;
  const { addressTaken, previous: last } = cursor;
  const parts = { specifiers, declarator, parameterDeclarations, body };
  return { kind: 'function', ...parts, addressTaken, first, last };
}

/** They are no types in the function's body, whatever they are outside. */
function declareParameters(cursor: Cursor, { parameters }: ParameterList): void {
  for (const { specifiers, declarator } of parameters) {
    const { type } = specifiers;
    if (declarator.name) cursor.declared.set(declarator.name.text, false);
    else if (type?.kind === 'named' && !cursor.isType(type.token.text))
      cursor.declared.set(type.token.text, false);
  }
}
