import { hex } from '../../support/format';
import { InputError } from '../../support/input-error';
import { decodeModuleText, MEGABYTE } from '../../support/text-file';
import { ByteReader, startsWith, viewOf } from '../bytes';
import { ELF_SIGNATURE, NLM_SIGNATURE, wrongKindOfFile } from '../file-kind';
import { MAX_MODULE_BYTES, MAX_RECORDS } from '../limits';
import {
  DEBUG_TRAILER_SIZE,
  DEBUG_TRAILER_STAMP,
  FORMAT_VERSION,
  HEADER,
  HIGH_BIT,
  MESSAGES_HEADER_SIZE,
  NAME_FIELD_SIZE,
  OLD_THREAD_NAME,
  PACKED_FORMAT_VERSION,
  SITE_IN_CODE,
  SITE_OFFSET_MASK,
  STAMPS,
} from './layout';
import type { ModuleSymbol, NlmModule, Site } from './module';
import { unpackNlm } from './unpack';

export { requireDiskDriver } from './module-kind';

type Damaged = (reason: string) => InputError;
type Descriptions = Pick<
  NlmModule,
  'description' | 'stackSize' | 'screenName' | 'threadName' | 'version' | 'copyright'
>;
type Tables = Pick<NlmModule, 'autoLoad' | 'fixups' | 'imports' | 'exports' | 'debugSymbols'>;

function countedText(reader: ByteReader): string {
  return decodeModuleText(reader.bytes(reader.u8()));
}

function terminatedText(reader: ByteReader): string {
  const [text] = countedText(reader).split('\0');
  reader.u8();
  return text;
}

function readDescriptions(reader: ByteReader): Descriptions {
  const description = terminatedText(reader);
  const stackSize = reader.u32();
  reader.bytes(4 + OLD_THREAD_NAME.length);
  const result: Descriptions = {
    description,
    stackSize,
    screenName: terminatedText(reader),
    threadName: terminatedText(reader),
  };
  for (;;) {
    if (reader.accept(STAMPS.version)) {
      const [major, minor, revision, year, month, day] = Array.from({ length: 6 }, () =>
        reader.u32(),
      );
      result.version = { major, minor, revision, year, month, day };
    } else if (reader.accept(STAMPS.copyright)) result.copyright = terminatedText(reader);
    else if (reader.accept(STAMPS.messages))
      reader.position += MESSAGES_HEADER_SIZE - STAMPS.messages.length;
    else if (reader.accept(STAMPS.custom)) reader.position = reader.u32() + reader.position;
    else if (reader.accept(STAMPS.sections)) reader.position += 8;
    else return result;
  }
}

function readTables(
  file: Uint8Array,
  sizes: { code: number; data: number },
  damaged: Damaged,
): Tables {
  const view = viewOf(file);
  let records = 0;
  const repeat = <Row>(
    count: number,
    reader: ByteReader,
    readRow: (reader: ByteReader) => Row,
  ): Row[] => {
    records += count;
    if (records > MAX_RECORDS)
      throw damaged(`it claims more than the limit of ${MAX_RECORDS} fixups and symbols`);
    return Array.from({ length: count }, () => readRow(reader));
  };
  const table = <Row>(
    field: number,
    label: string,
    readRow: (reader: ByteReader) => Row,
  ): Row[] => {
    const reader = new ByteReader(
      file,
      () => damaged(`its ${label} run past the end of the file`),
      view.getUint32(field, true),
    );
    return repeat(view.getUint32(field + 4, true), reader, readRow);
  };
  const inside = <Place extends Site>(place: Place, size: number, label: string): Place => {
    if (place.offset + size <= sizes[place.image]) return place;
    throw damaged(`${label} is at offset ${hex(place.offset)}, outside its ${place.image} image`);
  };
  const siteOf = (word: number, label: string): Site =>
    inside(
      { image: word & SITE_IN_CODE ? 'code' : 'data', offset: word & SITE_OFFSET_MASK },
      4,
      label,
    );
  return {
    autoLoad: table(HEADER.autoLoad, 'auto-load names', countedText),
    fixups: table(HEADER.fixups, 'fixups', (reader) => {
      const word = reader.u32();
      return { ...siteOf(word, 'a fixup'), target: word & HIGH_BIT ? 'code' : 'data' };
    }),
    imports: table(HEADER.imports, 'imports', (reader) => {
      const name = countedText(reader);
      const words = repeat(reader.u32(), reader, () => reader.u32());
      return {
        name,
        references: words.map((word) => ({
          ...siteOf(word, `a reference to ${name}`),
          relative: !(word & HIGH_BIT),
        })),
      };
    }),
    exports: table<ModuleSymbol>(HEADER.exports, 'exports', (reader) => {
      const [name, word] = [countedText(reader), reader.u32()];
      return inside(
        { name, image: word & HIGH_BIT ? 'code' : 'data', offset: word & ~HIGH_BIT },
        0,
        `the export ${name}`,
      );
    }),
    debugSymbols: table(HEADER.debugSymbols, 'debug records', (reader): ModuleSymbol[] => {
      const [kind, offset, name] = [reader.u8(), reader.u32(), countedText(reader)];
      const image = kind === 1 ? 'code' : 'data';
      return kind <= 1 && offset <= sizes[image] ? [{ name, image, offset }] : [];
    }).flat(),
  };
}

function attachedElf(file: Uint8Array): Uint8Array | undefined {
  const trailer = file.length - DEBUG_TRAILER_SIZE;
  if (!startsWith(file, DEBUG_TRAILER_STAMP, trailer)) return undefined;
  const start = file.length - viewOf(file).getUint32(file.length - 4, true);
  return start < trailer && startsWith(file, ELF_SIGNATURE, start)
    ? file.subarray(start, trailer)
    : undefined;
}

function requireSignature(bytes: Uint8Array, fileName: string): void {
  if (startsWith(bytes, NLM_SIGNATURE)) return;
  const advice = 'Name a built .DSK file, or the .def file that builds one.';
  throw wrongKindOfFile(bytes, fileName, 'a NetWare Loadable Module (NLM)', advice);
}

/** Reads and checks a module of any type. The images are views of `bytes` unless it is packed. */
export function readNlm(bytes: Uint8Array, fileName: string): NlmModule {
  requireSignature(bytes, fileName);
  const damaged: Damaged = (reason) =>
    new InputError(
      `${fileName} is a damaged module: ${reason}. Build it again, or get a fresh copy.`,
    );
  if (bytes.length < HEADER.size) throw damaged('it ends inside its header');
  const word = (field: number): number => viewOf(bytes).getUint32(field, true);
  const packed = word(HEADER.formatVersion) === PACKED_FORMAT_VERSION;
  if (!packed && word(HEADER.formatVersion) !== FORMAT_VERSION)
    throw damaged(`its format version is ${word(HEADER.formatVersion)}, not 4`);
  const file = packed ? unpackNlm(bytes, damaged) : bytes;
  const at = (offset: number, label: string): ByteReader =>
    new ByteReader(file, () => damaged(`its ${label} runs past the end of the file`), offset);
  const image = (field: number, label: string): Uint8Array =>
    word(field + 4) ? at(word(field), label).bytes(word(field + 4)) : new Uint8Array();
  const [code, data] = [image(HEADER.code, 'code image'), image(HEADER.data, 'data image')];
  const uninitializedSize = word(HEADER.uninitializedSize);
  if (code.length + data.length + uninitializedSize > MAX_MODULE_BYTES) {
    throw damaged(`it asks for more memory than the limit of ${MAX_MODULE_BYTES / MEGABYTE} MB`);
  }
  const routine = (name: 'start' | 'exit' | 'check'): number => {
    if (word(HEADER[name]) >= code.length)
      throw damaged(`its ${name} routine lies outside its code image`);
    return word(HEADER[name]);
  };
  const name = at(HEADER.name + 1, 'name').bytes(Math.min(file[HEADER.name], NAME_FIELD_SIZE - 1));
  return {
    name: decodeModuleText(name).split('\0')[0],
    ...readDescriptions(at(HEADER.size, 'header')),
    type: word(HEADER.type),
    flags: word(HEADER.flags),
    packed,
    code,
    data,
    uninitializedSize,
    customData: image(HEADER.customData, 'custom data'),
    customDataOffset: word(HEADER.customData),
    start: routine('start'),
    exit: routine('exit'),
    check: routine('check') || undefined,
    ...readTables(file, { code: code.length, data: data.length + uninitializedSize }, damaged),
    debugElf: attachedElf(file),
  };
}
