import { createHash } from 'node:crypto';
import { dirname } from 'node:path';
import type { Note } from '../../../graph/graph';
import { isTrue } from './condition';
import { lex } from '../text/lexer';
import { LimitError, LIMITS } from '../limits';
import { defineMacro, Macros, spell } from './macros';
import { macrosOfFreestanding, PREDEFINED } from './predefined';
import type { SourceText } from '../text/source-text';
import { siteOf, type Piece, type Token } from '../text/token';

export interface Headers {
  /** `beside` is the including file's folder, for a quoted name. */
  find(name: string, beside: string | undefined): SourceText | undefined;
}

export interface Preprocessed {
  /** The text, in runs. A run that is the same as last time is the same object. */
  chunks: (readonly Token[])[];
  /** What follows each `#pragma aux`. */
  auxiliaries: Token[][];
  notes: Note[];
}

interface Conditional {
  active: boolean;
  /** A branch has been chosen, or the whole group is in skipped text. */
  settled: boolean;
}

/** What a piece with no directives expanded to. */
interface Expansion {
  tokens: readonly Token[];
  /** The tokens that it counted against the limit. */
  cost: number;
  names: readonly string[];
  /** For each name, the macro that it was, if any. */
  definitions: readonly (string | undefined)[];
  /** The `#define` and `#undef` lines that had been read when it was last found to hold. */
  history: string;
}

const expansions = new WeakMap<Piece, Expansion>();

/** A macro call that is open here goes on in the next piece, unless a function plainly ends. */
function endsInsideCall(tokens: readonly Token[]): boolean {
  if (tokens[tokens.length - 1].column === 1) return false;
  return tokens.reduce((sum, { text }) => sum + (text === '(' ? 1 : text === ')' ? -1 : 0), 0) > 0;
}

class Preprocessor {
  readonly result: Preprocessed = { chunks: [], auxiliaries: [], notes: [] };
  private readonly macros = new Macros();
  private readonly once = new Set<string>();
  /** Text that waits to be expanded. It may hold a macro call that spans an `#if`. */
  private pending: Token[] = [];
  private includes = 0;
  private readonly changes = createHash('sha1');
  private history: string | undefined;

  constructor(private readonly headers: Headers) {}

  defineAll(file: string, macros: Readonly<Record<string, string>>): void {
    for (const [name, value] of Object.entries(macros)) {
      const { tokens } = lex(file, `${name} ${value}`);
      if (tokens.length > 0) this.define(tokens);
    }
  }

  private define(line: readonly Token[]): void {
    const macro = defineMacro(line);
    this.macros.defined.set(line[0].text, macro);
    this.record(`+${macro.text}`);
  }

  read(source: SourceText, depth: number): void {
    const groups: Conditional[] = [];
    for (const piece of source.pieces) {
      const { tokens } = piece;
      if (tokens.length === 0) continue;
      this.macros.spend(tokens.length, tokens[0]);
      let active = groups.at(-1)?.active ?? true;
      const isPlain = active && !piece.hasDirectives && this.pending.length === 0;
      if (isPlain && (expansions.has(piece) || !endsInsideCall(tokens))) {
        this.result.chunks.push(this.expandPiece(piece));
        continue;
      }
      for (let index = 0; index < tokens.length; index++) {
        const token = tokens[index];
        if (!token.startsLine || token.text !== '#') {
          if (active) this.pending.push(token);
          continue;
        }
        const start = index + 1;
        while (index + 1 < tokens.length && !tokens[index + 1].startsLine) index++;
        if (index < start) continue;
        const line = tokens.slice(start + 1, index + 1);
        if (!this.conditional(tokens[start], line, groups) && active)
          this.directive(tokens[start], line, depth);
        active = groups.at(-1)?.active ?? true;
      }
      if (!endsInsideCall(tokens)) this.flush();
    }
    this.flush();
  }

  private record(change: string): void {
    this.changes.update(`${change}\n`);
    this.history = undefined;
  }

  private expandPiece(piece: Piece): readonly Token[] {
    const { macros } = this;
    const history = (this.history ??= this.changes.copy().digest('base64'));
    const known = expansions.get(piece);
    const isUnchanged = (name: string, index: number): boolean =>
      macros.defined.get(name)?.text === known?.definitions[index];
    if (known && (known.history === history || known.names.every(isUnchanged))) {
      known.history = history;
      macros.spend(known.cost, piece.tokens[0]);
      return known.tokens;
    }
    const consulted = (macros.consulted = new Set<string>());
    const before = macros.total;
    const tokens = macros.expand(piece.tokens);
    macros.consulted = undefined;
    const names = [...consulted];
    const definitions = names.map((name) => macros.defined.get(name)?.text);
    if (consulted.has('__LINE__') || consulted.has('__COUNTER__')) return tokens;
    expansions.set(piece, { tokens, cost: macros.total - before, names, definitions, history });
    return tokens;
  }

  private flush(): void {
    if (this.pending.length === 0) return;
    this.result.chunks.push(this.macros.expand(this.pending));
    this.pending = [];
  }

  private conditional(keyword: Token, line: readonly Token[], groups: Conditional[]): boolean {
    const match = /^(?:(el)?if(n?def)?|(else)|(endif))$/.exec(keyword.text);
    if (!match) return false;
    const [, continues, question, isElse, isEnd] = match;
    if (isEnd) groups.pop();
    else if (!continues && !isElse)
      groups.push({ active: false, settled: groups.at(-1)?.active === false });
    const group = isEnd ? undefined : groups.at(-1);
    if (!group) return true;
    const holds = (): boolean => {
      if (question) return this.macros.defined.has(line[0]?.text) === (question === 'def');
      return isTrue(
        line,
        this.macros,
        (name) =>
          macrosOfFreestanding(spell(name).slice(1, -1)) !== undefined ||
          this.findHeader(keyword, name).source !== undefined,
      );
    };
    group.active = !group.settled && (isElse !== undefined || holds());
    group.settled ||= group.active;
    return true;
  }

  private directive(keyword: Token, line: readonly Token[], depth: number): void {
    if (line.length === 0) return;
    if (keyword.text === 'pragma') {
      if (line[0].text === 'once') this.once.add(keyword.piece.file);
      if (line[0].text === 'aux') this.result.auxiliaries.push(this.macros.expand(line.slice(1)));
      if (line[0].text === 'pack') this.passOnPragma(keyword, line);
      return;
    }
    this.flush();
    if (keyword.text === 'define') this.define(line);
    else if (keyword.text === 'undef' && this.macros.defined.delete(line[0].text))
      this.record(`-${line[0].text}`);
    else if (keyword.text === 'include') this.include(keyword, line, depth);
  }

  /** It takes effect where it stands, so it stays in the text. */
  private passOnPragma(keyword: Token, line: readonly Token[]): void {
    const open = [keyword.standIn('__pragma', 'name'), keyword.standIn('(')];
    const words = line.map((token) => token.standIn(token.text, token.kind));
    this.pending.push(...open, ...words, keyword.standIn(')'));
  }

  private findHeader(
    keyword: Token,
    line: readonly Token[],
  ): { name: string; source?: SourceText } {
    const [, quote, name = ''] =
      /^(["<])([^">]*)/.exec(spell(line[0]?.kind === 'name' ? this.macros.expand(line) : line)) ??
      [];
    return {
      name,
      source:
        name === ''
          ? undefined
          : this.headers.find(name, quote === '"' ? dirname(keyword.piece.file) : undefined),
    };
  }

  private include(keyword: Token, line: readonly Token[], depth: number): void {
    if (depth >= LIMITS.includeDepth)
      throw new LimitError(
        `Includes nest more than ${LIMITS.includeDepth} deep here. Give the header a guard.`,
        keyword,
      );
    if (++this.includes > LIMITS.includes)
      throw new LimitError(
        `This file has over ${LIMITS.includes} includes, counting those in its headers.`,
        keyword,
      );
    const { name, source } = this.findHeader(keyword, line);
    if (source && !this.once.has(source.file)) this.read(source, depth + 1);
    if (source) return;
    const macros = macrosOfFreestanding(name);
    if (macros) return this.defineAll(keyword.piece.file, macros);
    const message = `${name || 'This header'} was not found. The file is checked without it.`;
    this.result.notes.push({ kind: 'include', message, site: siteOf(line[0], line.at(-1)) });
  }
}

/** Throws a LimitError for text that would take unreasonably long. */
export function preprocess(
  source: SourceText,
  headers: Headers,
  defines: Readonly<Record<string, string>> = {},
): Preprocessed {
  const preprocessor = new Preprocessor(headers);
  preprocessor.defineAll(source.file, { ...PREDEFINED, ...defines });
  preprocessor.read(source, 0);
  return preprocessor.result;
}
