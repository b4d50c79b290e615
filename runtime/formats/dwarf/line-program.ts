import type { Cursor } from './cursor';
import { type LineContext, type LineHeader, readLineHeader } from './line-header';

export interface ProgramRow {
  address: number;
  file: number;
  line: number;
  column: number;
  isStatement: boolean;
  endsPrologue: boolean;
}

export interface LineProgram {
  /** Paths by file number. */
  files: (string | undefined)[];
  /** Runs of code. The last row of each only marks its end. */
  sequences: ProgramRow[][];
}

enum Opcode {
  Extended,
  Copy,
  AdvancePc,
  AdvanceLine,
  SetFile,
  SetColumn,
  NegateStatement,
  SetBasicBlock,
  ConstAddPc,
  FixedAdvancePc,
  SetPrologueEnd,
}
const END_SEQUENCE = 1;
const SET_ADDRESS = 2;
const LAST_SPECIAL_OPCODE = 255;

/** The state machine that a line table's opcodes drive. */
class LineMachine {
  private readonly firstSpecial: number;
  private state: ProgramRow;
  private rows: ProgramRow[] = [];

  constructor(
    private readonly cursor: Cursor,
    private readonly header: LineHeader,
    private readonly sequences: ProgramRow[][],
  ) {
    this.firstSpecial = header.operandCounts.length + 1;
    this.state = this.initialState();
  }

  run(): void {
    while (!this.cursor.done) {
      const opcode = this.cursor.byte();
      if (opcode >= this.firstSpecial) this.special(opcode);
      else if (opcode === Opcode.Extended) this.extended();
      else this.standard(opcode);
    }
  }

  private initialState(): ProgramRow {
    const isStatement = this.header.defaultIsStatement;
    return { address: 0, file: 1, line: 1, column: 0, isStatement, endsPrologue: false };
  }

  private emitRow(): void {
    const { address, file, line, column, isStatement, endsPrologue } = this.state;
    this.rows.push({ address, file, line, column, isStatement, endsPrologue });
    this.state.endsPrologue = false;
  }

  private advanceOf(specialOpcode: number): number {
    const { lineRange, instructionLength } = this.header;
    return Math.floor((specialOpcode - this.firstSpecial) / lineRange) * instructionLength;
  }

  private special(opcode: number): void {
    const { lineBase, lineRange } = this.header;
    this.state.address += this.advanceOf(opcode);
    this.state.line += lineBase + ((opcode - this.firstSpecial) % lineRange);
    this.emitRow();
  }

  private extended(): void {
    const operands = this.cursor.take(this.cursor.leb());
    const opcode = operands.byte();
    if (opcode === SET_ADDRESS) this.state.address = operands.unsigned(4);
    if (opcode !== END_SEQUENCE) return;
    this.emitRow();
    this.sequences.push(this.rows);
    this.rows = [];
    this.state = this.initialState();
  }

  private standard(opcode: Opcode): void {
    const { cursor, header, state } = this;
    switch (opcode) {
      case Opcode.Copy:
        this.emitRow();
        break;
      case Opcode.AdvancePc:
        state.address += cursor.leb() * header.instructionLength;
        break;
      case Opcode.AdvanceLine:
        state.line += cursor.signedLeb();
        break;
      case Opcode.SetFile:
        state.file = cursor.leb();
        break;
      case Opcode.SetColumn:
        state.column = cursor.leb();
        break;
      case Opcode.NegateStatement:
        state.isStatement = !state.isStatement;
        break;
      case Opcode.ConstAddPc:
        state.address += this.advanceOf(LAST_SPECIAL_OPCODE);
        break;
      case Opcode.FixedAdvancePc:
        state.address += cursor.unsigned(2);
        break;
      case Opcode.SetPrologueEnd:
        state.endsPrologue = true;
        break;
      default:
        for (let count = header.operandCounts[opcode - 1]; count > 0; count--) cursor.leb();
    }
  }
}

/**
 * Reads the line table at which `section` stands into `program`, and passes it. It throws on
 * damage, and `program` then holds what came before.
 */
export function readLineProgram(section: Cursor, context: LineContext, program: LineProgram): void {
  const table = section.record();
  const header = readLineHeader(table, context);
  program.files = header.files;
  new LineMachine(table, header, program.sequences).run();
}
