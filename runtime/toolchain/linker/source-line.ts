import { resolve } from 'node:path';
import type { FilePlace } from '../../support/input-error';
import { ByteReader } from '../../formats/bytes';
import { debugAddress, type Address, type Layout } from './layout';

const FORM = {
  DATA2: 5,
  DATA4: 6,
  STRING: 8,
  DATA1: 11,
  STRING_OFFSET: 14,
  UNSIGNED: 15,
  DATA16: 30,
  LINE_STRING_OFFSET: 31,
};
const CONTENT = { PATH: 1, FOLDER: 2 };
const OPERATION = {
  EXTENDED: 0,
  COPY: 1,
  ADVANCE_ADDRESS: 2,
  ADVANCE_LINE: 3,
  SET_FILE: 4,
  SET_COLUMN: 5,
  CONSTANT_ADD: 8,
  FIXED_ADVANCE: 9,
};
const EXTENDED = { END_SEQUENCE: 1, SET_ADDRESS: 2 };

class Unreadable extends Error {}

class LineReader extends ByteReader {
  constructor(bytes: Uint8Array, position = 0) {
    super(bytes, () => new Unreadable(), position);
  }

  number(signed = false): number {
    for (let value = 0, scale = 1; ; scale *= 128) {
      const byte = this.u8();
      value += (byte & 0x7f) * scale;
      if (byte < 0x80) return signed && byte & 0x40 ? value - scale * 128 : value;
    }
  }

  text(): string {
    const bytes: number[] = [];
    for (let byte = this.u8(); byte !== 0; byte = this.u8())
      if (bytes.push(byte) > 4096) throw new Unreadable();
    return Buffer.from(bytes).toString();
  }
}

type Entry = { path: string; folder: number };

function readEntries(header: LineReader, layout: Layout): Entry[] {
  const fields = Array.from({ length: header.u8() }, () => [header.number(), header.number()]);
  const readers: Record<number, () => unknown> = {
    [FORM.STRING]: () => header.text(),
    [FORM.STRING_OFFSET]: () => new LineReader(layout.bytesOf('.debug_str'), header.u32()).text(),
    [FORM.LINE_STRING_OFFSET]: () =>
      new LineReader(layout.bytesOf('.debug_line_str'), header.u32()).text(),
    [FORM.UNSIGNED]: () => header.number(),
    [FORM.DATA1]: () => header.u8(),
    [FORM.DATA2]: () => header.u16(),
    [FORM.DATA4]: () => header.u32(),
    [FORM.DATA16]: () => header.bytes(16),
  };
  const count = header.number();
  if (!(count <= header.remaining) || fields.some(([, form]) => !readers[form]))
    throw new Unreadable();
  return Array.from({ length: count }, () => {
    const values = new Map(fields.map(([content, form]) => [content, readers[form]()]));
    return {
      path: String(values.get(CONTENT.PATH)),
      folder: Number(values.get(CONTENT.FOLDER) ?? 0),
    };
  });
}

/** `baseFolder` stands in for the folder of compilation, which a table before DWARF 5 does not name. */
function readFileNames(
  header: LineReader,
  version: number,
  layout: Layout,
  baseFolder: string,
): string[] {
  if (version >= 5) {
    const folders = readEntries(header, layout).map(({ path }) => path);
    return readEntries(header, layout).map(({ path, folder }) =>
      resolve(baseFolder, folders[0] ?? '', folders[folder] ?? '', path),
    );
  }
  const [folders, files] = [[''], ['']];
  for (let name = header.text(); name !== ''; name = header.text()) folders.push(name);
  for (let name = header.text(); name !== ''; name = header.text()) {
    const [folder] = [header.number(), header.number(), header.number()];
    files.push(resolve(baseFolder, folders[folder] ?? '', name));
  }
  return files;
}

function searchUnit(
  unit: LineReader,
  wanted: number,
  layout: Layout,
  baseFolder: string,
): FilePlace | undefined {
  const version = unit.u16();
  if (version >= 5) unit.u16();
  const header = new LineReader(unit.bytes(unit.u32()));
  header.bytes(version >= 4 ? 3 : 2);
  const [lineBase, lineRange, firstSpecial] = [(header.u8() << 24) >> 24, header.u8(), header.u8()];
  const operandCounts = header.bytes(firstSpecial - 1);
  const files = readFileNames(header, version, layout, baseFolder);
  const initial = { address: 0, file: 1, line: 1, column: 0 };
  let row = { ...initial };
  let previous: typeof row | undefined;
  while (unit.remaining > 0) {
    const operation = unit.u8();
    const extended =
      operation === OPERATION.EXTENDED ? new LineReader(unit.bytes(unit.number())) : undefined;
    const extendedOperation = extended?.u8();
    if (operation >= firstSpecial) {
      row.address += Math.floor((operation - firstSpecial) / lineRange);
      row.line += lineBase + ((operation - firstSpecial) % lineRange);
    } else if (extended)
      row.address = extendedOperation === EXTENDED.SET_ADDRESS ? extended.u32() : row.address;
    else if (operation === OPERATION.ADVANCE_ADDRESS) row.address += unit.number();
    else if (operation === OPERATION.ADVANCE_LINE) row.line += unit.number(true);
    else if (operation === OPERATION.SET_FILE) row.file = unit.number();
    else if (operation === OPERATION.SET_COLUMN) row.column = unit.number();
    else if (operation === OPERATION.CONSTANT_ADD)
      row.address += Math.floor((255 - firstSpecial) / lineRange);
    else if (operation === OPERATION.FIXED_ADVANCE) row.address += unit.u16();
    else for (let operand = 0; operand < operandCounts[operation - 1]; operand++) unit.number();
    const ended = extendedOperation === EXTENDED.END_SEQUENCE;
    if (!ended && operation !== OPERATION.COPY && operation < firstSpecial) continue;
    if (
      previous &&
      previous.address <= wanted &&
      wanted < row.address &&
      previous.line > 0 &&
      files[previous.file]
    ) {
      return {
        file: files[previous.file],
        line: previous.line,
        column: previous.column || undefined,
      };
    }
    previous = ended ? undefined : { ...row };
    if (ended) row = { ...initial };
  }
  return undefined;
}

/** Finds the line of one instruction, so that the linker can put an error on it. The debugger has its own, full reader. */
export function sourceLineOf(
  layout: Layout,
  place: Address,
  baseFolder: string,
): FilePlace | undefined {
  const table = new LineReader(layout.bytesOf('.debug_line'));
  try {
    while (place.area === 'code' && table.remaining > 0) {
      const found = searchUnit(
        new LineReader(table.bytes(table.u32())),
        debugAddress(place),
        layout,
        baseFolder,
      );
      if (found) return found;
    }
  } catch (error) {
    if (!(error instanceof Unreadable)) throw error;
  }
  return undefined;
}
