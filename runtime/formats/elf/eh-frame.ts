import { ByteReader, ByteWriter, type Damaged } from '../bytes';
import type { ObjectSection, ObjectSymbol, Relocation } from '../object';

const DEBUG_FRAME_CIE_ID = 0xffff_ffff;
/** Offsets in a frame description entry, in both formats. */
const CIE_POINTER_FIELD = 4;
const ROUTINE_FIELD = 8;

/** A common information entry, as it has been written out. */
interface CommonEntry {
  offset: number;
  isAugmented: boolean;
}

function skipLeb(reader: ByteReader): void {
  while (reader.u8() & 0x80);
}

/** The data is a few pointers, so its length fits the first byte of its LEB128 number. */
function skipAugmentationData(reader: ByteReader): void {
  reader.skip(reader.u8());
}

/** Drops the augmentation, which only describes exception handling and pointer encodings. */
function copyCommonEntry(entry: ByteReader, output: ByteWriter): CommonEntry {
  const version = entry.u8();
  const isAugmented = entry.accept('z');
  while (entry.u8() !== 0);
  const start = entry.position;
  // The alignments of code and of data, then the return address register.
  for (let field = 0; field < 3; field++) skipLeb(entry);
  const length = entry.position - start;
  entry.position = start;
  const fields = entry.bytes(length);
  if (isAugmented) skipAugmentationData(entry);

  const offset = output.length;
  output.u32(0, DEBUG_FRAME_CIE_ID).u8(version, 0).bytes(fields);
  finishEntry(entry, output, offset);
  return { offset, isAugmented };
}

/** The two pointers stay zero, for relocations to fill. */
function copyFrameEntry(entry: ByteReader, common: CommonEntry, output: ByteWriter): void {
  entry.skip(4); // The routine's address.
  const routineSize = entry.u32();
  if (common.isAugmented) skipAugmentationData(entry);
  const offset = output.length;
  output.u32(0, 0, 0, routineSize);
  finishEntry(entry, output, offset);
}

/** Copies the instructions, and fills in the length at `offset`. */
function finishEntry(entry: ByteReader, output: ByteWriter, offset: number): void {
  output.bytes(entry.bytes(entry.remaining)).align(4);
  output.patch(offset, output.length - offset - 4);
}

function absoluteAt(offset: number, symbol: ObjectSymbol, addend: number): Relocation {
  return { offset, width: 4, meaning: { kind: 'absolute' }, symbol, addend };
}

/**
 * Rewrites an `.eh_frame` section as `.debug_frame`. A module cannot hold the relative pointers of
 * the first, but the debugger wants its rules for unwinding.
 */
export function convertToDebugFrame(section: ObjectSection, damaged: Damaged): void {
  const cutShort = (): Error => damaged('its .eh_frame is cut short');
  const source = new ByteReader(section.data, cutShort);
  const output = new ByteWriter();
  const relocations: Relocation[] = [];
  const relocationAt = new Map(section.relocations.map((each) => [each.offset, each]));
  const commonEntryAt = new Map<number, CommonEntry>();
  const sectionStart: ObjectSymbol = {
    name: '',
    kind: 'internal',
    binding: 'local',
    size: 0,
    location: { kind: 'section', section, offset: 0 },
  };
  while (source.remaining >= 8) {
    const start = source.position;
    const entry = new ByteReader(source.bytes(source.u32()), cutShort);
    if (entry.remaining === 0) break;
    const distanceToCommon = entry.u32();
    if (distanceToCommon === 0) {
      commonEntryAt.set(start, copyCommonEntry(entry, output));
      continue;
    }
    const common = commonEntryAt.get(start + CIE_POINTER_FIELD - distanceToCommon);
    const routine = relocationAt.get(start + ROUTINE_FIELD);
    if (!common || !routine) continue;
    relocations.push(
      absoluteAt(output.length + CIE_POINTER_FIELD, sectionStart, common.offset),
      absoluteAt(output.length + ROUTINE_FIELD, routine.symbol, routine.addend),
    );
    copyFrameEntry(entry, common, output);
  }
  section.name = '.debug_frame';
  section.kind = 'debug';
  section.data = output.finish();
  section.size = output.length;
  section.relocations = relocations;
}
