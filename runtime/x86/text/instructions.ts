// Reads a line of assembly into the form that the decoder gives, with the operands that the text
// leaves out.
import { isBranch, type Form, type Size } from '../instruction';
import { accumulator, CL, DX, EDI, ESI } from '../registers';
import { isStringInstruction } from '../semantics/describe';
import { memoryAt, number, truncate, UNKNOWN_TERM, type Term } from '../terms';
import type { Line } from './lines';
import { takesOperands, type Mnemonic } from './mnemonics';
import type { Names, Syntax } from './names';
import { readOperand, type TextOperand } from './operands';

const SHIFTS = new Set(['Shl', 'Sal', 'Shr', 'Sar', 'Rol', 'Ror', 'Rcl', 'Rcr']);
const DOUBLE_SHIFTS = new Set(['Shld', 'Shrd']);
/** The size of the second operand says nothing of the first. */
const MIXED_SIZES = new Set([...SHIFTS, 'Movzx', 'Movsx']);

/** The destination comes first. */
export function readOperands(
  { word, operands }: Line,
  syntax: Syntax,
  names: Names,
): TextOperand[] {
  const read = operands.map((text) => readOperand(text, syntax, names));
  const isReversed = syntax === 'att' && !word.startsWith('enter');
  return isReversed ? read.reverse() : read;
}

function statedSize(operand: TextOperand | undefined): Size | undefined {
  if (operand?.kind === 'register') return operand.register.size;
  const bytes = operand?.kind === 'memory' ? operand.bytes : undefined;
  return bytes === 1 || bytes === 2 || bytes === 4 ? bytes : undefined;
}

/** A register says more than the type of a variable does. */
function sizeAmong(operands: readonly TextOperand[]): Size | undefined {
  const register = operands.find(({ kind }) => kind === 'register');
  return statedSize(register ?? operands.find(({ kind }) => kind === 'memory'));
}

function isPort(operand: TextOperand): boolean {
  if (operand.kind === 'memory') return operand.address === DX;
  return operand.kind === 'immediate' || (operand.kind === 'register' && operand.register === DX);
}

function sizeOf({ name, size }: Mnemonic, operands: readonly TextOperand[]): Size {
  if (name === 'Setcc') return 1;
  if (size) return size;
  if (MIXED_SIZES.has(name)) return statedSize(operands[0]) ?? 4;
  const usesPort = ['In', 'Out', 'Ins', 'Outs'].includes(name);
  return sizeAmong(usesPort ? operands.filter((operand) => !isPort(operand)) : operands) ?? 4;
}

function termOf(operand: TextOperand, size: Size): Term {
  switch (operand.kind) {
    case 'register':
      return operand.register;
    case 'foreign':
      return UNKNOWN_TERM;
    case 'immediate':
      return truncate(operand.value, size);
    case 'memory':
      return memoryAt(operand.address, size);
  }
}

/** Whatever is written for them only says how wide they are. */
function stringOperands(name: string, size: Size): Term[] {
  const source = memoryAt(ESI, size);
  const destination = memoryAt(EDI, size);
  const operands: Record<string, Term[]> = {
    Movs: [destination, source],
    Stos: [destination, accumulator(size)],
    Lods: [accumulator(size), source],
    Cmps: [source, destination],
    Scas: [accumulator(size), destination],
    Ins: [destination, DX],
    Outs: [DX, source],
  };
  return operands[name];
}

function portOperands(name: string, operands: readonly TextOperand[], size: Size): Term[] {
  const written = name === 'In' ? operands[operands.length - 1] : operands[0];
  const isInDx = written.kind === 'memory' && written.address === DX;
  const port = isInDx ? DX : termOf(written, 4);
  const other = operands.find((operand) => operand !== written);
  const data = other ? termOf(other, size) : accumulator(size);
  return name === 'In' ? [data, port] : [port, data];
}

function termsOf({ name, sourceSize }: Mnemonic, operands: TextOperand[], size: Size): Term[] {
  const [first, second] = operands;
  if (isStringInstruction(name)) return stringOperands(name, size);
  if (name === 'In' || name === 'Out') return portOperands(name, operands, size);
  if (isBranch(name) && first.kind === 'memory' && first.isLabel) return [first.address];
  if (name === 'Movzx' || name === 'Movsx')
    return [termOf(first, size), termOf(second, sourceSize ?? statedSize(second) ?? 1)];
  const terms = operands.map((operand) => termOf(operand, size));
  if (SHIFTS.has(name) && terms.length === 1) return [...terms, number(1)];
  if (DOUBLE_SHIFTS.has(name) && terms.length === 2) return [...terms, CL];
  return terms;
}

/** Undefined if the instruction does not take that many operands. */
export function formOfText(
  mnemonic: Mnemonic,
  operands: TextOperand[],
  repeat: Line['repeat'],
): Form<Term> | undefined {
  if (!takesOperands(mnemonic, operands.length)) return undefined;
  const size = sizeOf(mnemonic, operands);
  return {
    name: mnemonic.name,
    operands: termsOf(mnemonic, operands, size),
    operandSize: size === 2 ? 2 : 4,
    addressSize: 4,
    condition: mnemonic.condition ?? -1,
    repeat,
  };
}
