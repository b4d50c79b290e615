import { posix, win32 } from 'node:path';
import { Attribute } from './constants';
import type { Cursor } from './cursor';
import type { Unit } from './entry';
import { readForm } from './forms';

export interface ProgramRow {
  address: number;
  file: number;
  line: number;
  column: number;
  isStatement: boolean;
  endsPrologue: boolean;
}

export interface LineProgram {
  /** Absolute paths, by file number. */
  files: (string | undefined)[];
  /** Runs of code. The last row of each only marks its end. */
  sequences: ProgramRow[][];
}

interface Header {
  instructionLength: number;
  defaultIsStatement: boolean;
  lineBase: number;
  lineRange: number;
  /** The number of operands of each standard opcode, from 1. */
  operandCounts: Uint8Array;
}

enum Opcode {
  Extended,
  Copy,
  AdvancePc,
  AdvanceLine,
  SetFile,
  SetColumn,
  NegateStatement,
  SetBasicBlock,
  ConstAddPc,
  FixedAdvancePc,
  SetPrologueEnd,
}
const END_SEQUENCE = 1;
const SET_ADDRESS = 2;
const CONTENT_PATH = 1;
const CONTENT_DIRECTORY = 2;

/** A module may have been built on another kind of system than the one that debugs it. */
function joinPath(...parts: string[]): string {
  const relevant = parts.slice(
    Math.max(
      0,
      parts.findLastIndex((part) => win32.isAbsolute(part)),
    ),
  );
  return /^([a-z]:|\\\\)/i.test(relevant[0]) ? win32.join(...relevant) : posix.join(...relevant);
}

function readOldFiles(cursor: Cursor, home: string): LineProgram['files'] {
  const directories = [''];
  for (let name = cursor.string(); name !== ''; name = cursor.string()) directories.push(name);
  const files: LineProgram['files'] = [undefined];
  for (let name = cursor.string(); name !== ''; name = cursor.string()) {
    const [directory] = [cursor.leb(), cursor.leb(), cursor.leb()];
    files.push(joinPath(home, directories[directory] ?? '', name));
  }
  return files;
}

function readPathTable(cursor: Cursor, unit: Unit): { path: string; directory: number }[] {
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
      if (content === CONTENT_PATH) item.path = unit.stringOf(stored) ?? '';
      if (content === CONTENT_DIRECTORY) item.directory = Number(stored.value);
    }
    return item;
  });
}

function readNewFiles(cursor: Cursor, home: string, unit: Unit): LineProgram['files'] {
  const directories = readPathTable(cursor, unit);
  return readPathTable(cursor, unit).map(({ path, directory }) =>
    joinPath(home, directories[directory]?.path ?? '', path),
  );
}

function run(cursor: Cursor, header: Header, sequences: ProgramRow[][]): void {
  const initial = (): ProgramRow => ({
    address: 0,
    file: 1,
    line: 1,
    column: 0,
    isStatement: header.defaultIsStatement,
    endsPrologue: false,
  });
  const firstSpecial = header.operandCounts.length + 1;
  const advanceOf = (opcode: number): number =>
    Math.floor((opcode - firstSpecial) / header.lineRange) * header.instructionLength;
  let state = initial();
  let rows: ProgramRow[] = [];
  const emit = (): void => {
    const { address, file, line, column, isStatement, endsPrologue } = state;
    rows.push({ address, file, line, column, isStatement, endsPrologue });
    state.endsPrologue = false;
  };
  while (!cursor.done) {
    const opcode: Opcode = cursor.byte();
    if (opcode >= firstSpecial) {
      state.address += advanceOf(opcode);
      state.line += header.lineBase + ((opcode - firstSpecial) % header.lineRange);
      emit();
    } else if (opcode === Opcode.Extended) {
      const operands = cursor.take(cursor.leb());
      const extended = operands.byte();
      if (extended === SET_ADDRESS) state.address = operands.unsigned(4);
      if (extended !== END_SEQUENCE) continue;
      emit();
      sequences.push(rows);
      [state, rows] = [initial(), []];
    } else if (opcode === Opcode.Copy) emit();
    else if (opcode === Opcode.AdvancePc) state.address += cursor.leb() * header.instructionLength;
    else if (opcode === Opcode.AdvanceLine) state.line += cursor.signedLeb();
    else if (opcode === Opcode.SetFile) state.file = cursor.leb();
    else if (opcode === Opcode.SetColumn) state.column = cursor.leb();
    else if (opcode === Opcode.NegateStatement) state.isStatement = !state.isStatement;
    else if (opcode === Opcode.ConstAddPc) state.address += advanceOf(255);
    else if (opcode === Opcode.FixedAdvancePc) state.address += cursor.unsigned(2);
    else if (opcode === Opcode.SetPrologueEnd) state.endsPrologue = true;
    else for (let count = header.operandCounts[opcode - 1]; count > 0; count--) cursor.leb();
  }
}

/** After damage, the sequences that came before it. */
export function readLineProgram(unit: Unit): LineProgram {
  const program: LineProgram = { files: [], sequences: [] };
  const offset = unit.root.number(Attribute.StatementList);
  if (offset === undefined || unit.typeUnit) return program;
  unit.file.attempt(`The line table of ${unit.root.name ?? 'a unit'}`, () => {
    const body = unit.file.cursor('.debug_line', offset).record();
    const version = body.unsigned(2);
    if (version < 2 || version > 5) throw new Error(`version ${version} is not supported`);
    if (version === 5) body.skip(2);
    const cursor = body.record();
    const instructionLength = cursor.byte();
    if (version >= 4) cursor.skip(1);
    const header: Header = {
      instructionLength,
      defaultIsStatement: cursor.byte() !== 0,
      lineBase: cursor.signed(1),
      lineRange: cursor.byte(),
      operandCounts: cursor.block(cursor.byte() - 1),
    };
    if (header.lineRange === 0) throw new Error('its line range is 0');
    const home = unit.root.string(Attribute.CompilationDirectory) ?? '';
    program.files = version === 5 ? readNewFiles(cursor, home, unit) : readOldFiles(cursor, home);
    run(body, header, program.sequences);
  });
  return program;
}
