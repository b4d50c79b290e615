import { basename, dirname, extname, resolve } from 'node:path';
import {
  DISK_DRIVER_TYPE,
  MODULE_FLAGS,
  MODULE_TYPES,
  type NlmModule,
} from '../../formats/nlm/module';
import { findFolder, resolveDosPath } from '../../support/dos-path';
import { normalizeText, readTextFile } from '../../support/text-file';
import { applyPrefixes, ListReader } from './definition-lists';
import {
  parseStatements,
  type DefinitionProblem,
  type Item,
  type Statement,
} from './definition-syntax';
import { DefinitionValues, dwordOf, type NumberField } from './definition-values';
import type { KeywordName } from './keywords';

export { qualifiedName } from './definition-lists';
export type { DefinitionProblem, Item, Span, Statement } from './definition-syntax';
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
/** DOS's first day stands in for a missing DATE. The day of the build would change the bytes. */
const DEFAULT_DATE = [1, 1, 1980];
const FLAG_KEYWORDS: Partial<Record<KeywordName, number>> = MODULE_FLAGS;

const VERSION_FIELDS: NumberField[] = [
  { label: 'major version', least: 0, most: 0xffff_ffff },
  { label: 'minor version', least: 0, most: 99 },
  { label: 'revision', least: 0, most: 26, takesLetter: true },
];
const DATE_FIELDS: NumberField[] = [
  { label: 'month', least: 1, most: 12 },
  { label: 'day', least: 1, most: 31 },
  { label: 'year', least: 0, most: 9999 },
];

function flagsOf(statements: readonly Statement[]): number {
  let flags = 0;
  for (const { keyword, items } of statements) {
    if (keyword === 'FLAG_ON') flags |= dwordOf(items[0]) ?? 0;
    else if (keyword === 'FLAG_OFF') flags &= ~(dwordOf(items[0]) ?? 0);
    else if (keyword) flags |= FLAG_KEYWORDS[keyword] ?? 0;
  }
  return flags >>> 0;
}

function fullYear(year: number): number {
  if (year >= 100) return year;
  return year < 80 ? 2000 + year : 1900 + year;
}

function versionOf(values: DefinitionValues): NlmModule['version'] {
  const version = values.numbers('VERSION', 1, VERSION_FIELDS);
  const date = values.numbers('DATE', 3, DATE_FIELDS);
  if (!version && !date) return undefined;
  const [major = 0, minor = 0, revision = 0] = version ?? [];
  const [month, day, year] = date ?? DEFAULT_DATE;
  return { major, minor, revision, month, day, year: fullYear(year) };
}

function typeByExtension(path: string): number {
  const type = MODULE_TYPES.findIndex(({ extension }) => extension === extname(path).toUpperCase());
  return type < 0 ? DISK_DRIVER_TYPE : type;
}

function outputOf(file: string, values: DefinitionValues): Pick<Definition, 'type' | 'outputFile'> {
  const { OUTPUT, TYPE } = values.single;
  const defaultName = basename(file, extname(file)).toUpperCase().replaceAll('.', '_');
  const path = resolveDosPath(dirname(file), OUTPUT?.text || defaultName);
  const type = dwordOf(TYPE) ?? typeByExtension(path);
  const extension = extname(path) ? '' : (MODULE_TYPES[type]?.extension ?? '.NLM');
  const folder = findFolder(dirname(file), dirname(path)) ?? dirname(path);
  return { type, outputFile: resolve(folder, basename(path) + extension) };
}

function searchFoldersOf(file: string, values: DefinitionValues): string[] {
  return values
    .all('PATH')
    .flatMap(({ items }) => items)
    .flatMap(({ text }) => text.split(';').filter(Boolean))
    .slice(0, MAX_SEARCH_FOLDERS)
    .flatMap((name) => findFolder(dirname(file), name) ?? []);
}

/** Never throws. `readText` reads the `@file` lists, so an editor can supply unsaved text. */
export function parseDefinition(
  text: string,
  file: string,
  readText: (path: string) => string = readTextFile,
): Definition {
  const problems: DefinitionProblem[] = [];
  const statements = parseStatements(normalizeText(text), file, problems);
  const values = new DefinitionValues(statements, problems);
  const searchFolders = searchFoldersOf(file, values);
  const lists = new ListReader([dirname(file), ...searchFolders], readText, problems);
  const listOf = (name: KeywordName): Item[] =>
    values.all(name).flatMap(({ items }) => lists.expand(items));
  const symbolsOf = (name: KeywordName): Item[] =>
    values.all(name).flatMap(({ items }) => applyPrefixes(lists.expand(items)));
  const { single } = values;
  return {
    file,
    statements,
    problems,
    start: single.START,
    exit: single.EXIT,
    check: single.CHECK,
    searchFolders,
    ...outputOf(file, values),
    values: single,
    inputs: listOf('INPUT'),
    imports: symbolsOf('IMPORT'),
    exports: symbolsOf('EXPORT'),
    autoLoad: listOf('MODULE'),
    flags: flagsOf(statements),
    stackSize: dwordOf(single.STACK ?? single.STACKSIZE) ?? 0,
    description: values.text('DESCRIPTION', 127) ?? '',
    screenName: values.text('SCREENNAME', 71) ?? '',
    threadName: values.text('THREADNAME', 71) ?? '',
    copyright: values.text('COPYRIGHT', 252),
    version: versionOf(values),
    listFiles: lists.files,
  };
}
