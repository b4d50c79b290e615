// The macros that are defined at one point of a source, and what its pieces last expanded to.
import { createHash } from 'node:crypto';
import { addTo } from '../../../support/collections';
import { lex } from '../text/lexer';
import type { Piece, Token } from '../text/token';
import { readMacro, type Macro } from './macro';
import { Macros, POSITIONAL_MACROS } from './macros';
import { predefinedMacros } from './predefined';

/** What a piece with no directives expanded to. */
interface Expansion {
  tokens: readonly Token[];
  /** The tokens that it counted against the limit. */
  cost: number;
  names: readonly string[];
  /** For each name, the text of the macro that it was, if any. */
  definitions: readonly (string | undefined)[];
  /** The digest of the definitions that had been read when it was last found to hold. */
  history: string;
}

const expansions = new WeakMap<Piece, Expansion>();
/** By the name in the `#define`. Any edit of the line makes a new token of it. */
const macrosRead = new WeakMap<Token, Macro>();
/** Those of the last flags. They are the same for all the sources of a driver. */
let predefined: { flags: string; macros: ReadonlyMap<string, Macro> } | undefined;

function macrosFor(flags: readonly string[]): ReadonlyMap<string, Macro> {
  if (predefined?.flags === flags.join(' ')) return predefined.macros;
  const all = predefinedMacros(flags).map((text) => readMacro(lex('', text).tokens));
  predefined = { flags: flags.join(' '), macros: new Map(all.map((macro) => [macro.name, macro])) };
  return predefined.macros;
}

export function wasExpanded(piece: Piece): boolean {
  return expansions.has(piece);
}

export class MacroTable {
  readonly macros: Macros;
  /** What `#pragma push_macro` has saved. */
  private readonly saved = new Map<string, (Macro | undefined)[]>();
  private readonly changes = createHash('sha1');
  private history: string | undefined;

  constructor(flags: readonly string[]) {
    this.macros = new Macros(new Map(macrosFor(flags)));
    this.record(flags.join(' '));
  }

  /** `line` is what follows `#define`. */
  define(line: readonly Token[]): void {
    const macro = macrosRead.get(line[0]) ?? readMacro(line);
    macrosRead.set(line[0], macro);
    this.set(macro.name, macro);
  }

  undefine(name: string): void {
    this.set(name, undefined);
  }

  push(name: string): void {
    addTo(this.saved, name, this.macros.defined.get(name));
  }

  pop(name: string): void {
    const stack = this.saved.get(name);
    if (stack?.length) this.set(name, stack.pop());
  }

  /** Gives the same list as last time, unless a macro that the piece uses has changed. */
  expandPiece(piece: Piece): readonly Token[] {
    const { macros } = this;
    this.history ??= this.changes.copy().digest('base64');
    const { history } = this;
    const known = expansions.get(piece);
    if (known && (known.history === history || this.stillHolds(known))) {
      known.history = history;
      macros.spend(known.cost, piece.tokens[0]);
      return known.tokens;
    }

    const consulted = new Set<string>();
    const before = macros.total;
    macros.consulted = consulted;
    const tokens = macros.expand(piece.tokens);
    macros.consulted = undefined;
    if (POSITIONAL_MACROS.some((name) => consulted.has(name))) return tokens;
    const names = [...consulted];
    const definitions = names.map((name) => macros.defined.get(name)?.text);
    expansions.set(piece, { tokens, cost: macros.total - before, names, definitions, history });
    return tokens;
  }

  private stillHolds({ names, definitions }: Expansion): boolean {
    const { defined } = this.macros;
    return names.every((name, index) => defined.get(name)?.text === definitions[index]);
  }

  private set(name: string, macro: Macro | undefined): void {
    if (macro) this.macros.defined.set(name, macro);
    else this.macros.defined.delete(name);
    this.record(macro ? `+${macro.text}` : `-${name}`);
  }

  private record(change: string): void {
    this.changes.update(`${change}\n`);
    this.history = undefined;
  }
}
