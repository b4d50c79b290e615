import { encodeModuleText } from '../../support/text-file';
import { ByteWriter, startsWith, viewOf } from '../bytes';
import { NLM_SIGNATURE } from '../file-kind';
import {
  DEBUG_RECORD_IMAGES,
  DEBUG_TRAILER_SIZE,
  DEBUG_TRAILER_STAMP,
  FORMAT_VERSION,
  HEADER,
  HIGH_BIT,
  MESSAGES_HEADER_SIZE,
  NAME_FIELD_SIZE,
  OLD_THREAD_NAME,
  SITE_IN_CODE,
  STAMPS,
} from './layout';
import type { ModuleImport, ModuleSymbol, NlmModule, Site } from './module';

export type ModuleContents = Omit<NlmModule, 'packed' | 'customDataOffset'>;

export interface StampedData {
  stamp: string;
  data: Uint8Array;
}

/** Files that a module carries for others to read. */
export interface Attachments {
  messages?: Uint8Array;
  help?: Uint8Array;
  crossDomainData?: Uint8Array;
  sharedLibrary?: NlmModule;
  stamped?: StampedData[];
}

/** Offsets from the stamp of the messages header. */
const MESSAGES = {
  language: 0x08,
  messages: 0x0c,
  messageCount: 0x14,
  help: 0x18,
  crossDomainData: 0x20,
  code: 0x28,
  data: 0x30,
  fixups: 0x38,
  imports: 0x40,
  exports: 0x48,
  start: 0x58,
};
const MESSAGE_FILE = { stamp: 'NetWare Message File: ', language: 106, count: 110 };
const DATA_STAMP_SIZE = 8;

function siteWord({ image, offset }: Site, highBit: boolean): number {
  const word = image === 'code' ? offset + SITE_IN_CODE : offset;
  return highBit ? word + HIGH_BIT : word;
}

class ModuleWriter extends ByteWriter {
  counted(text: string): this {
    const bytes = encodeModuleText(text);
    return this.u8(bytes.length).bytes(bytes);
  }

  /** Appends bytes, and puts their offset and size in the header field at `field`. */
  block(field: number, bytes: Uint8Array): void {
    this.patch(field, this.length, bytes.length);
    this.bytes(bytes);
  }

  table<Row>(field: number, rows: readonly Row[], writeRow: (row: Row) => void): void {
    this.patch(field, this.length, rows.length);
    for (const row of rows) writeRow(row);
  }

  /** The parts that a module and its shared library have alike. */
  images(
    fields: Record<'code' | 'data' | 'fixups' | 'imports' | 'exports', number>,
    base: number,
    module: ModuleContents,
  ): void {
    this.block(base + fields.code, module.code);
    this.block(base + fields.data, module.data);
    this.table(base + fields.fixups, module.fixups, (fixup) =>
      this.u32(siteWord(fixup, fixup.target === 'code')),
    );
    this.table(base + fields.imports, module.imports, ({ name, references }: ModuleImport) => {
      this.counted(name).u32(references.length);
      for (const reference of references) this.u32(siteWord(reference, !reference.relative));
    });
    this.table(base + fields.exports, module.exports, ({ name, image, offset }: ModuleSymbol) => {
      this.counted(name).u32(offset + (image === 'code' ? HIGH_BIT : 0));
    });
  }
}

function writeHeaders(file: ModuleWriter, module: ModuleContents): void {
  const name = encodeModuleText(module.name).subarray(0, NAME_FIELD_SIZE - 1);
  file.ascii(NLM_SIGNATURE).u32(FORMAT_VERSION).u8(name.length).bytes(name);
  file.zeros(HEADER.size - file.length);
  file.patch(HEADER.uninitializedSize, module.uninitializedSize);
  file.patch(HEADER.start, module.start, module.exit, module.check ?? 0, module.type, module.flags);
  file.counted(module.description).u8(0).u32(module.stackSize, 0).ascii(OLD_THREAD_NAME);
  file.counted(module.screenName).u8(0).counted(module.threadName).u8(0);
  if (module.version) {
    const { major, minor, revision, year, month, day } = module.version;
    file.ascii(STAMPS.version).u32(major, minor, revision, year, month, day);
  }
  if (module.copyright !== undefined) file.ascii(STAMPS.copyright).counted(module.copyright).u8(0);
}

/** The header repeats the language and the count that a file of messages states. */
function writeMessages(file: ModuleWriter, header: number, messages: Uint8Array): void {
  file.block(header + MESSAGES.messages, messages);
  if (!startsWith(messages, MESSAGE_FILE.stamp) || messages.length < MESSAGE_FILE.count + 4) return;
  const view = viewOf(messages);
  file.patch(header + MESSAGES.language, view.getUint32(MESSAGE_FILE.language, true));
  file.patch(header + MESSAGES.messageCount, view.getUint32(MESSAGE_FILE.count, true));
}

function writeAttachments(
  file: ModuleWriter,
  header: number,
  { messages, help, crossDomainData, sharedLibrary }: Attachments,
): void {
  if (messages) writeMessages(file, header, messages);
  if (help) file.block(header + MESSAGES.help, help);
  if (crossDomainData) file.block(header + MESSAGES.crossDomainData, crossDomainData);
  if (!sharedLibrary) return;
  const data = Buffer.concat(
    [sharedLibrary.data],
    sharedLibrary.data.length + sharedLibrary.uninitializedSize,
  );
  file.images(MESSAGES, header, { ...sharedLibrary, data });
  file.patch(header + MESSAGES.start, sharedLibrary.start, sharedLibrary.exit);
}

/**
 * Names must fit their counted fields: 255 bytes for a symbol, and what the format gives for the
 * texts of the header.
 */
export function writeNlm(module: ModuleContents, attachments: Attachments = {}): Uint8Array {
  const file = new ModuleWriter();
  writeHeaders(file, module);
  const { stamped = [], ...files } = attachments;
  const messagesHeader = file.length;
  if (Object.values(files).some(Boolean))
    file.ascii(STAMPS.messages).zeros(MESSAGES_HEADER_SIZE - STAMPS.messages.length);
  const stampedFields = stamped.map(({ stamp }) => {
    const field = file.ascii(STAMPS.custom).u32(8 + DATA_STAMP_SIZE).length;
    file.u32(0, 0).ascii(stamp.padEnd(DATA_STAMP_SIZE, '\0').slice(0, DATA_STAMP_SIZE));
    return field;
  });
  file.images(HEADER, 0, module);
  file.table(HEADER.autoLoad, module.autoLoad, (name) => file.counted(name));
  file.block(HEADER.customData, module.customData);
  writeAttachments(file, messagesHeader, attachments);
  stamped.forEach(({ data }, index) => file.block(stampedFields[index], data));
  file.table(HEADER.debugSymbols, module.debugSymbols, ({ name, image, offset }) =>
    file.u8(DEBUG_RECORD_IMAGES.indexOf(image)).u32(offset).counted(name),
  );
  const { debugElf } = module;
  if (debugElf)
    file
      .bytes(debugElf)
      .ascii(DEBUG_TRAILER_STAMP)
      .u32(0, 0, debugElf.length + DEBUG_TRAILER_SIZE);
  return file.finish();
}
