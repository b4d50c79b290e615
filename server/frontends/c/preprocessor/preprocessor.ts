import { dirname } from 'node:path';
import type { IntegerType } from '../../../../runtime/c/types';
import type { Note } from '../../../graph/graph';
import { typeRulesOf } from '../compiler-flags';
import { LimitError, LIMITS } from '../limits';
import { lex } from '../text/lexer';
import type { SourceText } from '../text/source-text';
import { integerOf, siteOf, spell, unquote, type Piece, type Token } from '../text/token';
import { isTrue } from './condition';
import { ConditionalGroups } from './conditional-groups';
import { freestandingHeader } from './freestanding';
import { MacroTable, wasExpanded } from './macro-table';
import type { Macros } from './macros';
import { isQuestion, withAnswers, type Answers } from './questions';

export interface Headers {
  /** `beside` is the including file's folder, for a quoted name. */
  find(name: string, beside: string | undefined): SourceText | undefined;
}

export interface PreprocessorOptions {
  defines?: Readonly<Record<string, string>>;
  /** The build's other flags, such as `-O2` and `-funsigned-char`. */
  flags?: readonly string[];
}

export interface Preprocessed {
  /** The text, in runs. A run that is the same as last time is the same object. */
  chunks: (readonly Token[])[];
  /** What follows each `#pragma aux`. */
  auxiliaries: Token[][];
  notes: Note[];
}

/** A macro call that is open here goes on in the next piece, unless a function plainly ends. */
function endsInsideCall(tokens: readonly Token[]): boolean {
  if (tokens[tokens.length - 1].column === 1) return false;
  let open = 0;
  for (const { text } of tokens) {
    if (text === '(') open++;
    else if (text === ')') open--;
  }
  return open > 0;
}

class Preprocessor {
  readonly result: Preprocessed = { chunks: [], auxiliaries: [], notes: [] };
  private readonly table: MacroTable;
  private readonly macros: Macros;
  private readonly plainChar: IntegerType;
  /** The files that `#pragma once` has marked. */
  private readonly once = new Set<string>();
  /** Text that waits to be expanded. It may hold a macro call that spans an `#if`. */
  private pending: Token[] = [];
  private includeCount = 0;
  private includeDepth = 0;

  constructor(
    private readonly headers: Headers,
    { defines = {}, flags = [] }: PreprocessorOptions,
  ) {
    this.table = new MacroTable(flags);
    this.macros = this.table.macros;
    this.plainChar = typeRulesOf(flags).plainChar;
    for (const [name, value] of Object.entries(defines)) {
      const { tokens } = lex('', `${name} ${value}`);
      if (tokens.length > 0) this.table.define(tokens);
    }
  }

  read(source: SourceText): void {
    const groups = new ConditionalGroups();
    for (const piece of source.pieces) if (piece.tokens.length > 0) this.readPiece(piece, groups);
    this.flush();
  }

  private readPiece(piece: Piece, groups: ConditionalGroups): void {
    const { tokens } = piece;
    this.macros.spend(tokens.length, tokens[0]);
    let { isActive } = groups;
    const isPlain = isActive && !piece.hasDirectives && this.pending.length === 0;
    if (isPlain && (wasExpanded(piece) || !endsInsideCall(tokens))) {
      this.result.chunks.push(this.table.expandPiece(piece));
      return;
    }
    for (let index = 0; index < tokens.length; index++) {
      const token = tokens[index];
      if (!token.startsLine || token.text !== '#') {
        if (isActive) this.pending.push(token);
        continue;
      }
      const start = index + 1;
      while (index + 1 < tokens.length && !tokens[index + 1].startsLine) index++;
      if (index >= start) this.directive(tokens[start], tokens.slice(start + 1, index + 1), groups);
      isActive = groups.isActive;
    }
    if (!endsInsideCall(tokens)) this.flush();
  }

  private flush(): void {
    if (this.pending.length === 0) return;
    this.result.chunks.push(this.macros.expand(this.pending));
    this.pending = [];
  }

  private directive(keyword: Token, line: readonly Token[], groups: ConditionalGroups): void {
    switch (keyword.text) {
      case 'if':
      case 'ifdef':
      case 'ifndef':
        return groups.begin(() => this.holds(keyword, line));
      case 'elif':
      case 'elifdef':
      case 'elifndef':
        return groups.nextBranch(() => this.holds(keyword, line));
      case 'else':
        return groups.nextBranch(() => true);
      case 'endif':
        return groups.end();
    }
    if (!groups.isActive || line.length === 0) return;
    if (keyword.text === 'pragma') return this.pragma(keyword, line);
    this.flush();
    if (keyword.text === 'define') this.table.define(line);
    else if (keyword.text === 'undef') this.table.undefine(line[0].text);
    else if (keyword.text === 'include') this.include(keyword, line);
    else if (keyword.text === 'line') this.renumber(keyword, line);
  }

  private holds(keyword: Token, line: readonly Token[]): boolean {
    const answers: Answers = {
      isDefined: (name) => this.macros.has(name) || isQuestion(name),
      hasInclude: (operand) => this.findHeader(keyword, operand).source !== undefined,
    };
    if (keyword.text.endsWith('ndef')) return !answers.isDefined(line[0]?.text);
    if (keyword.text.endsWith('def')) return answers.isDefined(line[0]?.text);
    // A macro may expand to another question.
    const expanded = this.macros.expand(withAnswers(line, answers));
    return isTrue(withAnswers(expanded, answers), this.plainChar);
  }

  private pragma(keyword: Token, line: readonly Token[]): void {
    const name = line[0].text;
    if (name === 'once') this.once.add(keyword.piece.file);
    else if (name === 'aux') this.result.auxiliaries.push(this.macros.expand(line.slice(1)));
    else if (name === 'pack') this.passOn(keyword, line);
    else if (name === 'push_macro' || name === 'pop_macro') {
      this.flush();
      const macro = unquote(line[2]?.text ?? '');
      if (name === 'push_macro') this.table.push(macro);
      else this.table.pop(macro);
    }
  }

  /** A pragma that takes effect where it stands stays in the text, as `__pragma(...)`. */
  private passOn(keyword: Token, line: readonly Token[]): void {
    this.pending.push(keyword.standIn('__pragma', 'name'), keyword.standIn('('));
    for (const token of line) this.pending.push(token);
    this.pending.push(keyword.standIn(')'));
  }

  /** Findings stay on the real lines. Only `__LINE__` changes. */
  private renumber(keyword: Token, line: readonly Token[]): void {
    const [first] = this.macros.expand(line);
    const next = first && integerOf(first);
    if (next !== undefined) this.macros.lineOffset = Number(next) - (keyword.line + 1);
  }

  private findHeader(
    keyword: Token,
    line: readonly Token[],
  ): { name: string; source?: SourceText } {
    const spelling = spell(line[0]?.kind === 'name' ? this.macros.expand(line) : line);
    const [, quote, name] = /^(["<])([^">]+)/.exec(spelling) ?? [];
    if (!name) return { name: 'This header' };
    const beside = quote === '"' ? dirname(keyword.piece.file) : undefined;
    return { name, source: this.headers.find(name, beside) ?? freestandingHeader(name) };
  }

  private checkIncludeLimits(keyword: Token): void {
    const { includeDepth, includes } = LIMITS;
    if (this.includeDepth >= includeDepth) {
      const message = `Includes nest more than ${includeDepth} deep here. Give the header a guard.`;
      throw new LimitError(message, keyword);
    }
    if (this.includeCount >= includes) {
      const message = `This file has over ${includes} includes, counting those in its headers.`;
      throw new LimitError(message, keyword);
    }
  }

  private include(keyword: Token, line: readonly Token[]): void {
    this.checkIncludeLimits(keyword);
    this.includeCount++;
    const { name, source } = this.findHeader(keyword, line);
    if (!source) {
      const message = `${name} was not found. The file is checked without it.`;
      this.result.notes.push({ kind: 'include', message, site: siteOf(line[0], line.at(-1)) });
      return;
    }
    if (this.once.has(source.file)) return;
    const { lineOffset } = this.macros;
    this.macros.lineOffset = 0;
    this.includeDepth++;
    this.read(source);
    this.includeDepth--;
    this.macros.lineOffset = lineOffset;
  }
}

/** Throws a LimitError for text that would take unreasonably long. */
export function preprocess(
  source: SourceText,
  headers: Headers,
  options: PreprocessorOptions = {},
): Preprocessed {
  const preprocessor = new Preprocessor(headers, options);
  preprocessor.read(source);
  return preprocessor.result;
}
