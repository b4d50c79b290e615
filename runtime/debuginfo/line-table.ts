import { type CodeRange, lastAtOrBefore, rangeAt } from '../formats/code-range';
import { Attribute } from '../formats/dwarf/constants';
import type { DebugFile } from '../formats/dwarf/debug-file';
import type { LineProgram, ProgramRow } from '../formats/dwarf/line-program';
import type { Scope, Scopes, SourcePlace } from './scopes';

/** A run of instructions that belongs to one place in the source. */
export interface LineRow extends CodeRange, SourcePlace {
  /** `start` is a good place to stop for this line. */
  isStatement: boolean;
}

const byStart = (first: CodeRange, second: CodeRange): number => first.start - second.start;

/** The most statements that can be waiting for their first instruction. */
const MAX_BEGUN = 256;

/** Every unit's lines as one sorted list, in which each instruction has at most one row. */
export class LineTable {
  readonly rows: LineRow[] = [];
  private readonly bodyStarts = new Map<Scope, { offset: number; stated: boolean }>();
  private readonly hidden: (CodeRange & { call?: SourcePlace })[];
  private readonly hiddenFiles: Set<string | undefined>;

  constructor(
    private readonly file: DebugFile,
    private readonly scopes: Scopes,
  ) {
    this.hidden = scopes.hiddenCalls
      .flatMap(({ ranges, call }) => ranges.map((range) => ({ ...range, call })))
      .sort(byStart);
    const callers = new Set(scopes.hiddenCalls.map(({ call }) => call?.file));
    this.hiddenFiles = new Set(
      scopes.hiddenCalls.map((hidden) => hidden.file).filter((path) => !callers.has(path)),
    );
    for (const unit of file.units) {
      const { files, sequences } = file.lineProgramOf(unit);
      for (const sequence of sequences) {
        if (!file.codeRange(sequence[0].address, sequence.at(-1)!.address)) continue;
        this.findBodies(sequence);
        this.addSequence(sequence, files);
      }
    }
    this.rows.sort(byStart);
  }

  at(offset: number): LineRow | undefined {
    return rangeAt(this.rows, offset);
  }

  /** The rows that overlap the ranges. */
  within(ranges: readonly CodeRange[]): LineRow[] {
    const indexAt = (offset: number): number =>
      lastAtOrBefore(this.rows, offset, ({ start }) => start);
    return ranges
      .toSorted(byStart)
      .flatMap(({ start, end }) =>
        this.rows
          .slice(Math.max(0, indexAt(start)), indexAt(end - 1) + 1)
          .filter((row) => row.end > start),
      );
  }

  /** Where a function's prologue ends. */
  bodyOf(scope: Scope): number {
    return this.bodyStarts.get(scope)?.offset ?? scope.entry;
  }

  private statedPlace(
    { file, line, column }: ProgramRow,
    files: LineProgram['files'],
  ): SourcePlace | undefined {
    const path = files[file];
    if (!path || line <= 0 || this.hiddenFiles.has(path)) return undefined;
    return { file: path, line, column };
  }

  /**
   * Code that the compiler gives to no line is shown with the line before it, as the same function
   * or inlined call sees that.
   */
  private borrowedPlace(
    offset: number,
    previous: SourcePlace | undefined,
  ): SourcePlace | undefined {
    const calls = this.scopes.callsAt(offset);
    const before = this.scopes.callsAt(offset - 1);
    const scope = calls.at(-1);
    if (!scope || before[calls.length - 1] === scope)
      return before.at(calls.length)?.call ?? previous;
    const file = this.scopes.fileOf(scope.described, Attribute.DeclarationFile);
    const line = scope.described
      .stating(Attribute.DeclarationLine)
      ?.number(Attribute.DeclarationLine);
    return file && line ? { file, line, column: 0 } : undefined;
  }

  /** clang marks the end of a prologue. gcc starts the function's second statement there. */
  private findBodies(sequence: ProgramRow[]): void {
    const entered = new Set<Scope>();
    for (const { address, isStatement, endsPrologue } of sequence.slice(0, -1)) {
      const offset = address - this.file.codeBase;
      const scope = this.scopes.functionAt(offset);
      if (!scope) continue;
      const known = this.bodyStarts.get(scope);
      const isSecondStatement = isStatement && !known && entered.has(scope);
      const startsBody = endsPrologue ? !known?.stated : isSecondStatement;
      if (startsBody) this.bodyStarts.set(scope, { offset, stated: endsPrologue });
      if (offset === scope.entry) entered.add(scope);
    }
  }

  /**
   * Optimised gcc code has rows with no instructions, which say that a statement starts here. The
   * mark passes to that line's next instruction, so that a stop for a line always shows that line.
   */
  private addSequence(sequence: ProgramRow[], files: LineProgram['files']): void {
    let begun: SourcePlace[] = [];
    let previous: SourcePlace | undefined;
    let owner: Scope | undefined;
    for (let index = 0; index < sequence.length - 1; index++) {
      const row = sequence[index];
      const offset = row.address - this.file.codeBase;
      const scope = this.scopes.functionAt(offset);
      if (scope !== owner) {
        owner = scope;
        previous = undefined;
        begun = [];
      }
      const own = this.statedPlace(row, files);
      if (own && row.isStatement) begun.push(own);
      if (begun.length > MAX_BEGUN) begun.shift();
      const range = this.file.codeRange(row.address, sequence[index + 1].address);
      const place: SourcePlace | undefined =
        rangeAt(this.hidden, offset)?.call ?? own ?? this.borrowedPlace(offset, previous);
      if (!range || !place) continue;
      previous = place;
      const { file, line, column } = place;
      const others = begun.filter((other) => other.line !== line || other.file !== file);
      this.rows.push({
        start: range.start,
        end: range.end,
        file,
        line,
        column,
        isStatement: others.length < begun.length,
      });
      begun = others;
    }
  }
}
