import { findFile, findFolder, resolveDosPath } from '../../support/dos-path';
import { messageOf, type Problem } from '../../support/input-error';
import { readTextFile } from '../../support/text-file';
import { MAX_PROBLEMS } from '../limits';

export const OPTIMIZATION_LEVELS = ['0', '1', '2', '3', 's'] as const;
export type OptimizationLevel = (typeof OPTIMIZATION_LEVELS)[number];

export interface CompileFlags {
  /**
   * From -D and -U, in order. No value means that the macro is undefined. A name may have
   * parameters, as `MAX(a,b)`.
   */
  macros: { name: string; value?: string }[];
  /** From -I, -isystem and -iquote; absolute. */
  includeFolders: string[];
  optimize?: OptimizationLevel;
  /** Warnings and choices of dialect, to be passed on as they are. */
  others: string[];
  /** A warning for each flag that was left out. */
  problems: Problem[];
}

export type Flag = { text: string; line?: number };

const TAKES_VALUE = /^(-D|-U|-I|-isystem|-iquote|-target|-x)\s*(.*)$/s;
const FOLDER_OPTIONS = ['-I', '-isystem', '-iquote'];
const MACRO = /^([A-Za-z_]\w*(?:\([\w\s,.]*\))?)(?:=([^\n\0]*))?$/;
/** Nothing here names a file or a program, or reaches another tool as `-Wl,` does. */
const HARMLESS = [
  /^-(?:std=(?:c|gnu)\d[\dx]|w|W[a-z][a-z\d+-]*(?:=[a-z\d+-]+)?|pedantic|gdwarf-[2-5])$/,
  /^-f(?:(?:un)?signed-char|pack-struct(?:=\d)?|short-enums|wrapv)$/,
  /^-f(?:no-)?(?:omit-frame-pointer|inline|common)$/,
];
/** What an editor's C tooling needs to be told, and the build settles by itself. */
const SETTLED = [
  /^-(?:-target=.*|target.*|x.*|m32|march=.*|mno-.*|msoft-float|nostd(?:lib)?inc|nostdlib|g|c)$/,
  /^-f(?:freestanding|asm-blocks|declspec|ms-extensions)$/i,
  /^-fno-(?:builtin|pic|pie|stack-protector|strict-aliasing)$/i,
];

function matchesAny(text: string, patterns: readonly RegExp[]): boolean {
  return patterns.some((pattern) => pattern.test(text));
}

/** Adds an option and its value to `result`. Returns whether the build has a use for them. */
function takeOption(option: string, value: string, folder: string, result: CompileFlags): boolean {
  if (FOLDER_OPTIONS.includes(option)) {
    if (value === '' || value.includes('\0')) return false;
    result.includeFolders.push(findFolder(folder, value) ?? resolveDosPath(folder, value));
    return true;
  }
  const [, name, definition = '1'] = MACRO.exec(value) ?? [];
  if (!name) return false;
  if (option === '-D') result.macros.push({ name, value: definition });
  if (option === '-U') result.macros.push({ name });
  return option === '-D' || option === '-U';
}

/** The same for a flag that takes no value. */
function takeSwitch(text: string, result: CompileFlags): boolean {
  const level = text === '-O' ? '1' : OPTIMIZATION_LEVELS.find((each) => text === `-O${each}`);
  if (level) result.optimize = level;
  else if (matchesAny(text, HARMLESS)) result.others.push(text);
  else return false;
  return true;
}

/**
 * Keeps only flags that cannot run a program or write a file, since they may come from a workspace
 * that is not trusted.
 */
export function parseCompileFlags(
  flags: readonly Flag[],
  folder: string,
  file: string,
): CompileFlags {
  const result: CompileFlags = { macros: [], includeFolders: [], others: [], problems: [] };
  for (let index = 0; index < flags.length; index++) {
    const { text, line } = flags[index];
    const [, option, attached] = TAKES_VALUE.exec(text) ?? [];
    let value = attached;
    if (option && !attached) {
      index++;
      value = flags[index]?.text ?? '';
    }
    const isTaken = option ? takeOption(option, value, folder, result) : takeSwitch(text, result);
    if (isTaken || matchesAny(text, SETTLED) || result.problems.length >= MAX_PROBLEMS) continue;
    const message =
      `The build ignores "${text}". ` +
      'It takes -D, -U, -I, -O, -W and -std flags, one to a line.';
    result.problems.push({ file, line, severity: 'warning', message });
  }
  return result;
}

/** Reads the compile_flags.txt in `folder`, if there is one. Never throws. */
export function readCompileFlags(
  folder: string,
  readText: (path: string) => string = readTextFile,
): CompileFlags {
  const file = findFile(folder, 'compile_flags.txt');
  const none = parseCompileFlags([], folder, '');
  if (!file) return none;
  try {
    const flags = readText(file)
      .split('\n')
      .map((text, index) => ({ text: text.trim(), line: index + 1 }));
    return parseCompileFlags(
      flags.filter(({ text }) => text !== '' && !text.startsWith('#')),
      folder,
      file,
    );
  } catch (error) {
    return { ...none, problems: [{ file, severity: 'warning', message: messageOf(error) }] };
  }
}

export function macroArguments({ macros }: CompileFlags): string[] {
  return macros.map(({ name, value }) =>
    value === undefined ? `-U${name}` : `-D${name}=${value}`,
  );
}
