import type { Note, Unit } from '../../../graph/graph';
import { orNone } from '../../../support/collections';
import { toPlainC } from '../dialect';
import { LimitError } from '../limits';
import { Context, emptyOutput, type Output } from '../lowering/context';
import { lowerDeclaration } from '../lowering/declarations/declarations';
import { lowerFunction } from '../lowering/declarations/functions';
import { parse } from '../parser/parser';
import { Scope, stillHolds, type Dependency } from '../scope/scope';
import type { Declaration, Earlier } from '../scope/tables';
import { siteOf, type Token } from '../text/token';

/** One top-level declaration or definition, lowered. */
export interface Item extends Pick<Unit, keyof Output> {
  tokens: readonly Token[];
  /** Where it began and ended when it was lowered. Its sites are from that time. */
  line: number;
  endLine: number;
  dependencies: readonly Dependency[];
  declarations: readonly Declaration[];
  note: Note | undefined;
}

function endsWithBody(tokens: readonly Token[]): boolean {
  return tokens[tokens.length - 1].text === '}' && tokens.some((token) => token.text === '{');
}

/** Gives a note if the tokens could not be read. */
function lowerTokens(tokens: readonly Token[], scope: Scope, output: Output): Note | undefined {
  const plain = toPlainC(tokens, scope);
  const { nodes, isFlawed } = parse(plain.tokens, scope, plain.attributes);
  for (const node of nodes) {
    const context = new Context(scope, plain, output);
    if (node.kind === 'function') lowerFunction(context, node);
    else lowerDeclaration(context, node);
  }
  const isRead = output.functions.length > 0 || !(isFlawed || endsWithBody(tokens));
  if (isRead) return undefined;
  const message = 'This is not complete C, so it is not checked.';
  return { kind: 'syntax', message, site: siteOf(tokens[0]) };
}

/** A list that grew by `push` has room to spare, which adds up over thousands of items. */
function trimmed<Entry>(list: readonly Entry[]): readonly Entry[] {
  return orNone(list.slice());
}

export function lowerItem(tokens: readonly Token[], earlier: Earlier): Item {
  const scope = new Scope(earlier);
  const output = emptyOutput();
  let note: Note | undefined;
  try {
    note = lowerTokens(tokens, scope, output);
  } catch (error) {
    if (!(error instanceof LimitError)) throw error;
    const message = `${error.message} It is not checked.`;
    note = { kind: 'limit', message, site: siteOf(error.token) };
  }
  return {
    tokens,
    line: tokens[0].origin.line,
    endLine: tokens[tokens.length - 1].origin.line,
    dependencies: trimmed(scope.dependencies),
    declarations: trimmed(scope.declarations),
    functions: trimmed(output.functions),
    initializers: trimmed(output.initializers),
    initialBytes: trimmed(output.initialBytes),
    reinterpretations: trimmed(output.reinterpretations),
    note,
  };
}

/** A macro makes new tokens each time that it is expanded. */
function isSameToken(old: Token, token: Token): boolean {
  if (old === token) return true;
  return (
    old.from !== undefined &&
    old.text === token.text &&
    old.from === token.from &&
    old.to === token.to
  );
}

/** Whether these are the item's tokens, but for a shift of their lines. */
export function hasTokens(item: Item, tokens: readonly Token[]): boolean {
  if (item.tokens === tokens) return true;
  if (item.tokens.length !== tokens.length) return false;
  const height = tokens[tokens.length - 1].origin.line - tokens[0].origin.line;
  if (height !== item.endLine - item.line) return false;
  return tokens.every((token, index) => isSameToken(item.tokens[index], token));
}

/** Whether all that the item looked up is the same in this scope. */
export function fitsScope({ dependencies }: Item, scope: Earlier): boolean {
  return dependencies.every((dependency) => stillHolds(dependency, scope));
}
