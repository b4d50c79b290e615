import { hex, printable } from '../../support/format';
import { messageOf } from '../../support/input-error';
import { type CodeRange, lastAtOrBefore } from '../code-range';
import { type ElfFile, type ElfSection, readElf } from '../elf/reader';
import type { ImageName, NlmModule, Site } from '../nlm/module';
import { Attribute } from './constants';
import { Cursor } from './cursor';
import type { Entry, Sections, Unit } from './entry';
import type { LineContext } from './line-header';
import { type LineProgram, readLineProgram } from './line-program';
import { UnitReader } from './unit-reader';

const MAX_PROBLEMS = 20;

/** The ELF file that is attached to a module. With none, or a damaged one, it simply holds less. */
export class DebugFile implements Sections {
  readonly problems = new Set<string>();
  readonly elf?: ElfFile;
  readonly codeBase: number;
  readonly dataBase: number;
  private readonly sections: Map<string, ElfSection>;
  private readonly programs = new Map<Unit, LineProgram>();
  private readUnits?: Unit[];

  constructor(private readonly module: NlmModule) {
    const { debugElf } = module;
    this.elf = debugElf && this.attempt('The debug information', () => readElf(debugElf, 'it'));
    this.sections = new Map(this.elf?.sections.map((section) => [section.name, section]));
    this.codeBase = this.sectionAddress('.text');
    this.dataBase = this.sectionAddress('.data');
  }

  /** Runs a reader. If it fails, the reason is kept and the caller goes on without `what`. */
  attempt<Result>(what: string, read: () => Result): Result | undefined {
    try {
      return read();
    } catch (error) {
      const reason = messageOf(error).replace(/\.$/, '');
      if (this.problems.size < MAX_PROBLEMS)
        this.problems.add(printable(`${this.module.name}: ${what} cannot be read: ${reason}.`));
      return undefined;
    }
  }

  has(section: string): boolean {
    return this.sections.has(section);
  }

  sectionAddress(section: string): number {
    return this.sections.get(section)?.address ?? 0;
  }

  cursor(section: string, offset = 0): Cursor {
    const data = this.sections.get(section)?.data;
    if (!data) throw new Error(`the section ${section} is missing`);
    return new Cursor(data, offset);
  }

  get units(): Unit[] {
    this.readUnits ??= [...this.unitsIn('.debug_info'), ...this.unitsIn('.debug_types')];
    return this.readUnits;
  }

  entryAt(offset: number): Entry | undefined {
    const units = this.units.filter((unit) => unit.version === 5 || !unit.typeUnit);
    return units[lastAtOrBefore(units, offset, (unit) => unit.offset)]?.entryAt(offset);
  }

  /** After damage, the sequences that came before it. */
  lineProgramOf(unit: Unit): LineProgram {
    const known = this.programs.get(unit);
    if (known) return known;
    const program: LineProgram = { files: [], sequences: [] };
    this.programs.set(unit, program);
    const offset = unit.root.number(Attribute.StatementList);
    if (offset === undefined || unit.typeUnit) return program;
    const context: LineContext = {
      home: unit.root.string(Attribute.CompilationDirectory) ?? '',
      stringOf: (stored) => unit.stringOf(stored),
    };
    this.attempt(`The line table of ${unit.root.name ?? 'a unit'}`, () =>
      readLineProgram(this.cursor('.debug_line', offset), context, program),
    );
    return program;
  }

  /** The part of the code image between two addresses, unless it is empty or is not all there. */
  codeRange(startAddress: number, endAddress: number): CodeRange | undefined {
    const start = startAddress - this.codeBase;
    const end = endAddress - this.codeBase;
    const isInImage = start >= 0 && end <= this.module.code.length;
    return isInImage && start < end ? { start, end } : undefined;
  }

  /**
   * `expected` decides where both images start at the same address. The end of an image counts as
   * part of it.
   */
  siteOf(address: number, expected: ImageName): Site | undefined {
    const { code, data, uninitializedSize } = this.module;
    const images = [
      { image: 'code' as const, offset: address - this.codeBase, size: code.length },
      {
        image: 'data' as const,
        offset: address - this.dataBase,
        size: data.length + uninitializedSize,
      },
    ].filter(({ offset, size }) => offset >= 0 && offset <= size);
    const found = images.find(({ image }) => image === expected) ?? images.at(0);
    return found && { image: found.image, offset: found.offset };
  }

  private unitsIn(name: string): Unit[] {
    const units: Unit[] = [];
    if (!this.has(name)) return units;
    this.attempt(`The rest of ${name}`, () => {
      for (const section = this.cursor(name); !section.done;) {
        const offset = section.position;
        const body = section.record();
        if (body.done) continue;
        this.attempt(`The unit at offset 0x${hex(offset)} of ${name}`, () => {
          const unit = new UnitReader(this, offset, body, name === '.debug_types');
          units.push(unit);
          if (unit.root.has(Attribute.SplitFileName) || unit.root.has(Attribute.GnuSplitFileName)) {
            throw new Error(
              'its variables and types are in a .dwo file; build without -gsplit-dwarf',
            );
          }
        });
      }
    });
    return units;
  }
}
