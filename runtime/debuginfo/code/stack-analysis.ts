import {
  CALLEE_SAVED,
  ESP,
  type RegisterRule,
  type UnwindRule,
} from '../../formats/dwarf/unwind-rule';
import {
  inRegister,
  type Instruction,
  type Move,
  moveStack,
  type Operand,
  sameOperand,
} from './decoder';
import type { MachineCode } from './machine-code';
import { StackState } from './stack-state';

/** Far above any real function, and small enough that junk cannot stall a stop. */
const MAX_STEPS = 10_000;
const MAX_RULES = 4;
const CALLER_SAVED = [0, 1, 2];
const CALL_CLOBBERS: Move[] = CALLER_SAVED.map((register) => ({ to: inRegister(register) }));

function ruleOfValue(value: Operand | undefined): RegisterRule {
  if (value?.indirect && !value.addend)
    return { kind: 'saved', register: value.register, offset: value.offset };
  return value?.offset === 0 && !value.indirect
    ? { kind: 'register', register: value.register }
    : { kind: 'unknown' };
}

/** Works out from machine code alone where a function keeps its return address and its caller's registers. */
export class StackAnalysis {
  private readonly popsByEntry = new Map<number, number | undefined>();

  constructor(
    private readonly code: MachineCode,
    private readonly isCompiledFunctionEnd: (offset: number) => boolean,
  ) {}

  /**
   * Follows the paths from `offset` to their returns, nearest first. This needs no idea of where the function began,
   * so it copes with shared tails and with jumps between functions.
   */
  rulesToReturn(offset: number): UnwindRule[] {
    const rules = new Map<string, UnwindRule>();
    const states = new Map([[offset, new StackState()]]);
    for (const [at, state] of states) {
      if (states.size > MAX_STEPS || rules.size === MAX_RULES) break;
      const instruction = this.code.at(at);
      const top = state.registers[ESP];
      if (this.leaves(instruction) && top && (top.indirect || !state.hasWritten(top))) {
        const { register, offset: distance, indirect, addend = 0 } = top;
        const cfa = indirect
          ? { register, offset: addend + 4, loadedFrom: distance }
          : { register, offset: distance + 4 };
        const key = JSON.stringify(cfa);
        const registers = state.registers.map((value, index) =>
          CALLEE_SAVED.includes(index) ? ruleOfValue(value) : undefined,
        );
        if (!rules.has(key)) rules.set(key, { cfa, registers });
      }
      const after = state.after(this.movesOf(instruction));
      for (const next of this.successorsOf(instruction))
        if (!states.has(next)) states.set(next, after);
    }
    return [...rules.values()];
  }

  /** Follows every path from `entry` to `offset`, which works where the function never returns. */
  ruleFromEntry(entry: number, offset: number): UnwindRule | undefined {
    const state = this.statesFrom(entry, () => true).get(offset);
    const register =
      state &&
      [ESP, ...CALLEE_SAVED, ...CALLER_SAVED].find(
        (index) => state.registers[index]?.register === ESP && !state.registers[index].indirect,
      );
    if (!state || register === undefined) return undefined;
    const registers = state.registers.map((value, index): RegisterRule | undefined => {
      if (!CALLEE_SAVED.includes(index) || sameOperand(value, inRegister(index))) return undefined;
      const slot = state.slotHolding(inRegister(index), ESP);
      return slot === undefined ? { kind: 'unknown' } : { kind: 'saved', offset: slot - 4 };
    });
    return { cfa: { register, offset: 4 - state.registers[register]!.offset }, registers };
  }

  /**
   * How far ESP has moved at `offset`, in a run of code from `start` to `end` over which the compiler says that it stands still.
   * The compiler does not see what inline assembly pushes.
   */
  unstatedStackChange(start: number, end: number, offset: number): number {
    const top = this.statesFrom(start, (at) => at > start && at < end).get(offset)?.registers[ESP];
    if (top) return top.register === ESP && !top.indirect ? top.offset : 0;
    // The offset is reached only from outside the run. The compiler's own jumps arrive with the stack as it says.
    let block = start;
    for (let at = start; at < offset; at = this.code.at(at).end) {
      if (!this.successorsOf(this.code.at(at)).includes(this.code.at(at).end))
        block = this.code.at(at).end;
    }
    return block > start && block < offset ? this.unstatedStackChange(block, end, offset) : 0;
  }

  /** Whether every instruction from here to a return sets ESP from the frame or raises it. */
  startsEpilogue(offset: number): boolean {
    const releases = ({ to, from }: Move): boolean =>
      sameOperand(to, inRegister(ESP)) &&
      from !== undefined &&
      (from.register !== ESP || from.offset > 0);
    let instruction = this.code.at(offset);
    while (instruction.moves.some(releases) && this.code.contains(instruction.end))
      instruction = this.code.at(instruction.end);
    return instruction.start > offset && this.leaves(instruction);
  }

  private statesFrom(start: number, within: (offset: number) => boolean): Map<number, StackState> {
    const states = new Map([[start, new StackState()]]);
    const pending = new Set([start]);
    let steps = 0;
    for (const at of pending) {
      if (++steps > MAX_STEPS) return new Map();
      pending.delete(at);
      const instruction = this.code.at(at);
      const after = states.get(at)!.after(this.movesOf(instruction));
      for (const next of this.successorsOf(instruction).filter(within)) {
        const known = states.get(next);
        const joined = known?.joined(after) ?? after;
        if (joined !== known) pending.add(next);
        states.set(next, joined);
      }
    }
    return states;
  }

  /** A return, or a jump to somewhere that we cannot follow, which is taken for a tail call. */
  private leaves(instruction: Instruction): boolean {
    const { flow, target } = instruction;
    return (
      flow === 'return' ||
      ((flow === 'jump' || flow === 'branch') &&
        target === undefined &&
        this.code.jumpTableOf(instruction).length === 0)
    );
  }

  private successorsOf(instruction: Instruction): number[] {
    const { flow, target, end } = instruction;
    // Assembly may run on into the next routine, but a compiler ends a function with a call only if it does not return.
    const neverReturns =
      flow === 'call' &&
      (this.isCompiledFunctionEnd(end) ||
        (target !== undefined && this.popsOf(target) === undefined));
    return neverReturns ? [] : this.code.successorsOf(instruction);
  }

  private movesOf({ flow, target, moves }: Instruction): Move[] {
    return flow === 'call'
      ? [...CALL_CLOBBERS, moveStack(target === undefined ? 0 : (this.popsOf(target) ?? 0))]
      : moves;
  }

  /** The bytes of arguments that a function removes, or undefined if it never returns. */
  private popsOf(entry: number): number | undefined {
    if (!this.popsByEntry.has(entry))
      this.popsByEntry.set(entry, this.code.contains(entry) ? this.findPops(entry) : 0);
    return this.popsByEntry.get(entry);
  }

  private findPops(entry: number): number | undefined {
    const seen = new Set([entry]);
    for (const at of seen) {
      const instruction = this.code.at(at);
      if (this.leaves(instruction) || seen.size > MAX_STEPS) return instruction.pops;
      for (const next of this.code.successorsOf(instruction)) seen.add(next);
    }
    return undefined;
  }
}
