import { InputError } from '../../support/input-error';
import { decodeModuleText, MEGABYTE } from '../../support/text-file';
import { ByteReader, startsWith, viewOf, type Damaged } from '../bytes';
import { ELF_SIGNATURE, NLM_SIGNATURE, wrongKindOfFile } from '../file-kind';
import { MAX_MODULE_BYTES } from '../limits';
import {
  DEBUG_TRAILER_SIZE,
  DEBUG_TRAILER_STAMP,
  FORMAT_VERSION,
  HEADER,
  MESSAGES_HEADER_SIZE,
  NAME_FIELD_SIZE,
  OLD_THREAD_NAME,
  PACKED_FORMAT_VERSION,
  STAMPS,
} from './layout';
import type { NlmModule } from './module';
import { countedText, TableReader } from './tables';
import { unpackNlm } from './unpack';

export { requireDiskDriver } from './module-kind';

type Descriptions = Pick<
  NlmModule,
  'description' | 'stackSize' | 'screenName' | 'threadName' | 'version' | 'copyright'
>;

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
  readStampedHeaders(reader, result);
  return result;
}

/** They come in any order, and the first unknown stamp ends them. */
function readStampedHeaders(reader: ByteReader, result: Descriptions): void {
  for (;;) {
    if (reader.accept(STAMPS.version)) {
      const [major, minor, revision, year, month, day] = reader.words(6);
      result.version = { major, minor, revision, year, month, day };
    } else if (reader.accept(STAMPS.copyright)) {
      result.copyright = terminatedText(reader);
    } else if (reader.accept(STAMPS.messages)) {
      reader.position += MESSAGES_HEADER_SIZE - STAMPS.messages.length;
    } else if (reader.accept(STAMPS.custom)) {
      const length = reader.u32();
      reader.position += length;
    } else if (reader.accept(STAMPS.sections)) {
      reader.position += 8;
    } else {
      return;
    }
  }
}

function attachedElf(file: Uint8Array): Uint8Array | undefined {
  const trailer = file.length - DEBUG_TRAILER_SIZE;
  if (!startsWith(file, DEBUG_TRAILER_STAMP, trailer)) return undefined;
  const start = file.length - viewOf(file).getUint32(file.length - 4, true);
  if (start >= trailer || !startsWith(file, ELF_SIGNATURE, start)) return undefined;
  return file.subarray(start, trailer);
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
  const image = (field: number, label: string): Uint8Array => {
    const size = word(field + 4);
    return size > 0 ? at(word(field), label).bytes(size) : new Uint8Array();
  };
  const code = image(HEADER.code, 'code image');
  const data = image(HEADER.data, 'data image');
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
  const imageSizes = { code: code.length, data: data.length + uninitializedSize };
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
    ...new TableReader(file, imageSizes, damaged).readAll(),
    debugElf: attachedElf(file),
  };
}
