import { type CodeRange, lastAtOrBefore, merged, rangeAt } from '../formats/code-range';
import type { DebugFile } from '../formats/dwarf/debug-file';
import type { ImageName, ModuleSymbol, NlmModule } from '../formats/nlm/module';
import { hex } from '../support/format';
import {
  dwarfSymbols,
  elfSymbols,
  namedSymbols,
  type SizedSymbol,
  unsizedRoutine,
} from './named-symbols';
import type { Scopes } from './scopes';

export interface FunctionSymbol {
  name: string;
  /** The offset of its first instruction. */
  entry: number;
  ranges: CodeRange[];
}

export type { SizedSymbol };

interface FunctionRange extends CodeRange {
  symbol: FunctionSymbol;
}

interface AllFunctions {
  functions: FunctionSymbol[];
  ranges: FunctionRange[];
}

/** Alignment leaves gaps shorter than this between functions. */
const PADDING = 16;

const offsetOf = ({ offset }: ModuleSymbol): number => offset;
const byOffset = (first: ModuleSymbol, second: ModuleSymbol): number =>
  first.offset - second.offset;

function rangesOf(functions: FunctionSymbol[]): FunctionRange[] {
  return functions
    .flatMap((symbol) => symbol.ranges.map((range) => ({ ...range, symbol })))
    .sort((first, second) => first.start - second.start);
}

/** The functions whose extent only the ELF symbols give. `code` is in order. */
function sizedFunctions(code: readonly SizedSymbol[], codeSize: number): FunctionSymbol[] {
  const functions: FunctionSymbol[] = [];
  for (const { name, offset, size, isLabel } of code) {
    if (size === 0 || isLabel || functions.at(-1)?.entry === offset) continue;
    // In assembly, a label inside a global routine's extent may start a routine of its own.
    const lastInside = code[lastAtOrBefore(code, offset + size - 1, offsetOf)];
    if (lastInside.offset !== offset) continue;
    const end = Math.min(offset + size, codeSize);
    functions.push({ name, entry: offset, ranges: [{ start: offset, end }] });
  }
  return functions;
}

/** The names in a module, from the best source that has each. */
export class SymbolTable {
  /** Those that the module itself gives. */
  readonly named: SizedSymbol[];
  private readonly byName = new Map<string, SizedSymbol>();
  private readonly data: SizedSymbol[];
  /** The functions whose extent is stated, which need no look at the machine code. */
  private readonly stated: FunctionSymbol[];
  private readonly statedRanges: FunctionRange[];
  private all?: AllFunctions;

  constructor(
    private readonly module: NlmModule,
    file: DebugFile,
    scopes: Scopes,
    private readonly findEntries: () => number[],
  ) {
    const elf = elfSymbols(file);
    this.named = namedSymbols(module, [...dwarfSymbols(file, scopes), ...elf]);
    for (const symbol of this.named.toReversed()) this.byName.set(symbol.name, symbol);
    this.data = this.named
      .filter(({ image }) => image === 'data')
      .reverse()
      .sort(byOffset);
    const code = elf
      .filter(({ image, offset }) => image === 'code' && !scopes.functionAt(offset))
      .sort(byOffset);
    this.stated = [
      ...scopes.functions.map(({ name, entry, ranges }) => ({ name, entry, ranges })),
      ...sizedFunctions(code, module.code.length),
    ];
    this.statedRanges = rangesOf(this.stated);
  }

  /** The entries that are certain without a look at the machine code. */
  get knownEntries(): number[] {
    const { start, exit, check } = this.module;
    const named = this.named
      .filter(({ image, isLabel }) => image === 'code' && !isLabel)
      .map(({ offset }) => offset);
    return [start, exit, check ?? start, ...named];
  }

  get functions(): FunctionSymbol[] {
    return this.complete().functions;
  }

  functionAt(offset: number): FunctionSymbol | undefined {
    return (rangeAt(this.statedRanges, offset) ?? rangeAt(this.complete().ranges, offset))?.symbol;
  }

  symbolNamed(name: string): SizedSymbol | undefined {
    if (this.byName.has(name) || !/^sub_[\da-f]+$/i.test(name)) return this.byName.get(name);
    const found = this.functions.find((symbol) => symbol.name.toLowerCase() === name.toLowerCase());
    return found && unsizedRoutine(found.name, found.entry);
  }

  symbolAt(image: ImageName, offset: number): ModuleSymbol | undefined {
    if (image === 'code') {
      const found = this.functionAt(offset);
      if (!found || found.entry > offset) return undefined;
      return { name: found.name, image, offset: found.entry };
    }
    const symbol: SizedSymbol | undefined = this.data[lastAtOrBefore(this.data, offset, offsetOf)];
    if (!symbol) return undefined;
    return symbol.size === 0 || offset < symbol.offset + symbol.size ? symbol : undefined;
  }

  /** The bytes from a data offset to the next symbol. */
  roomAfter(offset: number): number {
    const next: SizedSymbol | undefined =
      this.data[lastAtOrBefore(this.data, offset, offsetOf) + 1];
    return (next?.offset ?? this.module.data.length + this.module.uninitializedSize) - offset;
  }

  private complete(): AllFunctions {
    if (this.all) return this.all;
    const functions = [...this.stated, ...this.foundFunctions()].sort(
      (first, second) => first.entry - second.entry,
    );
    this.all = { functions, ranges: rangesOf(functions) };
    return this.all;
  }

  /** In code that no stated function covers, each entry starts a function that runs to the next. */
  private foundFunctions(): FunctionSymbol[] {
    const covered = merged(this.statedRanges);
    const gaps = [...covered, { start: this.module.code.length }].map(({ start }, index) => ({
      start: covered[index - 1]?.end ?? 0,
      end: start,
    }));
    const names = this.named.filter(
      ({ image, offset }) => image === 'code' && rangeAt(gaps, offset),
    );
    if (names.length === 0 && gaps.every(({ start, end }) => end - start < PADDING)) return [];
    const nameAt = new Map(
      [...names.filter(({ isLabel }) => !isLabel), ...names]
        .reverse()
        .map(({ offset, name }) => [offset, name]),
    );
    const entries = this.findEntries().filter(
      (offset) => rangeAt(gaps, offset) && !this.isLocalLabel(nameAt.get(offset) ?? ''),
    );
    return entries.map((entry, index) => {
      const name = nameAt.get(entry) ?? `sub_${hex(entry, 4)}`;
      const end = Math.min(entries[index + 1] ?? Infinity, rangeAt(gaps, entry)!.end);
      return { name, entry, ranges: [{ start: entry, end }] };
    });
  }

  /** NASM names a local label after the function that it is in, as `isr.done`. */
  private isLocalLabel(name: string): boolean {
    const owner = /^(.+)\.\w+$/.exec(name)?.[1];
    return owner !== undefined && this.byName.has(owner);
  }
}
