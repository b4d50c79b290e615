import { basename, dirname } from 'node:path';
import { findRoutine, ROUTINE_NAMES } from '../../spec/routines';
import type { FilePlace, Problem } from '../../support/input-error';
import { MAX_PROBLEMS } from '../limits';
import { nearestName } from '../spelling';
import { PRAGMA_AUX_ADVICE } from '../languages/watcom';
import type { Address } from './layout';
import type { Linked } from './linker';
import type { ObjectFile } from './object-file';
import { sourceLineOf } from './source-line';

export interface LinkContext {
  definitionFile: string;
  /** The text of each source and header of the build. */
  sources: ReadonlyMap<string, string>;
  /** The INPUT item that named each file. */
  inputPlaces: ReadonlyMap<string, FilePlace>;
}

const FLOATING_POINT_HELPER =
  /^__(?:[a-z]+[sdxth][fc][23]|fix(?:uns)?[sdxt]f[sdt]i|float(?:un)?[sdt]i[sdxt]f)$/;

function wordPattern(name: string): string {
  return `(?<![\\w$.])${name.replace(/\W/g, '\\$&')}(?![\\w$])`;
}

/** DWARF gives no lines for data, so there the first mention that is no call or declaration stands in. */
function mentionOf(name: string, file: string, text: string): FilePlace | undefined {
  const code = text.replace(/\/\*[\s\S]*?(?:\*\/|$)|\/\/.*/g, (comment) =>
    comment.replace(/[^\n]/g, ' '),
  );
  const pattern = new RegExp(`${wordPattern(name)}(?!\\s*\\()`);
  const lines = code.split('\n');
  const index = lines.findIndex(
    (line) => pattern.test(line) && !/^\s*(?:[#;]|\.?(?:extern|globa?l)\b)/.test(line),
  );
  return index < 0
    ? undefined
    : { file, line: index + 1, column: lines[index].search(pattern) + 1 };
}

function placeOf(
  linked: Linked,
  context: LinkContext,
  object: ObjectFile,
  name: string,
  address: Address | undefined,
): FilePlace {
  const text = context.sources.get(object.path);
  const inSource =
    (address && sourceLineOf(linked.layout, address, dirname(object.path))) ??
    (text && mentionOf(name, object.path, text));
  return inSource || (context.inputPlaces.get(object.path) ?? { file: object.path });
}

/** Says why `name` may have been expected to exist. */
export function missingSymbolHint(name: string, linked: Linked): string | undefined {
  const hidden = linked.symbols.find((symbol) => symbol.name === name && !symbol.global);
  if (hidden)
    return `It is private to ${basename(hidden.file)}: remove "static", or declare the label global.`;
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
  if (/^_?(in|out)p[wd]?$/.test(name))
    return `${name} is built into Watcom C only. Use InByte, OutByte and the others in <nwdriver.h>, or define it.`;
  const routine = nearestName(name, ROUTINE_NAMES);
  const hint = missingSymbolHint(name, linked) ?? (routine && `Did you mean ${routine}?`);
  const define = hint ? `${hint} Otherwise define` : 'Define';
  return `Undefined symbol ${name}. ${define} it in an INPUT file or, if another module exports it, ${importIt}.`;
}

/** One error for each symbol, at its first use. */
export function linkProblems(linked: Linked, context: LinkContext): Problem[] {
  const problems = new Map<string, Problem>();
  const add = (key: string, describe: () => [FilePlace, string]): void => {
    if (problems.has(key) || problems.size >= MAX_PROBLEMS) return;
    const [{ file, line, column }, message] = describe();
    problems.set(key, { file, line, column, severity: 'error', message });
  };
  for (const {
    first,
    second: { object, symbol },
  } of linked.table.duplicates) {
    add(`twice ${symbol.name}`, () => [
      placeOf(linked, context, object, symbol.name, linked.layout.addressInObject(object, symbol)),
      `${symbol.name} is also defined in ${basename(first.object.path)}. Rename one, or make one static.`,
    ]);
  }
  for (const { object, name, place, reason } of linked.badReferences) {
    add(`${name} ${reason}`, () => [
      placeOf(linked, context, object, name, place),
      reason
        ? `Cannot link this reference to ${name}: ${reason}.`
        : undefinedMessage(name, linked, context),
    ]);
  }
  return [...problems.values()];
}
