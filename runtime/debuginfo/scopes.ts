import { type CodeRange, covers, rangeAt } from '../formats/code-range';
import { Attribute, Tag } from '../formats/dwarf/constants';
import type { DebugFile } from '../formats/dwarf/debug-file';
import type { Entry } from '../formats/dwarf/entry';
import { rangesOf } from '../formats/dwarf/lists';

export interface SourcePlace {
  file: string;
  line: number;
  /** 0 where it is not known. */
  column: number;
}

/** A function, a call that was inlined, or a block. */
export interface Scope {
  kind: 'function' | 'inlined' | 'block';
  name: string;
  /** The offset of the first instruction to run. */
  entry: number;
  ranges: CodeRange[];
  described: Entry;
  children: Scope[];
  /** Where an inlined call was written. */
  call?: SourcePlace;
}

/** An inlined call that is marked artificial, and so counts as part of its caller's line. */
export interface HiddenCall {
  ranges: CodeRange[];
  call?: SourcePlace;
  /** The file that its body is written in. */
  file?: string;
}

/** The tree of the scopes that DWARF describes. */
export class Scopes {
  readonly functions: Scope[] = [];
  readonly inlinedCalls: Scope[] = [];
  readonly hiddenCalls: HiddenCall[] = [];
  /** In order. */
  readonly functionRanges: (CodeRange & { scope: Scope })[];

  constructor(private readonly file: DebugFile) {
    for (const unit of file.units) this.scopesAmong(unit.entries);
    this.functionRanges = this.functions.flatMap((scope) =>
      scope.ranges.map(({ start, end }) => ({ start, end, scope })),
    );
    this.functionRanges.sort((first, second) => first.start - second.start);
  }

  functionAt(offset: number): Scope | undefined {
    return rangeAt(this.functionRanges, offset)?.scope;
  }

  /** Outermost first. */
  at(offset: number): Scope[] {
    const chain: Scope[] = [];
    for (
      let scope = this.functionAt(offset);
      scope;
      scope = scope.children.find(({ ranges }) => covers(ranges, offset))
    ) {
      chain.push(scope);
    }
    return chain;
  }

  /** The function and the calls inlined into it, outermost first. */
  callsAt(offset: number): Scope[] {
    return this.at(offset).filter(({ kind }) => kind !== 'block');
  }

  /** The path that a file attribute names. */
  fileOf(entry: Entry, attribute: Attribute): string | undefined {
    const stating = entry.stating(attribute);
    return stating && this.file.lineProgramOf(stating.unit).files[stating.number(attribute) ?? -1];
  }

  private callOf(entry: Entry): SourcePlace | undefined {
    const file = this.fileOf(entry, Attribute.CallFile);
    const line = entry.number(Attribute.CallLine);
    return file && line
      ? { file, line, column: entry.number(Attribute.CallColumn) ?? 0 }
      : undefined;
  }

  private entryOffsetOf(entry: Entry, ranges: CodeRange[]): number {
    const stated = this.file.attempt('An entry address', () => entry.address(Attribute.EntryPc));
    if (stated === undefined) return ranges[0].start;
    const offset = stated - this.file.codeBase;
    return covers(ranges, offset)
      ? offset
      : (ranges.find(({ start }) => start >= offset) ?? ranges[0]).start;
  }

  private scopesAmong(entries: Entry[]): Scope[] {
    return entries.flatMap((described): Scope[] => {
      const { tag, children } = described;
      const kind =
        tag === Tag.Subprogram
          ? 'function'
          : tag === Tag.InlinedSubroutine
            ? 'inlined'
            : tag === Tag.LexicalBlock && 'block';
      if (!kind) return [];
      const ranges = rangesOf(described);
      if (ranges.length === 0) return kind === 'block' ? this.scopesAmong(children) : [];
      const call = kind === 'inlined' ? this.callOf(described) : undefined;
      if (
        kind === 'inlined' &&
        described.stating(Attribute.Artificial)?.number(Attribute.Artificial)
      ) {
        this.hiddenCalls.push({
          ranges,
          call,
          file: this.fileOf(described, Attribute.DeclarationFile),
        });
        return [];
      }
      const name = described.name ?? '';
      // NASM describes a whole file as one function with no name.
      if (kind !== 'block' && name === '') return [];
      const scope: Scope = {
        kind,
        name,
        entry: this.entryOffsetOf(described, ranges),
        ranges,
        described,
        children: this.scopesAmong(children),
        call,
      };
      if (kind !== 'block') (kind === 'function' ? this.functions : this.inlinedCalls).push(scope);
      return kind === 'function' ? [] : [scope];
    });
  }
}
