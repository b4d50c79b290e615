import type { ModuleSymbols } from '../../../../runtime/debuginfo/module-symbols';
import { hex } from '../../../../runtime/support/format';
import type { FunctionGraph, Site } from '../../../graph/graph';

export interface SiteOptions {
  /** Given for a built module, whose findings carry it and an offset. */
  moduleName?: string;
  /** The text of an assembly source, from which a site gets its columns. */
  readAssembly?(file: string): string | undefined;
}

/** Leading labels, then the statement, which ends at a comment. */
const STATEMENT = /^(\s*(?:[\w.$@?]+:\s*)*)(.*?)\s*(?:[;#]|\/[/*]|$)/;

/** Says where in a module, and in its source, a code offset lies. */
export class Sites {
  private readonly linesByFile = new Map<string, string[]>();
  private readonly sites = new Map<number, Site>();
  private readonly labels = new Map<number, string>();

  constructor(
    private readonly symbols: ModuleSymbols,
    private readonly options: SiteOptions,
  ) {
    for (const { image, offset, name } of symbols.symbols)
      if (image === 'code' && !this.labels.has(offset)) this.labels.set(offset, name);
  }

  at(offset: number): Site {
    let site = this.sites.get(offset);
    if (!site) {
      site = this.locate(offset);
      this.sites.set(offset, site);
    }
    return site;
  }

  /** Narrows an instruction's site to a word, if its source line spells it. */
  wordAt(offset: number, word: string | RegExp): Site | undefined {
    const site = this.at(offset);
    if (site.column === undefined || site.endColumn === undefined) return undefined;
    return this.find(site, word, site.column - 1);
  }

  nameOfFunction(entry: number): string {
    const holder = this.symbols.functionAt(entry);
    if (holder?.entry === entry) return holder.name;
    return this.labels.get(entry) ?? `sub_${hex(entry, 4)}`;
  }

  /** The label above a function's first instruction, and the lines from there to its last. */
  extentOf(entry: number, lastOffset: number): Pick<FunctionGraph, 'nameSite' | 'site'> {
    const first = this.at(entry);
    const last = this.at(lastOffset);
    const nameSite = this.labelAbove(first, this.nameOfFunction(entry)) ?? first;
    const endsBelow = last.file === first.file && (last.line ?? 0) >= (first.line ?? 0);
    const end = endsBelow ? last : first;
    return {
      nameSite,
      site: { ...nameSite, endLine: end.endLine ?? end.line, endColumn: end.endColumn },
    };
  }

  private locate(offset: number): Site {
    const { moduleName } = this.options;
    const inSource = this.inSource(offset);
    if (moduleName !== undefined) return { ...inSource, module: moduleName, offset };
    return inSource ?? this.inFunction(offset);
  }

  private inSource(offset: number): Site | undefined {
    const place = this.symbols.placesAt(offset).findLast(({ line }) => line);
    const { file, line, column } = place ?? {};
    if (file === undefined || line === undefined) return undefined;
    const [, labels, statement] = STATEMENT.exec(this.linesOf(file)[line - 1] ?? '') ?? [];
    return statement ? span(file, line, labels.length, statement.length) : { file, line, column };
  }

  /** An object with no line information is in no module yet, so its places read as `Isr+0x12`. */
  private inFunction(offset: number): Site {
    const holder = this.symbols.functionAt(offset);
    return { module: holder?.name, offset: offset - (holder?.entry ?? 0) };
  }

  private labelAbove(site: Site, name: string): Site | undefined {
    if (site.file === undefined) return undefined;
    const above = this.linesOf(site.file).slice(0, site.line);
    const index = above.findLastIndex((text) => text.trimStart().split(/[\s:]/, 1)[0] === name);
    return index < 0 ? undefined : this.find({ ...site, line: index + 1 }, name, 0);
  }

  private find(site: Site, word: string | RegExp, from: number): Site | undefined {
    const { file, line } = site;
    if (file === undefined || line === undefined) return undefined;
    const pattern = typeof word === 'string' ? wholeWord(word) : word;
    const match = pattern.exec(this.linesOf(file)[line - 1]?.slice(from) ?? '');
    if (!match) return undefined;
    return { ...site, ...span(file, line, from + match.index, match[0].length) };
  }

  private linesOf(file: string): string[] {
    let lines = this.linesByFile.get(file);
    if (!lines) {
      lines = this.options.readAssembly?.(file)?.split('\n') ?? [];
      this.linesByFile.set(file, lines);
    }
    return lines;
  }
}

function wholeWord(word: string): RegExp {
  return new RegExp(`(?<![\\w.])${word.replace(/\W/g, '\\$&')}(?!\\w)`);
}

function span(file: string, line: number, start: number, length: number): Site {
  return { file, line, column: start + 1, endLine: line, endColumn: start + length + 1 };
}
