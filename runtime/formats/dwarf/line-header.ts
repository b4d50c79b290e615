import { posix, win32 } from 'node:path';
import type { Cursor } from './cursor';
import { type FormValue, readForm } from './forms';

/** What a line table leaves to the rest of the debug information. */
export interface LineContext {
  /** The folder that relative paths start from. */
  home: string;
  stringOf(stored: FormValue): string | undefined;
}

export interface LineHeader {
  /** Paths by file number. They are absolute if `home` is. */
  files: (string | undefined)[];
  instructionLength: number;
  defaultIsStatement: boolean;
  lineBase: number;
  lineRange: number;
  /** The number of operands of each standard opcode, from 1. */
  operandCounts: Uint8Array;
}

const CONTENT_PATH = 1;
const CONTENT_DIRECTORY = 2;
const WINDOWS_ROOT = /^([a-z]:|\\\\)/i;

/** A module may have been built on another kind of system than the one that debugs it. */
function joinPath(...parts: string[]): string {
  const lastAbsolute = parts.findLastIndex((part) => win32.isAbsolute(part));
  const relevant = parts.slice(Math.max(0, lastAbsolute));
  return WINDOWS_ROOT.test(relevant[0]) ? win32.join(...relevant) : posix.join(...relevant);
}

/** Before DWARF 5, both lists end with an empty name and count from 1. */
function readOldFiles(cursor: Cursor, { home }: LineContext): LineHeader['files'] {
  const directories = [''];
  for (let name = cursor.string(); name !== ''; name = cursor.string()) directories.push(name);
  const files: LineHeader['files'] = [undefined];
  for (let name = cursor.string(); name !== ''; name = cursor.string()) {
    const directory = cursor.leb();
    cursor.leb(); // The file's time.
    cursor.leb(); // Its size.
    files.push(joinPath(home, directories[directory] ?? '', name));
  }
  return files;
}

function readPaths(cursor: Cursor, context: LineContext): { path: string; directory: number }[] {
  const formats = Array.from({ length: cursor.byte() }, () => ({
    content: cursor.leb(),
    form: cursor.leb(),
  }));
  const count = cursor.leb();
  if (count > cursor.end - cursor.position) throw new Error('its list of files is cut short');
  return Array.from({ length: count }, () => {
    const item = { path: '', directory: 0 };
    for (const { content, form } of formats) {
      const stored = readForm(cursor, form);
      if (content === CONTENT_PATH) item.path = context.stringOf(stored) ?? '';
      if (content === CONTENT_DIRECTORY) item.directory = Number(stored.value);
    }
    return item;
  });
}

/** In DWARF 5, the first directory is the one in which the compiler ran. */
function readNewFiles(cursor: Cursor, context: LineContext): LineHeader['files'] {
  const directories = readPaths(cursor, context).map(({ path }) => path);
  const [first = ''] = directories;
  const home = win32.isAbsolute(first) ? first : context.home;
  return readPaths(cursor, context).map(({ path, directory }) =>
    joinPath(home, directories[directory] ?? '', path),
  );
}

/** `table` covers one line table after its length. It is left at the first opcode. */
export function readLineHeader(table: Cursor, context: LineContext): LineHeader {
  const version = table.unsigned(2);
  if (version < 2 || version > 5) throw new Error(`version ${version} is not supported`);
  if (version === 5) table.skip(2); // The sizes of an address and a segment selector.
  const cursor = table.record();
  const instructionLength = cursor.byte();
  if (version >= 4) cursor.skip(1); // The most operations in an instruction.
  const defaultIsStatement = cursor.byte() !== 0;
  const lineBase = cursor.signed(1);
  const lineRange = cursor.byte();
  const operandCounts = cursor.block(cursor.byte() - 1);
  if (lineRange === 0) throw new Error('its line range is 0');
  const files = version === 5 ? readNewFiles(cursor, context) : readOldFiles(cursor, context);
  return { files, instructionLength, defaultIsStatement, lineBase, lineRange, operandCounts };
}
