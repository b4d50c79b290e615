import { parseNumber } from '../../formats/numbers';
import { basename, dirname, extname, resolve } from 'node:path';
import { findFolder, resolveDosPath } from '../../support/dos-path';
import { encodeModuleText, normalizeText, readTextFile } from '../../support/text-file';
import { applyPrefixes, ListReader } from './definition-lists';
import {
  parseStatements,
  problemAt,
  report,
  type DefinitionProblem,
  type Item,
  type Statement,
} from './definition-syntax';
import { KEYWORDS, takesList, type KeywordName } from './keywords';
import {
  DISK_DRIVER_TYPE,
  MODULE_FLAGS,
  MODULE_TYPES,
  type NlmModule,
} from '../../formats/nlm/module';

export { qualifiedName } from './definition-lists';
export type { DefinitionProblem, Item, Span, Statement } from './definition-syntax';
export {
  inputKindOf,
  resolveInput,
  type InputKind,
  type ResolvedInput,
} from '../languages/registry';
export {
  findKeyword,
  KEYWORD_NAMES,
  KEYWORDS,
  takesList,
  type Keyword,
  type KeywordName,
} from './keywords';

export interface Definition extends Pick<
  NlmModule,
  'type' | 'flags' | 'stackSize' | 'description' | 'screenName' | 'threadName'
> {
  file: string;
  /** Everything as written, in order. */
  statements: Statement[];
  /** Faults of syntax and of values. What is missing or undefined is found by the build. */
  problems: DefinitionProblem[];
  /** These four have their `@file` lists expanded, so an item may lie in another file. */
  inputs: Item[];
  imports: Item[];
  exports: Item[];
  autoLoad: Item[];
  start?: Item;
  exit?: Item;
  check?: Item;
  /** The value of each keyword that takes one word. */
  values: Partial<Record<KeywordName, Item>>;
  /** The absolute path of the module to write. */
  outputFile: string;
  version?: NlmModule['version'];
  copyright?: string;
  /** The folders that PATH names. Give them to `resolveInput`. */
  searchFolders: string[];
  /** The `@file` lists that were read. */
  listFiles: string[];
}

const MAX_SEARCH_FOLDERS = 64;
/** DOS's first day stands in for a missing DATE, since the day of the build would change the module's bytes. */
const DEFAULT_DATE = [1, 1, 1980];

export function parseDword(text: string): number | undefined {
  const value = parseNumber(text, 'definition');
  return value !== undefined && value <= 0xffff_ffff ? value : undefined;
}

/** Reads the values of statements, and reports those that do not fit their keyword. */
class Values {
  readonly single: Definition['values'] = {};

  constructor(
    private readonly statements: readonly Statement[],
    private readonly problems: DefinitionProblem[],
  ) {
    for (const statement of statements)
      if (statement.keyword) this.checkShape(statement.keyword, statement);
  }

  all(name: KeywordName): Statement[] {
    return this.statements.filter((statement) => statement.keyword === name);
  }

  number(item: Item | undefined): number | undefined {
    return item && parseDword(item.text);
  }

  text(name: KeywordName, limit: number): string | undefined {
    const items = this.all(name).at(-1)?.items;
    if (!items?.length) return undefined;
    const whole = items.map((item) => item.text).join(' ');
    let text = whole.slice(0, limit);
    while (encodeModuleText(text).length > limit) text = text.slice(0, -1);
    if (text !== whole)
      report(
        this.problems,
        problemAt(
          items[0],
          `${name} is cut to the ${limit} characters that a module holds.`,
          'warning',
        ),
      );
    return text;
  }

  /** Accepts `1, 2`, `1.02b` and `3/17/1994`. */
  numbers(
    name: KeywordName,
    required: number,
    ranges: readonly [label: string, low: number, high: number][],
  ): number[] | undefined {
    const items = this.all(name).at(-1)?.items;
    if (!items?.length) return undefined;
    const words = items.flatMap((item) => item.text.split(/[./-]|(?<=^[\d.]{1,20})(?=[a-z]$)/i));
    const numbers = words.map((word, index) => {
      const isRevision = name === 'VERSION' && index === 2 && /^[a-z]$/i.test(word);
      return isRevision ? parseInt(word, 36) - 9 : (parseDword(word) ?? NaN);
    });
    const wrong = ranges.find(
      ([, low, high], index) =>
        index < numbers.length && !(numbers[index] >= low && numbers[index] <= high),
    );
    if (!wrong && numbers.length >= required && numbers.length <= ranges.length) return numbers;
    const fault = wrong
      ? `The ${wrong[0]} must be from ${wrong[1]} to ${wrong[2]}`
      : `${name} has the wrong number of values`;
    report(
      this.problems,
      problemAt(items[0], `${fault}. Write it like this: ${KEYWORDS[name].example}`),
    );
    return undefined;
  }

  private checkShape(name: KeywordName, { word, items }: Statement): void {
    const { takes, example, optional } = KEYWORDS[name];
    const refuse = (item: Item, fault: string): void =>
      report(this.problems, problemAt(item, `${fault}. Write it like this: ${example}`));
    if (takes === 'none') return items[0] && refuse(items[0], `${name} takes no value`);
    if (takesList(name)) return;
    if (items.length === 0) return optional ? undefined : refuse(word, `${name} needs a value`);
    if (takes === 'text' || takes === 'numbers') return;
    if (items.length > 1)
      refuse(
        items[1],
        `${name} takes one value${takes === 'file' ? ', so a name with spaces needs quotes' : ''}`,
      );
    if (takes === 'number' && parseDword(items[0].text) === undefined)
      return refuse(items[0], `"${items[0].text}" is not a 32-bit number`);
    const earlier = this.single[name];
    if (earlier && earlier.text !== items[0].text && !name.startsWith('FLAG_')) {
      report(
        this.problems,
        problemAt(word, `This ${name} replaces the one on line ${earlier.line}.`, 'warning'),
      );
    }
    this.single[name] = items[0];
  }
}

function flagsOf(statements: readonly Statement[], values: Values): number {
  let flags = 0;
  for (const { keyword, items } of statements) {
    if (keyword === 'FLAG_ON') flags |= values.number(items[0]) ?? 0;
    else if (keyword === 'FLAG_OFF') flags &= ~(values.number(items[0]) ?? 0);
    else if (keyword && keyword in MODULE_FLAGS)
      flags |= MODULE_FLAGS[keyword as keyof typeof MODULE_FLAGS];
  }
  return flags >>> 0;
}

function versionOf(values: Values): NlmModule['version'] {
  const version = values.numbers('VERSION', 1, [
    ['major version', 0, 0xffff_ffff],
    ['minor version', 0, 99],
    ['revision', 0, 26],
  ]);
  const date = values.numbers('DATE', 3, [
    ['month', 1, 12],
    ['day', 1, 31],
    ['year', 0, 9999],
  ]);
  if (!version && !date) return undefined;
  const [major = 0, minor = 0, revision = 0] = version ?? [];
  const [month, day, year] = date ?? DEFAULT_DATE;
  return {
    major,
    minor,
    revision,
    month,
    day,
    year: year >= 100 ? year : year + (year < 80 ? 2000 : 1900),
  };
}

function outputOf(file: string, values: Values): Pick<Definition, 'type' | 'outputFile'> {
  const name =
    values.single.OUTPUT?.text || basename(file, extname(file)).toUpperCase().replaceAll('.', '_');
  const path = resolveDosPath(dirname(file), name);
  const typeByExtension = MODULE_TYPES.findIndex(
    ({ extension }) => extension === extname(path).toUpperCase(),
  );
  const type =
    values.number(values.single.TYPE) ?? (typeByExtension < 0 ? DISK_DRIVER_TYPE : typeByExtension);
  const extension = extname(path) ? '' : (MODULE_TYPES[type]?.extension ?? '.NLM');
  const folder = findFolder(dirname(file), dirname(path)) ?? dirname(path);
  return { type, outputFile: resolve(folder, basename(path) + extension) };
}

/** Never throws. `readText` reads the `@file` lists, so an editor can supply unsaved text. */
export function parseDefinition(
  text: string,
  file: string,
  readText: (path: string) => string = readTextFile,
): Definition {
  const problems: DefinitionProblem[] = [];
  const statements = parseStatements(normalizeText(text), file, problems);
  const values = new Values(statements, problems);
  const folderNames = values
    .all('PATH')
    .flatMap(({ items }) => items.flatMap((item) => item.text.split(';').filter(Boolean)));
  const searchFolders = folderNames
    .slice(0, MAX_SEARCH_FOLDERS)
    .flatMap((name) => findFolder(dirname(file), name) ?? []);
  const lists = new ListReader([dirname(file), ...searchFolders], readText, problems);
  const listOf = (name: KeywordName): Item[] =>
    values.all(name).flatMap(({ items }) => lists.expand(items));
  const symbolsOf = (name: KeywordName): Item[] =>
    values.all(name).flatMap(({ items }) => applyPrefixes(lists.expand(items)));
  const {
    START: start,
    EXIT: exit,
    CHECK: check,
    STACK: stack,
    STACKSIZE: stackSize,
  } = values.single;
  return {
    file,
    statements,
    problems,
    start,
    exit,
    check,
    searchFolders,
    ...outputOf(file, values),
    values: values.single,
    inputs: listOf('INPUT'),
    imports: symbolsOf('IMPORT'),
    exports: symbolsOf('EXPORT'),
    autoLoad: listOf('MODULE'),
    flags: flagsOf(statements, values),
    stackSize: values.number(stack ?? stackSize) ?? 0,
    description: values.text('DESCRIPTION', 127) ?? '',
    screenName: values.text('SCREENNAME', 71) ?? '',
    threadName: values.text('THREADNAME', 71) ?? '',
    copyright: values.text('COPYRIGHT', 252),
    version: versionOf(values),
    listFiles: lists.files,
  };
}
