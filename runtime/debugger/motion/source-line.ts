import type { ModuleSymbols } from '../../debuginfo/module-symbols';
import { moduleAt, type PlacedModule, type Target } from '../../debuginfo/target';
import type { AddressRange } from '../../machine/contract';
import { isAssemblyText } from '../../toolchain/languages/registry';

type InlinedCalls = ReturnType<ModuleSymbols['inlinedCallsAt']>;

/** The line that a frame shows, inside the inlined calls that lead to it. */
export class SourceLine {
  private constructor(
    readonly module: PlacedModule,
    private readonly offset: number,
    private readonly calls: InlinedCalls,
  ) {}

  /** Undefined where there is no source. */
  static at(target: Target, address: number, inlineDepth = Infinity): SourceLine | undefined {
    const module = moduleAt(target, address);
    if (!module) return undefined;
    const offset = address - module.codeBase;
    const calls = module.symbols.inlinedCallsAt(offset).slice(0, inlineDepth);
    const line = new SourceLine(module, offset, calls);
    return line.place.line ? line : undefined;
  }

  get inlineDepth(): number {
    return this.calls.length;
  }

  private get place(): { file?: string; line?: number } {
    return this.module.symbols.placesAt(this.offset)[this.inlineDepth] ?? {};
  }

  get isAssembly(): boolean {
    return isAssemblyText(this.place.file ?? '');
  }

  /**
   * Whether this is the first instruction of an inlined call, which is also where its caller's line
   * stands.
   */
  get startsInlinedCall(): boolean {
    return this.calls.at(-1)?.entry === this.offset;
  }

  /** The address of the function's first instruction. */
  get functionEntry(): number | undefined {
    const entry = this.module.symbols.functionAt(this.offset)?.entry;
    return entry === undefined ? undefined : this.module.codeBase + entry;
  }

  /** All the code of the line, with the calls inlined from it. */
  ranges(): AddressRange[] {
    return this.placed(this.module.symbols.lineRanges(this.offset, this.inlineDepth));
  }

  /** All the code of the inlined call that the line is in. */
  inlinedCallRanges(): AddressRange[] {
    return this.placed(this.calls.at(-1)?.ranges ?? []);
  }

  /** The addresses in the function at which a step can end. */
  statementStarts(): number[] {
    const { symbols, codeBase } = this.module;
    const entry = symbols.functionAt(this.offset)?.entry ?? 0;
    const body = symbols.afterPrologue(entry);
    const isInPrologue = (offset: number): boolean => offset >= entry && offset < body;
    return symbols
      .statementStarts(this.offset)
      .filter((offset) => !isInPrologue(offset))
      .map((offset) => codeBase + offset);
  }

  /**
   * The line of another address as this frame sees it: inlined calls that are not this line's own
   * are not entered.
   */
  seenAt(target: Target, address: number): SourceLine | undefined {
    const other = SourceLine.at(target, address);
    if (!other) return undefined;
    const firstUnshared = this.calls.findIndex((call, depth) => call !== other.calls[depth]);
    return SourceLine.at(target, address, firstUnshared < 0 ? this.inlineDepth : firstUnshared);
  }

  equals(other: SourceLine): boolean {
    if (this.calls.at(-1) !== other.calls.at(-1)) return false;
    const { file, line } = other.place;
    return this.place.line === line && this.place.file === file;
  }

  private placed(ranges: readonly AddressRange[]): AddressRange[] {
    const { codeBase } = this.module;
    return ranges.map(({ start, end }) => ({ start: codeBase + start, end: codeBase + end }));
  }
}

/** How many inlined calls an address lies in. */
export function inlineDepthAt(target: Target, address: number): number {
  const module = moduleAt(target, address);
  return module?.symbols.inlinedCallsAt(address - module.codeBase).length ?? 0;
}
