import type { ModuleSymbols } from '../../../runtime/debuginfo/module-symbols';
import { hex } from '../../../runtime/support/format';
import type { Site } from '../../graph/graph';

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
  private readonly linesByFile = new Map<string, string[] | undefined>();

  constructor(
    private readonly symbols: ModuleSymbols,
    private readonly options: SiteOptions,
  ) {}

  at(offset: number): Site {
    const { moduleName } = this.options;
    const { file, line, column } =
      this.symbols.placesAt(offset).findLast((place) => place.line) ?? {};
    const inModule = moduleName === undefined ? {} : { module: moduleName, offset };
    if (file === undefined || line === undefined)
      return moduleName === undefined ? this.inFunction(offset) : inModule;
    const text = this.linesOf(file)?.[line - 1];
    const [, indent, statement] = (text === undefined ? null : STATEMENT.exec(text)) ?? [];
    return Object.assign(
      statement ? span(file, line, indent.length, statement.length) : { file, line, column },
      inModule,
    );
  }

  /** Narrows an instruction's site to a word, if its source line spells it. */
  wordAt(offset: number, word: string | RegExp): Site | undefined {
    const site = this.at(offset);
    return site.endColumn === undefined ? undefined : this.find(site, word, (site.column ?? 1) - 1);
  }

  nameOfFunction(entry: number): string {
    const holder = this.symbols.functionAt(entry);
    if (holder?.entry === entry) return holder.name;
    return (
      this.symbols.symbols.find(({ image, offset }) => image === 'code' && offset === entry)
        ?.name ?? `sub_${hex(entry, 4)}`
    );
  }

  /** The label above a function's first instruction, and the lines from there to its last. */
  extentOf(entry: number, lastOffset: number): { nameSite: Site; site: Site } {
    const [first, last] = [this.at(entry), this.at(lastOffset)];
    const { file, line = 0 } = first;
    const name = this.nameOfFunction(entry);
    const lines = file === undefined ? [] : (this.linesOf(file) ?? []);
    const labelLine =
      lines.findLastIndex(
        (text, index) => index < line && text.trimStart().split(/[\s:]/, 1)[0] === name,
      ) + 1;
    const nameSite = (labelLine > 0 && this.find({ ...first, line: labelLine }, name, 0)) || first;
    const end = last.file === file && (last.line ?? 0) >= line ? last : first;
    return {
      nameSite,
      site: { ...nameSite, endLine: end.endLine ?? end.line, endColumn: end.endColumn },
    };
  }

  /** An object with no line information is in no module yet, so its places read as `Isr+0x12`. */
  private inFunction(offset: number): Site {
    const holder = this.symbols.functionAt(offset);
    return { module: holder?.name, offset: offset - (holder?.entry ?? 0) };
  }

  private find(site: Site, word: string | RegExp, from: number): Site | undefined {
    const { file, line } = site;
    if (file === undefined || line === undefined) return undefined;
    const pattern =
      typeof word === 'string'
        ? new RegExp(`(?<![\\w.])${word.replace(/\W/g, '\\$&')}(?!\\w)`)
        : word;
    const match = pattern.exec(this.linesOf(file)?.[line - 1]?.slice(from) ?? '');
    return match
      ? { ...site, ...span(file, line, from + match.index, match[0].length) }
      : undefined;
  }

  private linesOf(file: string): string[] | undefined {
    if (!this.linesByFile.has(file))
      this.linesByFile.set(file, this.options.readAssembly?.(file)?.split('\n'));
    return this.linesByFile.get(file);
  }
}

function span(file: string, line: number, start: number, length: number): Site {
  return { file, line, column: start + 1, endLine: line, endColumn: start + length + 1 };
}
