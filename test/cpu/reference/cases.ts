import { createHash } from 'node:crypto';
import { RflagsBits } from 'iced-x86';
import { DIRECTION_FLAG, Exit } from '../../../runtime/cpu/contract';
import { decode } from '../../../runtime/x86/decoder';
import { type Instruction, NO_REGISTER } from '../../../runtime/x86/instruction';
import { withDecoded } from '../../../runtime/x86/iced';
import { Slot } from '../../../runtime/cpu/registers';
import { Vector } from '../../../runtime/cpu/status';
import { ARITHMETIC_FLAGS, Flag } from '../../../runtime/cpu/translator/flag-formulas';
import { Dice } from '../dice';
import { CODE, DATA, type Rig } from '../rig';
import { WINDOW_MIDDLE, WINDOW_SIZE } from './forms';

export const RESULTS_FILE = 'test/cpu/reference/results.txt';
const CASES_PER_FORM = 32;
const NO_EXCEPTION = 0;
/** What Linux makes of each exception. */
const SIGNALS: Record<number, number> = {
  [Vector.DivideError]: 8,
  [Vector.Overflow]: 11,
  [Vector.BoundRange]: 11,
  [Vector.InvalidOpcode]: 4,
};
const MOST_STEPS = 64;
const COMPARED_FLAGS = ARITHMETIC_FLAGS | DIRECTION_FLAG;
/** The reference steps with the trap flag, which PUSHF shows. */
const FIXED_FLAGS = 0x302;

/**
 * A state is these words: the registers up to EFLAGS, then as below. step.c has the same layout.
 */
const [STEPS, SIGNAL, WINDOW] = [10, 11, 12];
export const STATE_WORDS = WINDOW + WINDOW_SIZE / 4;

function aimRegisters(
  state: Uint32Array,
  { name, operands, addressSize, repeat, operandSize }: Instruction,
  dice: Dice,
) {
  const setLow = (slot: number, value: number, size: number) =>
    (state[slot] = size === 2 ? (state[slot] & ~0xffff) | (value & 0xffff) : value);
  const pointer = () => WINDOW_MIDDLE + dice.between(-8, 8);
  const [first, second] = operands;
  if (/^Bt/.test(name) && first.kind === 'memory' && second.kind === 'register')
    setLow(second.slot, dice.between(-200, 200), second.size);
  if (repeat !== 'none' || (/^(Loop|Je?cxz)/.test(name) && dice.below(2)))
    setLow(Slot.Ecx, dice.below(repeat === 'none' ? 3 : 20), addressSize);
  // Most random dividends are too large.
  if (/^I?div$/i.test(name) && dice.below(4))
    state[Slot.Edx] = dice.pick([0, 0, -1, dice.below(0x100)]);
  if (/^Sh[lr]d$/.test(name) && operandSize === 2) state[Slot.Ecx] &= ~0x10;
  if (name === 'Enter' || name === 'Leave') state[Slot.Ebp] = pointer();
  for (const operand of operands) {
    if (operand.kind !== 'memory' || name === 'Lea') continue;
    if (name === 'Xlatb') setLow(Slot.Ebx, DATA, addressSize);
    else if (operand.index !== NO_REGISTER) setLow(operand.index, dice.between(-4, 4), addressSize);
    if (name !== 'Xlatb' && operand.base !== NO_REGISTER)
      setLow(operand.base, pointer(), addressSize);
  }
  state[Slot.Esp] = pointer();
}

/** The states from which one form is run. They depend only on its bytes. */
export function generateInputs(form: Uint8Array) {
  const dice = new Dice(form.reduce((seed, byte) => Math.imul(seed, 257) + byte, 1));
  const instruction = decode(form, CODE);
  return Array.from({ length: CASES_PER_FORM }, () => {
    // A shared value makes operands equal, and strings match for a while.
    const common = dice.below(4) === 0 ? dice.pick([0, 0x7f7f7f7f, 0xffffffff]) : undefined;
    const values = Array.from({ length: 16 }, () =>
      common !== undefined && dice.below(8) ? common : dice.word(),
    );
    const state = Uint32Array.from(
      { length: STATE_WORDS },
      (_, index) => values[index < 8 ? index : (index * 7) & 15],
    );
    aimRegisters(state, instruction, dice);
    state.set(
      [CODE, (dice.below(0x1000) & COMPARED_FLAGS) | FIXED_FLAGS, 0, NO_EXCEPTION],
      Slot.Eip,
    );
    return state;
  });
}

/** Runs one case on the form that `rig` has loaded. */
export function runCase({ memory, registers, processor }: Rig, input: Uint32Array) {
  const window = new Uint32Array(memory.wasm.buffer, DATA, WINDOW_SIZE / 4);
  registers.words.set(input.subarray(0, STEPS));
  window.set(input.subarray(WINDOW));
  const exit = processor.run(MOST_STEPS);
  const output = new Uint32Array(STATE_WORDS);
  output.set(registers.words.subarray(0, STEPS));
  output.set(
    [
      processor.executed,
      exit === Exit.Exception ? SIGNALS[processor.exception.vector] : NO_EXCEPTION,
    ],
    STEPS,
  );
  output.set(window, WINDOW);
  return output;
}

const ICED_FLAGS = [
  [RflagsBits.CF, Flag.Carry],
  [RflagsBits.PF, Flag.Parity],
  [RflagsBits.AF, Flag.Adjust],
  [RflagsBits.ZF, Flag.Zero],
  [RflagsBits.SF, Flag.Sign],
  [RflagsBits.OF, Flag.Overflow],
];

/**
 * Returns a function that blanks, in the outcome of a case, whatever the architecture leaves
 * undefined.
 */
export function masker(form: Uint8Array) {
  const { name, operands } = decode(form, CODE);
  const listed = withDecoded(form, CODE, (decoded) => decoded.rflagsUndefined);
  const always = ICED_FLAGS.reduce(
    (mask, [bit, flag]) => (listed & bit ? mask | (1 << flag) : mask),
    0,
  );
  return (input: Uint32Array, output: Uint32Array) => {
    let undefinedFlags = always;
    if (/^(Sh[lr]d?|Sa[lr]|R[oc][lr])$/.test(name)) {
      const last = operands[operands.length - 1];
      const count = (last.kind === 'immediate' ? last.value : input[Slot.Ecx]) & 31;
      const width = operands[0].size * 8;
      if (name.endsWith('d') && count > width) return new Uint32Array(1);
      undefinedFlags = count > 1 ? 1 << Flag.Overflow : 0;
      if (count > 0 && name.startsWith('S'))
        undefinedFlags |=
          (1 << Flag.Adjust) | (count >= width && name !== 'Sar' ? 1 << Flag.Carry : 0);
    }
    const masked = output.slice();
    masked[Slot.Eflags] &= COMPARED_FLAGS & ~undefinedFlags;
    // INTO is a trap on a processor, where we stop before it.
    if (masked[SIGNAL] !== NO_EXCEPTION) masked[Slot.Eip] = 0;
    return masked;
  };
}

export function digest(outputs: Uint32Array[]) {
  return outputs
    .reduce((hash, output) => hash.update(output), createHash('sha1'))
    .digest('base64url')
    .slice(0, 8);
}
