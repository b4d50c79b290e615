import { hex } from '../../support/format';
import { type CodeRange, rangeAt } from '../code-range';
import { Cursor } from './cursor';
import type { DebugFile } from './debug-file';
import { EIP, ESP, type RegisterRule, type Relative, type UnwindRule } from './unwind-rule';

/** The rule that the compiler stated for a run of instructions. */
export interface FrameRow extends CodeRange, UnwindRule {}

interface Common {
  codeAlignment: number;
  dataAlignment: number;
  pointerEncoding: number;
  augmented: boolean;
  instructions: Uint8Array;
}

interface Description extends CodeRange {
  common: Common;
  instructions: Uint8Array;
  rows?: FrameRow[];
}

enum Opcode {
  Nop,
  SetLocation,
  Advance1,
  Advance2,
  Advance4,
  OffsetExtended,
  RestoreExtended,
  Undefined,
  SameValue,
  Register,
  RememberState,
  RestoreState,
  DefineCfa,
  DefineCfaRegister,
  DefineCfaOffset,
  DefineCfaExpression,
  Expression,
  OffsetExtendedSigned,
  DefineCfaSigned,
  DefineCfaOffsetSigned,
  GnuArgumentsSize = 0x2e,
  Advance = 0x40,
  Offset = 0x80,
  Restore = 0xc0,
}

const FOUR_BYTE_ENCODINGS = [0x00, 0x03, 0x0b];
const PC_RELATIVE = 0x10;

function readCommon(cursor: Cursor): Common {
  cursor.skip(4);
  const version = cursor.byte();
  const augmentation = cursor.string();
  if (version >= 4) cursor.skip(2);
  const codeAlignment = cursor.leb();
  const dataAlignment = cursor.signedLeb();
  cursor.leb(); // The register that holds the return address.
  const augmented = augmentation.startsWith('z');
  if (augmentation !== '' && !augmented) throw new Error('a record has an unknown augmentation');
  const data = cursor.take(augmented ? cursor.leb() : 0);
  let pointerEncoding = 0;
  for (const letter of augmentation) {
    if (letter === 'R') pointerEncoding = data.byte();
    if (letter === 'L') data.skip(1);
    if (letter === 'P') data.skip(5);
  }
  if (!FOUR_BYTE_ENCODINGS.includes(pointerEncoding & ~PC_RELATIVE)) {
    throw new Error(`the pointer encoding 0x${hex(pointerEncoding)} is not supported`);
  }
  return { codeAlignment, dataAlignment, pointerEncoding, augmented, instructions: cursor.rest() };
}

function readDescriptions(file: DebugFile, name: string, descriptions: Description[]): void {
  const forExceptions = name === '.eh_frame';
  const commons = new Map<number, Common>();
  for (const section = file.cursor(name); !section.done;) {
    const cursor = section.record();
    if (cursor.done) continue;
    const pointer = cursor.unsigned(4);
    if (pointer === (forExceptions ? 0 : 0xffff_ffff)) continue;
    const commonOffset = forExceptions ? cursor.position - 4 - pointer : pointer;
    const common =
      commons.get(commonOffset) ?? readCommon(file.cursor(name, commonOffset).record());
    commons.set(commonOffset, common);
    const origin =
      common.pointerEncoding & PC_RELATIVE ? file.sectionAddress(name) + cursor.position : 0;
    const start = (origin + cursor.unsigned(4)) >>> 0;
    const range = file.codeRange(start, start + cursor.unsigned(4));
    if (common.augmented) cursor.skip(cursor.leb());
    if (range) descriptions.push({ ...range, common, instructions: cursor.rest() });
  }
}

/** Runs the instructions that describe one function's frame. */
class RowBuilder {
  readonly rows: FrameRow[] = [];
  private cfa: Relative = { register: ESP, offset: 4 };
  private cfaExpression?: Uint8Array;
  private registers: UnwindRule['registers'] = [];
  private initial: UnwindRule['registers'] = [];
  private readonly remembered: [Relative, Uint8Array | undefined, UnwindRule['registers']][] = [];
  private location: number;

  constructor(
    private readonly description: Description,
    private readonly file: DebugFile,
  ) {
    this.location = description.start;
    for (const instructions of [description.common.instructions, description.instructions]) {
      this.initial = this.registers;
      for (const cursor = new Cursor(instructions); !cursor.done;) this.perform(cursor);
    }
    this.moveTo(description.end);
  }

  private moveTo(end: number): void {
    if (end > this.location) {
      this.rows.push({
        start: this.location,
        end,
        cfa: this.cfaExpression ?? this.cfa,
        registers: this.registers,
      });
    }
    this.location = Math.max(end, this.location);
  }

  private set(register: number, rule: RegisterRule | undefined): void {
    if (register >= EIP) return;
    this.registers = [...this.registers];
    this.registers[register] = rule;
  }

  private defineCfa(register: number, offset: number): void {
    this.cfa = { register, offset };
    this.cfaExpression = undefined;
  }

  private perform(cursor: Cursor): void {
    const { codeAlignment, dataAlignment } = this.description.common;
    const advance = (delta: number): void => this.moveTo(this.location + delta * codeAlignment);
    const saved = (register: number, offset: number): void =>
      this.set(register, { kind: 'saved', offset: offset * dataAlignment });
    const restore = (register: number): void => this.set(register, this.initial[register]);
    const same = (register: number): void => this.set(register, { kind: 'register', register });
    const byte = cursor.byte();
    // Three opcodes take only the top two bits, and have an operand in the rest.
    const opcode: Opcode = byte >= Opcode.Advance ? byte & 0xc0 : byte;
    switch (opcode) {
      case Opcode.Nop:
        return;
      case Opcode.Advance:
        return advance(byte & 0x3f);
      case Opcode.Advance1:
        return advance(cursor.byte());
      case Opcode.Advance2:
        return advance(cursor.unsigned(2));
      case Opcode.Advance4:
        return advance(cursor.unsigned(4));
      case Opcode.SetLocation:
        return this.moveTo(cursor.unsigned(4) - this.file.codeBase);
      case Opcode.Offset:
        return saved(byte & 0x3f, cursor.leb());
      case Opcode.OffsetExtended:
        return saved(cursor.leb(), cursor.leb());
      case Opcode.OffsetExtendedSigned:
        return saved(cursor.leb(), cursor.signedLeb());
      case Opcode.Restore:
        return restore(byte & 0x3f);
      case Opcode.RestoreExtended:
        return restore(cursor.leb());
      case Opcode.Undefined:
        return this.set(cursor.leb(), { kind: 'unknown' });
      case Opcode.SameValue:
        return same(cursor.leb());
      case Opcode.Register:
        return this.set(cursor.leb(), { kind: 'register', register: cursor.leb() });
      case Opcode.Expression:
        return this.set(cursor.leb(), {
          kind: 'expression',
          expression: cursor.block(cursor.leb()),
        });
      case Opcode.DefineCfa:
        return this.defineCfa(cursor.leb(), cursor.leb());
      case Opcode.DefineCfaSigned:
        return this.defineCfa(cursor.leb(), cursor.signedLeb() * dataAlignment);
      case Opcode.DefineCfaRegister:
        return this.defineCfa(cursor.leb(), this.cfa.offset);
      case Opcode.DefineCfaOffset:
        return this.defineCfa(this.cfa.register, cursor.leb());
      case Opcode.DefineCfaOffsetSigned:
        return this.defineCfa(this.cfa.register, cursor.signedLeb() * dataAlignment);
      case Opcode.DefineCfaExpression:
        this.cfaExpression = cursor.block(cursor.leb());
        return;
      case Opcode.RememberState:
        this.remembered.push([this.cfa, this.cfaExpression, this.registers]);
        return;
      case Opcode.RestoreState:
        if (this.remembered.length === 0)
          throw new Error('it restores a state that it never saved');
        [this.cfa, this.cfaExpression, this.registers] = this.remembered.pop()!;
        return;
      case Opcode.GnuArgumentsSize:
        cursor.leb();
        return;
      default:
        throw new Error(`the call frame instruction 0x${hex(byte)} is not supported`);
    }
  }
}

/** The call frame information of `.debug_frame` and `.eh_frame`. */
export class CallFrames {
  private readonly descriptions: Description[] = [];

  constructor(private readonly file: DebugFile) {
    for (const name of ['.debug_frame', '.eh_frame'].filter((section) => file.has(section))) {
      file.attempt(`The rest of ${name}`, () => readDescriptions(file, name, this.descriptions));
    }
    this.descriptions.sort((first, second) => first.start - second.start);
  }

  rowAt(offset: number): FrameRow | undefined {
    const description = rangeAt(this.descriptions, offset);
    if (!description) return undefined;
    description.rows ??=
      this.file.attempt(
        "A function's frame layout",
        () => new RowBuilder(description, this.file).rows,
      ) ?? [];
    return rangeAt(description.rows, offset);
  }
}
