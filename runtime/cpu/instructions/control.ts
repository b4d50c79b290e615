import {
  type ImmediateOperand,
  type Instruction,
  type MemoryOperand,
  registerOperand,
} from '../../x86/instruction';
import { Slot } from '../registers';
import { Vector, raising } from '../status';
import type { Emitter } from '../translator/emitter';
import { Flag } from '../translator/flag-formulas';
import { modify, moveStack, peek, pushAll, read } from '../translator/operands';
import { type Value, and, isZero, not, notEqual, subtract } from '../wasm/code';
import type { Definition, Definitions } from './definition';
import { readFarPointer } from './move';

function branchWhen(condition: (out: Emitter, instruction: Instruction) => Value): Definition {
  return (out, instruction) =>
    out.when(condition(out, instruction), () => out.jump(read(out, instruction.operands[0])));
}

function countedLoop(goOn: (out: Emitter) => Value): Definition {
  return branchWhen((out, { addressSize }) => {
    const { after } = modify(out, registerOperand(Slot.Ecx, addressSize), false, (count) =>
      subtract(count, 1),
    );
    return and(notEqual(after, 0), goOn(out));
  });
}

const branchIfNoCount = branchWhen((out, { addressSize }) =>
  isZero(read(out, registerOperand(Slot.Ecx, addressSize))),
);

/** There is one code segment, so a far transfer must name it. */
export function checkCodeSelector(out: Emitter, selector: Value): void {
  out.stopIf(notEqual(and(selector, 0xffff), out.get(Slot.Cs)), raising(Vector.GeneralProtection));
}

function farTarget(out: Emitter, { operands, operandSize }: Instruction): Value {
  const direct = operands.length === 2;
  const [offset, selector] = direct
    ? operands.map((operand) => read(out, operand))
    : readFarPointer(out, operands[0] as MemoryOperand, operandSize);
  checkCodeSelector(out, selector);
  return offset;
}

function returning(words: 1 | 2): Definition {
  return (out, { operands, operandSize }) => {
    const [target, selector] = peek(out, operandSize, words);
    if (words === 2) checkCodeSelector(out, selector);
    moveStack(out, words * operandSize + ((operands as ImmediateOperand[])[0]?.value ?? 0));
    out.jump(target);
  };
}

export const CONTROL: Definitions = {
  Jmp: (out, { operands: [target] }) => out.jump(read(out, target)),
  JmpFar: (out, instruction) => out.jump(farTarget(out, instruction)),
  Jcc: branchWhen((out, { condition }) => out.flags.condition(condition)),
  Jcxz: branchIfNoCount,
  Jecxz: branchIfNoCount,
  Loop: countedLoop(() => -1),
  Loope: countedLoop((out) => out.flags.get(Flag.Zero)),
  Loopne: countedLoop((out) => not(out.flags.get(Flag.Zero))),
  Ret: returning(1),
  Retf: returning(2),

  Call(out, { operands, operandSize, next }) {
    const target = read(out, operands[0]);
    pushAll(out, operandSize, next);
    out.jump(target);
  },

  CallFar(out, instruction) {
    const target = farTarget(out, instruction);
    pushAll(out, instruction.operandSize, out.get(Slot.Cs), instruction.next);
    out.jump(target);
  },
};
