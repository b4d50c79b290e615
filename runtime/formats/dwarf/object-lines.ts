import { dirname, resolve } from 'node:path';
import { viewOf } from '../bytes';
import { lastAtOrBefore } from '../code-range';
import { type ObjectFile, type ObjectLine, type ObjectSection, sectionOffsetOf } from '../object';
import { Cursor } from './cursor';
import { readDirectString } from './forms';
import type { LineContext } from './line-header';
import { type LineProgram, readLineProgram } from './line-program';

/** An object has no addresses yet, so its code is given some, from here on. */
const FIRST_ADDRESS = 0x1000_0000;

type Addresses = ReadonlyMap<ObjectSection, number>;

function addressesOfCode(object: ObjectFile): Addresses {
  const addresses = new Map<ObjectSection, number>();
  let next = FIRST_ADDRESS;
  for (const section of object.sections.filter(({ kind }) => kind === 'code')) {
    addresses.set(section, next);
    next += section.size;
  }
  return addresses;
}

/** Every section but code starts at 0, so a reference to a string becomes its offset. */
function relocatedCopy({ data, relocations }: ObjectSection, addresses: Addresses): Uint8Array {
  const copy = Uint8Array.from(data);
  const view = viewOf(copy);
  for (const { offset, width, meaning, symbol, addend } of relocations) {
    const target = sectionOffsetOf(symbol);
    if (!target || meaning.kind !== 'absolute' || width !== 4) continue;
    view.setUint32(offset, (addresses.get(target.section) ?? 0) + target.offset + addend, true);
  }
  return copy;
}

function readPrograms(object: ObjectFile, addresses: Addresses): LineProgram[] {
  const cursorAt = (name: string, offset: number): Cursor => {
    const section = object.sections.find((each) => each.name === name);
    return new Cursor(section?.data ?? new Uint8Array(), offset);
  };
  const context: LineContext = {
    home: dirname(object.path),
    stringOf: (stored) => readDirectString(stored, cursorAt),
  };
  const programs: LineProgram[] = [];
  try {
    for (const section of object.sections.filter(({ name }) => name === '.debug_line')) {
      const cursor = new Cursor(relocatedCopy(section, addresses));
      while (!cursor.done) {
        const program: LineProgram = { files: [], sequences: [] };
        programs.push(program);
        readLineProgram(cursor, context, program);
      }
    }
  } catch {
    // The lines only place an error, so those before the damage will do.
  }
  return programs;
}

/** The lines in the DWARF of an object that is not yet linked. */
export function dwarfLinesOf(object: ObjectFile): ObjectLine[] {
  const addresses = addressesOfCode(object);
  const starts = [...addresses];
  const lines: ObjectLine[] = [];
  for (const { files, sequences } of readPrograms(object, addresses)) {
    const paths = files.map((file) => file && resolve(file));
    for (const rows of sequences) {
      const index = lastAtOrBefore(starts, rows[0].address, ([, address]) => address);
      if (index < 0) continue;
      const [section, base] = starts[index];
      rows.slice(0, -1).forEach(({ address, file, line, column }, rowIndex) => {
        const path = paths[file];
        if (!path || line <= 0) return;
        const place = { file: path, line, column: column || undefined };
        lines.push({
          section,
          start: address - base,
          end: rows[rowIndex + 1].address - base,
          place,
        });
      });
    }
  }
  return lines;
}
