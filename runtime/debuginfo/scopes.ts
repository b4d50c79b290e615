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

const SCOPE_KINDS: Partial<Record<Tag, Scope['kind']>> = {
  [Tag.Subprogram]: 'function',
  [Tag.InlinedSubroutine]: 'inlined',
  [Tag.LexicalBlock]: 'block',
};

function isArtificial(entry: Entry): boolean {
  return Boolean(entry.stating(Attribute.Artificial)?.number(Attribute.Artificial));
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
    let scope = this.functionAt(offset);
    while (scope) {
      chain.push(scope);
      scope = scope.children.find(({ ranges }) => covers(ranges, offset));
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
    if (!file || !line) return undefined;
    return { file, line, column: entry.number(Attribute.CallColumn) ?? 0 };
  }

  private entryOffsetOf(entry: Entry, ranges: CodeRange[]): number {
    const stated = this.file.attempt('An entry address', () => entry.address(Attribute.EntryPc));
    if (stated === undefined) return ranges[0].start;
    const offset = stated - this.file.codeBase;
    if (covers(ranges, offset)) return offset;
    return (ranges.find(({ start }) => start >= offset) ?? ranges[0]).start;
  }

  private scopesAmong(entries: Entry[]): Scope[] {
    return entries.flatMap((entry) => this.readScope(entry));
  }

  /** Records what the entry describes, and returns the scopes that it adds to its parent. */
  private readScope(described: Entry): Scope[] {
    const kind = SCOPE_KINDS[described.tag];
    if (!kind) return [];
    const ranges = rangesOf(described);
    if (ranges.length === 0) return kind === 'block' ? this.scopesAmong(described.children) : [];
    const call = kind === 'inlined' ? this.callOf(described) : undefined;
    if (kind === 'inlined' && isArtificial(described)) {
      const file = this.fileOf(described, Attribute.DeclarationFile);
      this.hiddenCalls.push({ ranges, call, file });
      return [];
    }
    const name = described.name ?? '';
    // NASM describes a whole file as one function with no name.
    if (kind !== 'block' && name === '') return [];
    const entry = this.entryOffsetOf(described, ranges);
    const children = this.scopesAmong(described.children);
    const scope: Scope = { kind, name, entry, ranges, described, children, call };
    if (kind === 'inlined') this.inlinedCalls.push(scope);
    if (kind !== 'function') return [scope];
    this.functions.push(scope);
    return [];
  }
}
