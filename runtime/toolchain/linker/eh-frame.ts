import { ByteReader, ByteWriter } from '../../formats/bytes';
import { damagedElf, SYMBOL_BINDING, SYMBOL_TYPE } from '../../formats/elf/reader';
import { RELOCATION, type ObjectFile, type ObjectSection, type Relocation } from './object-file';

const CIE_ID = 0xffff_ffff;

function skipNumber(reader: ByteReader): void {
  while (reader.u8() & 0x80);
}

function skipAugmentation(reader: ByteReader): void {
  // Augmentation data is a few pointers, so its length fits the first byte of its number.
  reader.bytes(reader.u8());
}

/** Drops the augmentation, which only describes exception handling and pointer encodings. */
function convertCommonEntry(entry: ByteReader): { body: Uint8Array; augmented: boolean } {
  const version = entry.u8();
  const augmented = entry.accept('z');
  while (entry.u8() !== 0);
  const start = entry.position;
  // The alignments of code and of data, then the return address register.
  for (let field = 0; field < 3; field++) skipNumber(entry);
  const end = entry.position;
  entry.position = start;
  const body = new ByteWriter()
    .u32(CIE_ID)
    .u8(version, 0)
    .bytes(entry.bytes(end - start));
  if (augmented) skipAugmentation(entry);
  return { body: body.bytes(entry.bytes(entry.remaining)).align(4).finish(), augmented };
}

function convert(path: string, section: ObjectSection, index: number): ObjectSection {
  const damaged = (): Error => damagedElf(path, 'its .eh_frame is cut short');
  const source = new ByteReader(section.data, damaged);
  const output = new ByteWriter();
  const relocations: Relocation[] = [];
  const relocationAt = new Map(
    section.relocations.map((relocation) => [relocation.offset, relocation]),
  );
  const commonEntries = new Map<number, { offset: number; augmented: boolean }>();
  const ownStart = {
    name: '',
    value: 0,
    size: 0,
    type: SYMBOL_TYPE.SECTION,
    binding: SYMBOL_BINDING.LOCAL,
    section: index,
  };
  while (source.remaining >= 8) {
    const start = source.position;
    const entry = new ByteReader(source.bytes(source.u32()), damaged);
    if (entry.remaining === 0) break;
    const distanceToCommon = entry.u32();
    if (distanceToCommon === 0) {
      const { body, augmented } = convertCommonEntry(entry);
      commonEntries.set(start, { offset: output.length, augmented });
      output.u32(body.length).bytes(body);
      continue;
    }
    const [common, routine] = [
      commonEntries.get(start + 4 - distanceToCommon),
      relocationAt.get(start + 8),
    ];
    if (!common || !routine) continue;
    const [, size] = [entry.u32(), entry.u32()];
    if (common.augmented) skipAugmentation(entry);
    const offset = output.length;
    relocations.push({
      offset: offset + 4,
      type: RELOCATION.ABSOLUTE32,
      symbol: ownStart,
      addend: common.offset,
    });
    relocations.push({ ...routine, offset: offset + 8, type: RELOCATION.ABSOLUTE32 });
    output.u32(0, 0, 0, size).bytes(entry.bytes(entry.remaining)).align(4);
    output.patch(offset, output.length - offset - 4);
  }
  return {
    ...section,
    name: '.debug_frame',
    flags: 0,
    data: output.finish(),
    size: output.length,
    relocations,
  };
}

/** A module cannot hold the relative pointers of `.eh_frame`, but the debugger wants its unwinding rules. */
export function withDebugFrames(object: ObjectFile): ObjectFile {
  const sections = object.sections.map((section, index) =>
    section.name === '.eh_frame' ? convert(object.path, section, index) : section,
  );
  return { ...object, sections };
}
