import { basename } from 'node:path';
import {
  sectionOffsetOf,
  type ObjectFile,
  type ObjectLine,
  type SectionOffset,
} from '../../formats/object';
import { findRoutine, ROUTINE_NAMES } from '../../spec/routines';
import type { FilePlace, Problem } from '../../support/input-error';
import { PRAGMA_AUX_ADVICE } from '../languages/watcom';
import { MAX_PROBLEMS } from '../limits';
import { nearestName } from '../spelling';
import type { Linked } from './linker';

export interface LinkContext {
  definitionFile: string;
  /** The text of each source and header of the build. */
  sources: ReadonlyMap<string, string>;
  /** The INPUT item that named each file. */
  inputPlaces: ReadonlyMap<string, FilePlace>;
}

const FLOATING_POINT_HELPER =
  /^__(?:[a-z]+[sdxth][fc][23]|fix(?:uns)?[sdxt]f[sdt]i|float(?:un)?[sdt]i[sdxt]f)$/;
const WATCOM_PORT_ROUTINE = /^_?(in|out)p[wd]?$/;
const COMMENT = /\/\*[\s\S]*?(?:\*\/|$)|\/\/.*/g;
const DIRECTIVE_OR_DECLARATION = /^\s*(?:[#;]|\.?(?:extern|globa?l)\b)/;

function wordPattern(name: string): string {
  return `(?<![\\w$.])${name.replace(/\W/g, '\\$&')}(?![\\w$])`;
}

/** Data has no lines, so there the first mention that is no call or declaration stands in. */
function firstMention(name: string, file: string, text: string): FilePlace | undefined {
  const lines = text.replace(COMMENT, (comment) => comment.replace(/[^\n]/g, ' ')).split('\n');
  const mention = new RegExp(`${wordPattern(name)}(?!\\s*\\()`);
  const index = lines.findIndex(
    (line) => mention.test(line) && !DIRECTIVE_OR_DECLARATION.test(line),
  );
  if (index < 0) return undefined;
  return { file, line: index + 1, column: lines[index].search(mention) + 1 };
}

/** Finds the best place that the user knows for something in an object. */
class PlaceFinder {
  private readonly linesByObject = new Map<ObjectFile, ObjectLine[]>();

  constructor(private readonly context: LinkContext) {}

  find(object: ObjectFile, name: string, origin: SectionOffset | undefined): FilePlace {
    const { sources, inputPlaces } = this.context;
    return (
      (origin && this.lineOf(object, origin)) ??
      firstMention(name, object.path, sources.get(object.path) ?? '') ??
      inputPlaces.get(object.path) ?? { file: object.path }
    );
  }

  private lineOf(object: ObjectFile, { section, offset }: SectionOffset): FilePlace | undefined {
    const lines = this.linesByObject.get(object) ?? object.lines();
    this.linesByObject.set(object, lines);
    const covers = (line: ObjectLine): boolean => line.start <= offset && offset < line.end;
    return lines.find((line) => line.section === section && covers(line))?.place;
  }
}

/** Says why `name` may have been expected to exist. */
export function missingSymbolHint(name: string, linked: Linked): string | undefined {
  const hidden = linked.symbols.find((symbol) => symbol.name === name && !symbol.global);
  if (hidden) {
    const file = basename(hidden.file);
    return `It is private to ${file}: remove "static", or declare the label global.`;
  }
  const near = nearestName(name, linked.table.globals.keys());
  return near && near !== name ? `Did you mean ${near}?` : undefined;
}

function undefinedMessage(name: string, linked: Linked, context: LinkContext): string {
  const importIt = `add "IMPORT ${name}" to ${basename(context.definitionFile)}`;
  if (findRoutine(name)) return `${name} is a NetWare routine that is not imported: ${importIt}.`;
  if (FLOATING_POINT_HELPER.test(name))
    return `This uses floating point (${name}), which a driver cannot. Use integer arithmetic.`;
  if (name.startsWith('__stack_chk_'))
    return 'This object uses a stack protector. Compile it with -fno-stack-protector.';
  const pragma = new RegExp(`#[ \\t]*pragma[ \\t]+aux[ \\t]+${wordPattern(name)}`);
  if ([...context.sources.values()].some((text) => pragma.test(text)))
    return `${name} is defined only by #pragma aux. ${PRAGMA_AUX_ADVICE}`;
  if (WATCOM_PORT_ROUTINE.test(name))
    return (
      `${name} is built into Watcom C only. ` +
      'Use InByte, OutByte and the others in <nwdriver.h>, or define it.'
    );
  const routine = nearestName(name, ROUTINE_NAMES);
  const hint = missingSymbolHint(name, linked) ?? (routine && `Did you mean ${routine}?`);
  const define = hint ? `${hint} Otherwise define` : 'Define';
  return (
    `Undefined symbol ${name}. ` +
    `${define} it in an INPUT file or, if another module exports it, ${importIt}.`
  );
}

/** The first item with each key. */
function firstOfEach<Item>(items: readonly Item[], keyOf: (item: Item) => string): Item[] {
  const firsts = new Map<string, Item>();
  for (const item of items) if (!firsts.has(keyOf(item))) firsts.set(keyOf(item), item);
  return [...firsts.values()];
}

function errorAt({ file, line, column }: FilePlace, message: string): Problem {
  return { file, line, column, severity: 'error', message };
}

/** One error for each symbol, at its first use. */
export function linkProblems(linked: Linked, context: LinkContext): Problem[] {
  const places = new PlaceFinder(context);
  const duplicates = firstOfEach(linked.table.duplicates, ({ second }) => second.symbol.name)
    .slice(0, MAX_PROBLEMS)
    .map(({ first, second: { object, symbol } }) =>
      errorAt(
        places.find(object, symbol.name, sectionOffsetOf(symbol)),
        `${symbol.name} is also defined in ${basename(first.object.path)}. ` +
          'Rename one, or make one static.',
      ),
    );
  const references = firstOfEach(linked.badReferences, ({ name, reason }) => `${name} ${reason}`)
    .slice(0, MAX_PROBLEMS - duplicates.length)
    .map(({ object, name, origin, reason }) => {
      const message = reason
        ? `Cannot link this reference to ${name}: ${reason}.`
        : undefinedMessage(name, linked, context);
      return errorAt(places.find(object, name, origin), message);
    });
  return [...duplicates, ...references];
}
