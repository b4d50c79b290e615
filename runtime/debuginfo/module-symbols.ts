import { type CodeRange, lastAtOrBefore, merged } from '../formats/code-range';
import { CallFrames } from '../formats/dwarf/call-frames';
import { DebugFile } from '../formats/dwarf/debug-file';
import type { ImageName, ModuleSymbol, NlmModule } from '../formats/nlm/module';
import type { Place } from '../spec/finding';
import { printable } from '../support/format';
import { isCall } from '../x86/instruction';
import { type CodeMap, mapCode } from '../x86/module/code-map';
import { localTarget, ModuleCode } from '../x86/module/module-code';
import { StackAnalysis } from '../x86/tracing/stack-analysis';
import { findLineBreakpoint, type LineBreakpoint, stopsIn } from './line-breakpoints';
import { type LineRow, LineTable } from './line-table';
import { Scopes, type SourcePlace } from './scopes';
import { matchSourceFiles } from './source-paths';
import { type FunctionSymbol, SymbolTable } from './symbol-table';

export type { FunctionSymbol, LineBreakpoint, LineRow };
export type InlinedCall = FunctionSymbol;

function lazy<Value>(make: () => Value): () => Value {
  let value: Value | undefined;
  return () => {
    value ??= make();
    return value;
  };
}

const ascending = (numbers: Iterable<number>): number[] =>
  [...new Set(numbers)].sort((first, second) => first - second);

/**
 * All that is known of a module's code and names, in image offsets. Nothing is read until it is
 * asked for, and nothing throws.
 */
export class ModuleSymbols {
  /** These parts serve the unwinder and the values. */
  readonly debugFile = lazy(() => new DebugFile(this.module));
  readonly scopes = lazy(() => new Scopes(this.debugFile()));
  readonly callFrames = lazy(() => new CallFrames(this.debugFile()));
  readonly code = lazy(() => new ModuleCode(this.module));
  readonly stackAnalysis = lazy(() => new StackAnalysis(this.code(), this.scopes().functionRanges));
  readonly symbolTable: () => SymbolTable = lazy(
    () =>
      new SymbolTable(this.module, this.debugFile(), this.scopes(), () => this.codeMap().entries),
  );
  private readonly lines = lazy(() => new LineTable(this.debugFile(), this.scopes()));
  private readonly codeMap: () => CodeMap = lazy(() =>
    mapCode(this.code(), this.symbolTable().knownEntries),
  );
  private readonly files = lazy(() => {
    const places = [
      ...this.lines().rows,
      ...this.scopes().inlinedCalls.flatMap(({ call }) => call ?? []),
    ];
    return [...new Set(places.map(({ file }) => file))].sort();
  });

  constructor(readonly module: NlmModule) {}

  /** With the uninitialised data. */
  get dataSize(): number {
    return this.module.data.length + this.module.uninitializedSize;
  }

  /** Why some of the debug information was left out. */
  get problems(): string[] {
    for (const read of [this.lines, this.symbolTable, this.callFrames]) read();
    return [...this.debugFile().problems];
  }

  /** The function that holds the offset, then each call that is inlined there. */
  placesAt(offset: number): Place[] {
    const calls = this.scopes().callsAt(offset);
    const names =
      calls.length > 0 ? calls.map(({ name }) => name) : [this.functionAt(offset)?.name];
    return names.map((name, depth) => {
      const source = this.sourceAt(offset, depth);
      const place: Place = source ? { file: source.file, line: source.line } : {};
      if (source?.column) place.column = source.column;
      Object.assign(place, { module: this.module.name, offset });
      if (name !== undefined) place.function = printable(name);
      return place;
    });
  }

  /** In order of their entries. */
  get functions(): FunctionSymbol[] {
    return this.symbolTable().functions;
  }

  functionAt(offset: number): FunctionSymbol | undefined {
    return this.symbolTable().functionAt(offset);
  }

  /** The names that the module gives, of code and data. */
  get symbols(): ModuleSymbol[] {
    return this.symbolTable().named;
  }

  symbolNamed(name: string): ModuleSymbol | undefined {
    return this.symbolTable().symbolNamed(name);
  }

  /** The function or variable that holds the offset. */
  symbolAt(image: ImageName, offset: number): ModuleSymbol | undefined {
    return this.symbolTable().symbolAt(image, offset);
  }

  /**
   * Where the parameters of the function at `entry` can first be shown. Without source, that is the
   * entry itself.
   */
  afterPrologue(entry: number): number {
    const scope = this.scopes().functionAt(entry);
    return scope?.entry === entry ? this.lines().bodyOf(scope) : entry;
  }

  /** Where to stop for every function, label and inlined call of that name. */
  functionBreakpoints(name: string): number[] {
    const symbols = [
      ...this.symbols.filter((symbol) => symbol.name === name),
      this.symbolNamed(name),
    ];
    const entries = symbols.flatMap((symbol) => (symbol?.image === 'code' ? [symbol.offset] : []));
    const inlined = this.scopes().inlinedCalls.filter((call) => call.name === name);
    return ascending([
      ...entries.map((entry) => this.afterPrologue(entry)),
      ...inlined.map(({ entry }) => entry),
    ]);
  }

  lineBreakpoints(file: string, line: number): LineBreakpoint | undefined {
    return findLineBreakpoint(
      matchSourceFiles(this.sourceFiles, file),
      line,
      this.lines(),
      this.scopes(),
    );
  }

  breakableLines(file: string): number[] {
    return ascending(
      stopsIn(matchSourceFiles(this.sourceFiles, file), this.lines(), this.scopes()).map(
        ({ line }) => line,
      ),
    );
  }

  /** The files that have code in the module. */
  get sourceFiles(): string[] {
    return this.files();
  }

  /** The one of `sourceFiles` that a path means. */
  sourceFileFor(path: string): string | undefined {
    return matchSourceFiles(this.sourceFiles, path)[0];
  }

  /** The innermost line. */
  lineAt(offset: number): LineRow | undefined {
    return this.lines().at(offset);
  }

  isStatementStart(offset: number): boolean {
    const row = this.lineAt(offset);
    return row?.start === offset && row.isStatement;
  }

  /** Every statement in the function that holds the offset. */
  statementStarts(offset: number): number[] {
    return this.rowsAround(offset).flatMap(({ start, isStatement }) =>
      isStatement ? [start] : [],
    );
  }

  /**
   * All the code of the line that the frame at `inlineDepth` shows, with the calls that are inlined
   * from it.
   */
  lineRanges(offset: number, inlineDepth = this.inlinedCallsAt(offset).length): CodeRange[] {
    const source = this.sourceAt(offset, inlineDepth);
    if (!source) return [];
    const scopes = this.scopes();
    const scope = scopes.callsAt(offset).at(inlineDepth);
    const rows = this.rowsAround(offset);
    // Inlined calls need not begin and end with rows.
    const edges = scopes.inlinedCalls
      .filter(({ entry }) => scopes.functionAt(entry) === scopes.functionAt(offset))
      .flatMap(({ ranges }) => ranges);
    const cuts = ascending([...rows, ...edges].flatMap(({ start, end }) => [start, end]));
    const pieces = cuts.slice(1).map((end, index) => ({ start: cuts[index], end }));
    return merged(
      pieces.filter(({ start }) => {
        const other = this.sourceAt(start, inlineDepth);
        return (
          other?.line === source.line &&
          other.file === source.file &&
          scopes.callsAt(start).at(inlineDepth) === scope
        );
      }),
    );
  }

  /** Outermost first. A call is always the same object. */
  inlinedCallsAt(offset: number): InlinedCall[] {
    return this.scopes().callsAt(offset).slice(1);
  }

  /** Sorted, and covering the whole image. */
  instructionStarts(): Uint32Array {
    return this.codeMap().instructionStarts();
  }

  /** The start of the instruction that holds the byte before `offset`. */
  instructionBefore(offset: number): number | undefined {
    if (!this.code().contains(offset - 1)) return undefined;
    // A row starts on an instruction, which spares mapping the whole image.
    let start = this.lineAt(offset - 1)?.start;
    if (start === undefined)
      return this.instructionStarts()[lastAtOrBefore(this.instructionStarts(), offset - 1, Number)];
    while (this.code().at(start).end < offset) start = this.code().at(start).end;
    return start;
  }

  /** The CALL that would return to the offset, and the offset that it names, if any. */
  callBefore(offset: number): { start: number; target?: number } | undefined {
    const start = this.instructionBefore(offset);
    if (start === undefined) return undefined;
    const operation = this.code().at(start);
    if (!isCall(operation.form) || operation.end !== offset) return undefined;
    return { start, target: localTarget(operation) };
  }

  /** Whether the function has begun to take down its frame, and has nothing else left to do. */
  isInEpilogue(offset: number): boolean {
    const before = this.instructionBefore(offset);
    return before !== undefined && this.stackAnalysis().startsEpilogue(before);
  }

  private sourceAt(offset: number, inlineDepth: number): SourcePlace | undefined {
    const inner = this.scopes()
      .callsAt(offset)
      .at(inlineDepth + 1);
    return inner ? inner.call : this.lineAt(offset);
  }

  private rowsAround(offset: number): LineRow[] {
    return this.lines().within(
      this.functionAt(offset)?.ranges ?? [{ start: offset, end: offset + 1 }],
    );
  }
}
