import { hex } from '../../support/format';
import { decodeModuleText } from '../../support/text-file';
import { ByteReader, viewOf, type Damaged } from '../bytes';
import { MAX_RECORDS } from '../limits';
import { DEBUG_RECORD_IMAGES, HEADER, HIGH_BIT, SITE_IN_CODE, SITE_OFFSET_MASK } from './layout';
import type { Fixup, ImageName, ModuleImport, ModuleSymbol, NlmModule, Site } from './module';

type Tables = Pick<NlmModule, 'autoLoad' | 'fixups' | 'imports' | 'exports' | 'debugSymbols'>;

export function countedText(reader: ByteReader): string {
  return decodeModuleText(reader.bytes(reader.u8()));
}

function imageByBit(word: number, codeBit: number): ImageName {
  return word & codeBit ? 'code' : 'data';
}

/** Reads a module's tables, and checks that what they name lies inside its images. */
export class TableReader {
  private recordCount = 0;

  constructor(
    private readonly file: Uint8Array,
    private readonly imageSizes: Record<ImageName, number>,
    private readonly damaged: Damaged,
  ) {}

  readAll(): Tables {
    return {
      autoLoad: this.table(HEADER.autoLoad, 'auto-load names', countedText),
      fixups: this.table(HEADER.fixups, 'fixups', (row) => this.readFixup(row)),
      imports: this.table(HEADER.imports, 'imports', (row) => this.readImport(row)),
      exports: this.table(HEADER.exports, 'exports', (row) => this.readExport(row)),
      debugSymbols: this.table(HEADER.debugSymbols, 'debug records', (row) =>
        this.readDebugRecord(row),
      ).filter((symbol) => symbol !== undefined),
    };
  }

  private table<Row>(field: number, label: string, readRow: (reader: ByteReader) => Row): Row[] {
    const header = viewOf(this.file);
    const overrun = (): Error => this.damaged(`its ${label} run past the end of the file`);
    const reader = new ByteReader(this.file, overrun, header.getUint32(field, true));
    const count = header.getUint32(field + 4, true);
    this.countRecords(count);
    return Array.from({ length: count }, () => readRow(reader));
  }

  private readFixup(reader: ByteReader): Fixup {
    const word = reader.u32();
    return { ...this.siteOf(word, 'a fixup'), target: imageByBit(word, HIGH_BIT) };
  }

  private readImport(reader: ByteReader): ModuleImport {
    const name = countedText(reader);
    const count = reader.u32();
    this.countRecords(count);
    const references = reader.words(count).map((word) => ({
      ...this.siteOf(word, `a reference to ${name}`),
      relative: !(word & HIGH_BIT),
    }));
    return { name, references };
  }

  private readExport(reader: ByteReader): ModuleSymbol {
    const name = countedText(reader);
    const word = reader.u32();
    const symbol = { name, image: imageByBit(word, HIGH_BIT), offset: word & ~HIGH_BIT };
    this.requireInside(symbol, 0, `the export ${name}`);
    return symbol;
  }

  /** A module runs without these, so one that makes no sense is only left out. */
  private readDebugRecord(reader: ByteReader): ModuleSymbol | undefined {
    const image = DEBUG_RECORD_IMAGES.at(reader.u8());
    const offset = reader.u32();
    const name = countedText(reader);
    return image && offset <= this.imageSizes[image] ? { name, image, offset } : undefined;
  }

  private siteOf(word: number, label: string): Site {
    const site = { image: imageByBit(word, SITE_IN_CODE), offset: word & SITE_OFFSET_MASK };
    this.requireInside(site, 4, label);
    return site;
  }

  private requireInside({ image, offset }: Site, size: number, label: string): void {
    if (offset + size > this.imageSizes[image])
      throw this.damaged(`${label} is at offset ${hex(offset)}, outside its ${image} image`);
  }

  private countRecords(count: number): void {
    this.recordCount += count;
    if (this.recordCount > MAX_RECORDS)
      throw this.damaged(`it claims more than the limit of ${MAX_RECORDS} fixups and symbols`);
  }
}
