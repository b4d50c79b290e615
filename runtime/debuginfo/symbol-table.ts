import { hex } from '../support/format';
import { SECTION_INDEX, SYMBOL_BINDING, SYMBOL_TYPE } from '../formats/elf/constants';
import type { ImageName, ModuleSymbol, NlmModule } from '../formats/nlm/module';
import { type CodeRange, lastAtOrBefore, merged, rangeAt } from '../formats/code-range';
import { Attribute, Tag } from '../formats/dwarf/constants';
import type { DebugFile } from '../formats/dwarf/debug-file';
import { staticSiteOf } from '../formats/dwarf/static-site';
import type { Scopes } from './scopes';

export interface FunctionSymbol {
  name: string;
  /** The offset of its first instruction. */
  entry: number;
  ranges: CodeRange[];
}

export interface SizedSymbol extends ModuleSymbol {
  /** 0 where it is not known. */
  size: number;
  /** In code, it may be only a label inside a function. */
  isLabel: boolean;
}

/** Alignment leaves gaps shorter than this between functions. */
const PADDING = 16;

const offsetOf = ({ offset }: ModuleSymbol): number => offset;
const byOffset = (first: ModuleSymbol, second: ModuleSymbol): number =>
  first.offset - second.offset;
const rangesOf = (functions: FunctionSymbol[]): (CodeRange & { symbol: FunctionSymbol })[] =>
  functions
    .flatMap((symbol) => symbol.ranges.map((range) => ({ ...range, symbol })))
    .sort((first, second) => first.start - second.start);

function elfSymbols(file: DebugFile): SizedSymbol[] {
  return (file.elf?.symbols ?? []).flatMap(({ name, value, size, type, binding, section }) => {
    if (
      name === '' ||
      name.startsWith('.L') ||
      type > SYMBOL_TYPE.FUNCTION ||
      section === SECTION_INDEX.UNDEFINED
    )
      return [];
    const site = file.siteOf(
      value,
      type === SYMBOL_TYPE.FUNCTION || file.elf?.sections[section]?.name === '.text'
        ? 'code'
        : 'data',
    );
    const isLabel =
      type === SYMBOL_TYPE.OBJECT ||
      (type === SYMBOL_TYPE.NONE && binding === SYMBOL_BINDING.LOCAL);
    return site ? [{ name, ...site, size, isLabel }] : [];
  });
}

function dwarfSymbols(file: DebugFile, scopes: Scopes): SizedSymbol[] {
  const variables = file.units.flatMap((unit) =>
    unit.entries.filter((entry) => entry.tag === Tag.Variable && entry.has(Attribute.Location)),
  );
  return [
    ...scopes.functions.map(({ name, entry }) => ({
      name,
      image: 'code' as const,
      offset: entry,
      size: 0,
      isLabel: false,
    })),
    ...variables.flatMap((entry) => {
      const site = staticSiteOf(entry, file);
      return site && entry.name ? [{ name: entry.name, ...site, size: 0, isLabel: true }] : [];
    }),
  ];
}

/** The names in a module, from the best source that has each. */
export class SymbolTable {
  /** Those that the module itself gives. */
  readonly named: SizedSymbol[];
  private readonly byName = new Map<string, SizedSymbol>();
  private readonly data: SizedSymbol[];
  /** The functions whose extent is stated, which need no look at the machine code. */
  private readonly stated: FunctionSymbol[];
  private readonly statedRanges: ReturnType<typeof rangesOf>;
  private all?: { functions: FunctionSymbol[]; ranges: ReturnType<typeof rangesOf> };

  constructor(
    private readonly module: NlmModule,
    file: DebugFile,
    scopes: Scopes,
    private readonly findEntries: () => number[],
  ) {
    const elf = elfSymbols(file);
    const records = [...module.debugSymbols, ...module.exports].map((symbol) => ({
      ...symbol,
      size: 0,
      isLabel: false,
    }));
    const unique = new Map<string, SizedSymbol>();
    for (const symbol of [...dwarfSymbols(file, scopes), ...elf, ...records]) {
      const key = `${symbol.image} ${symbol.offset} ${symbol.name}`;
      unique.set(key, {
        ...symbol,
        ...unique.get(key),
        size: unique.get(key)?.size || symbol.size,
      });
    }
    this.named = [...unique.values()];
    for (const [name, offset] of [
      ['Initialize', module.start],
      ['Unload', module.exit],
      ['Check', module.check],
    ] as const) {
      const isNamed = this.named.some(
        (symbol) => symbol.image === 'code' && symbol.offset === offset,
      );
      if (offset !== undefined && !isNamed)
        this.named.push({ name, image: 'code', offset, size: 0, isLabel: false });
    }
    for (const symbol of this.named.toReversed()) this.byName.set(symbol.name, symbol);
    this.data = this.named
      .filter(({ image }) => image === 'data')
      .reverse()
      .sort(byOffset);
    const code = elf
      .filter(({ image, offset }) => image === 'code' && !scopes.functionAt(offset))
      .sort(byOffset);
    // In assembly, a label inside a global routine's extent may start a routine of its own.
    const sized = code.filter(
      ({ size, isLabel, offset }) =>
        size > 0 &&
        !isLabel &&
        code[lastAtOrBefore(code, offset + size - 1, offsetOf)].offset === offset,
    );
    this.stated = [
      ...scopes.functions.map(({ name, entry, ranges }) => ({ name, entry, ranges })),
      ...sized
        .map(({ name, offset, size }) => ({
          name,
          entry: offset,
          ranges: [{ start: offset, end: Math.min(offset + size, module.code.length) }],
        }))
        .filter(({ entry }, index, sorted) => entry !== sorted[index - 1]?.entry),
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
    return (
      found && { name: found.name, image: 'code', offset: found.entry, size: 0, isLabel: false }
    );
  }

  symbolAt(image: ImageName, offset: number): ModuleSymbol | undefined {
    if (image === 'code') {
      const found = this.functionAt(offset);
      return found && found.entry <= offset
        ? { name: found.name, image, offset: found.entry }
        : undefined;
    }
    const symbol: SizedSymbol | undefined = this.data[lastAtOrBefore(this.data, offset, offsetOf)];
    return symbol && (symbol.size === 0 || offset < symbol.offset + symbol.size)
      ? symbol
      : undefined;
  }

  /** The bytes from a data offset to the next symbol. */
  roomAfter(offset: number): number {
    const next: SizedSymbol | undefined =
      this.data[lastAtOrBefore(this.data, offset, offsetOf) + 1];
    return (next?.offset ?? this.module.data.length + this.module.uninitializedSize) - offset;
  }

  private complete(): NonNullable<typeof this.all> {
    if (this.all) return this.all;
    const functions = [...this.stated, ...this.foundFunctions()].sort(
      (first, second) => first.entry - second.entry,
    );
    return (this.all = { functions, ranges: rangesOf(functions) });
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
    // NASM names a local label after the function that it is in, as `isr.done`.
    const entries = this.findEntries().filter(
      (offset) =>
        rangeAt(gaps, offset) &&
        !this.byName.has(/^(.+)\.\w+$/.exec(nameAt.get(offset) ?? '')?.[1] ?? ''),
    );
    return entries.map((entry, index) => ({
      name: nameAt.get(entry) ?? `sub_${hex(entry, 4)}`,
      entry,
      ranges: [
        { start: entry, end: Math.min(entries[index + 1] ?? Infinity, rangeAt(gaps, entry)!.end) },
      ],
    }));
  }
}
