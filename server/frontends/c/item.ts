import type { FunctionGraph, Initializer, Note, Site } from '../../graph/graph';
import { toPlainC } from './dialect';
import { LimitError } from './limits';
import { parse } from './parser/statements';
import { Scope, type Earlier } from './scope';
import { Lowering } from './statements';
import { siteOf, type Token } from './token';

/** One top-level declaration or definition, lowered. */
export interface Item {
  tokens: readonly Token[];
  /** Where it began and ended when it was lowered. Its sites are from that time. */
  line: number;
  endLine: number;
  /** The keys of the scope that it rests on, each followed by its value. */
  asked: readonly (string | undefined)[];
  /** What it adds to the scope, in the same form. */
  declared: readonly string[];
  functions: readonly FunctionGraph[];
  initializers: readonly Initializer[];
  notes: readonly Note[];
}

export function originOf(token: Token): Token {
  return token.from ?? token;
}

export function lowerItem(tokens: readonly Token[], earlier: Earlier): Item {
  const scope = new Scope(earlier);
  const functions: FunctionGraph[] = [];
  const initializers: Initializer[] = [];
  const notes: Note[] = [];
  const site: Site = siteOf(tokens[0]);
  try {
    const plain = toPlainC(tokens, scope);
    const nodes = parse(plain.tokens, scope);
    for (const node of nodes) {
      const lowering = new Lowering(scope, plain);
      const graph =
        node.type === 'function_definition'
          ? lowering.definition(node)
          : lowering.declaration(node);
      if (graph) functions.push(graph);
      for (const initializer of lowering.places.initializers) initializers.push(initializer);
    }
    const hasBody = tokens.at(-1)!.text === '}' && tokens.some((token) => token.text === '{');
    if (functions.length === 0 && (hasBody || nodes.some((node) => node.flaw))) {
      notes.push({
        kind: 'syntax',
        message: 'This is not complete C, so it is not checked.',
        site,
      });
    }
  } catch (error) {
    if (!(error instanceof LimitError)) throw error;
    notes.push({
      kind: 'limit',
      message: `${error.message} It is not checked.`,
      site: siteOf(error.token),
    });
  }
  const asked: (string | undefined)[] = [];
  scope.asked.forEach((value, key) => asked.push(key, value));
  const declared: string[] = [];
  scope.declared.forEach((value, key) => declared.push(key, value));
  const line = originOf(tokens[0]).line;
  const endLine = originOf(tokens[tokens.length - 1]).line;
  return { tokens, line, endLine, asked, declared, functions, initializers, notes };
}

/** Whether these are the item's tokens, but for a shift of their lines. */
export function hasTokens(item: Item, tokens: readonly Token[]): boolean {
  if (item.tokens === tokens) return true;
  const { length } = tokens;
  if (
    item.tokens.length !== length ||
    originOf(tokens[length - 1]).line - originOf(tokens[0]).line !== item.endLine - item.line
  )
    return false;
  for (let index = 0; index < length; index++) {
    const old = item.tokens[index];
    const token = tokens[index];
    if (
      old !== token &&
      (!old.from || old.text !== token.text || old.from !== token.from || old.to !== token.to)
    )
      return false;
  }
  item.tokens = tokens;
  return true;
}

/** Whether all that the item asked of its scope reads the same in this one. */
export function fitsScope({ asked }: Item, scope: Earlier): boolean {
  for (let index = 0; index < asked.length; index += 2)
    if (scope.get(asked[index]!) !== asked[index + 1]) return false;
  return true;
}
