import { bufferOf } from '../../support/buffers';
import { ByteReader, type Damaged } from '../bytes';
import type { ObjectFile, Relocation } from '../object';
import { RELOCATION_TYPE, SECTION_TYPE } from './constants';
import type { ElfSection } from './reader';

type Field = Pick<Relocation, 'meaning' | 'width'>;

const FIELDS: Partial<Record<number, Field>> = {
  [RELOCATION_TYPE.ABSOLUTE32]: { meaning: { kind: 'absolute' }, width: 4 },
  [RELOCATION_TYPE.ABSOLUTE16]: { meaning: { kind: 'absolute' }, width: 2 },
  [RELOCATION_TYPE.ABSOLUTE8]: { meaning: { kind: 'absolute' }, width: 1 },
  [RELOCATION_TYPE.PC32]: { meaning: { kind: 'relative' }, width: 4 },
  [RELOCATION_TYPE.PC16]: { meaning: { kind: 'relative' }, width: 2 },
  [RELOCATION_TYPE.PC8]: { meaning: { kind: 'relative' }, width: 1 },
  // A module has no procedure linkage table, so the call goes straight to the routine.
  [RELOCATION_TYPE.PLT32]: { meaning: { kind: 'relative' }, width: 4 },
  [RELOCATION_TYPE.GOTOFF]: { meaning: { kind: 'got-relative' }, width: 4 },
  [RELOCATION_TYPE.GOT32]: { meaning: { kind: 'got-slot' }, width: 4 },
  [RELOCATION_TYPE.GOT32X]: { meaning: { kind: 'got-slot' }, width: 4 },
  [RELOCATION_TYPE.GOTPC]: { meaning: { kind: 'got-address' }, width: 4 },
};

/** 0 for a section that is no table of relocations. */
export function relocationCountOf({ type, size }: ElfSection): number {
  if (type === SECTION_TYPE.REL) return size / 8;
  return type === SECTION_TYPE.RELA ? size / 12 : 0;
}

/** Adds the entries of a REL or RELA table to the section that they apply to. */
export function readRelocations(table: ElfSection, object: ObjectFile, damaged: Damaged): void {
  const missing = (): Error => damaged(`${table.name} refers to something that is not there`);
  const target = object.sections[table.info];
  if (!target) throw missing();
  const contents = bufferOf(target.data);
  const reader = new ByteReader(table.data, missing);
  while (reader.remaining > 0) {
    const offset = reader.u32();
    const info = reader.u32();
    const statedAddend = table.type === SECTION_TYPE.RELA ? reader.u32() | 0 : undefined;
    const type = info & 0xff;
    if (type === RELOCATION_TYPE.NONE) continue;
    const symbol = object.symbols[info >>> 8];
    const { meaning, width }: Field = FIELDS[type] ?? {
      meaning: { kind: 'unsupported', type },
      width: 4,
    };
    if (!symbol || offset + width > contents.length) throw missing();
    const addend = statedAddend ?? contents.readIntLE(offset, width);
    target.relocations.push({ offset, width, meaning, symbol, addend });
  }
}
