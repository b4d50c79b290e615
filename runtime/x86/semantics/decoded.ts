// Describes instructions that were decoded from bytes.
import { hex } from '../../support/format';
import { writesOf } from '../decoder';
import {
  branchTarget,
  isInvalid,
  type Form,
  type Instruction,
  type MemoryOperand,
  type Operand,
  type RegisterOperand,
} from '../instruction';
import { set, type Description, type Direction, type Step } from '../operation';
import { BYTE_REGISTERS, LONG_REGISTERS, WORD_REGISTERS, type Register } from '../registers';
import { effectiveAddress, memoryAt, number, truncate, UNKNOWN_TERM, type Term } from '../terms';
import { describe, NEXT } from './describe';
import { FORGET_CONDITIONS } from './flags';

/** The addresses that a loader puts in place of an instruction's numbers. */
export interface Relocated {
  displacement?: Term;
  immediate?: Term;
}

/** Undefined for a segment register. */
function registerOf({ slot, size, shift }: RegisterOperand): Register | undefined {
  if (size === 1) return BYTE_REGISTERS[shift === 0 ? slot : slot + 4];
  return size === 2 ? WORD_REGISTERS[slot] : LONG_REGISTERS[slot];
}

function addressOf(operand: MemoryOperand, relocated: Relocated): Term {
  const { base, index, scale, narrow } = operand;
  const registers = narrow ? WORD_REGISTERS : LONG_REGISTERS;
  const displacement = relocated.displacement ?? number(operand.displacement);
  const address = effectiveAddress(displacement, registers[base], registers[index], scale);
  return narrow && address.kind !== 'register' ? truncate(address, 2) : address;
}

function termOf(operand: Operand, relocated: Relocated): Term {
  if (operand.kind === 'register') return registerOf(operand) ?? UNKNOWN_TERM;
  if (operand.kind === 'memory') return memoryAt(addressOf(operand, relocated), operand.size);
  return relocated.immediate ?? number(operand.value);
}

/** The instruction with terms for operands. Its address is taken for an offset in a code image. */
export function formOf(instruction: Instruction, relocated: Relocated = {}): Form<Term> {
  const { name, operandSize, addressSize, condition, repeat } = instruction;
  const offset = relocated.immediate ? undefined : branchTarget(instruction);
  const operands: Term[] =
    offset === undefined
      ? instruction.operands.map((operand) => termOf(operand, relocated))
      : [{ kind: 'address', target: { image: 'code', offset } }];
  return { name, operands, operandSize, addressSize, condition, repeat };
}

function unknownWrites(instruction: Instruction, relocated: Relocated): Step[] {
  const { registers, memory, flags } = writesOf(instruction);
  const steps: Step[] = [];
  if (memory) {
    const address = addressOf(memory.start, relocated);
    const bytes = memory.bytes === 0 ? UNKNOWN_TERM : number(memory.bytes);
    const isPlain = memory.bytes === memory.start.size;
    steps.push(
      isPlain
        ? set(memoryAt(address, memory.start.size), UNKNOWN_TERM)
        : { op: 'write', address, bytes, contents: { kind: 'unknown' } },
    );
  }
  for (const register of registers.map(registerOf))
    if (register) steps.push(set(register, UNKNOWN_TERM));
  return flags ? [...steps, ...FORGET_CONDITIONS] : steps;
}

/** Unlike `describe`, it has something sound to say of every instruction. */
export function describeDecoded(
  instruction: Instruction,
  direction: Direction,
  relocated: Relocated = {},
): Description & { form: Form<Term> } {
  const form = formOf(instruction, relocated);
  if (isInvalid(instruction)) {
    const reason = `The bytes at code offset 0x${hex(instruction.address)} are no instruction`;
    return { form, steps: [], flow: { kind: 'stop', reason } };
  }
  const description = describe(form, direction);
  if (description) return { form, steps: description.steps, flow: description.flow };
  return { form, steps: unknownWrites(instruction, relocated), flow: NEXT };
}
