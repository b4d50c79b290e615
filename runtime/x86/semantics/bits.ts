// Instructions that test, change and look for single bits.
import { assign, set, type Step } from '../operation';
import {
  ADJUST,
  BELOW_OR_EQUAL,
  CARRY,
  LESS,
  LESS_OR_EQUAL,
  OVERFLOW,
  PARITY,
  SCRATCH,
  SIGN,
  ZERO,
} from '../registers';
import {
  choose,
  combine,
  isBitSet,
  masked,
  memoryAt,
  number,
  signExtend,
  UNKNOWN_TERM,
  type Location,
  type Term,
} from '../terms';
import type { Context, Definitions } from './definition';
import { DERIVE_UNSIGNED, forget } from './flags';

const UNDEFINED_FLAGS = forget(OVERFLOW, SIGN, ADJUST, PARITY, LESS, LESS_OR_EQUAL);
/** Mask n has the bits whose positions have bit n set. */
const POSITION_MASKS = [0xaaaaaaaa, 0xcccccccc, 0xf0f0f0f0, 0xff00ff00, 0xffff0000];

/** With a register for the position, an operand in memory is a string of bits of any length. */
function wordHolding({ target, source }: Context): Location {
  if (target.kind !== 'memory' || source.kind === 'constant') return target;
  const distance = masked(combine(signExtend(source, target.size), '>>', 3), -target.size);
  return memoryAt(combine(target.address, '+', distance), target.size);
}

function testBit(context: Context, change?: (word: Term, bit: Term) => Term): Step[] {
  const word = wordHolding(context);
  const position = masked(context.source, 8 * word.size - 1);
  const steps = [set(CARRY, isBitSet(word, position)), DERIVE_UNSIGNED, ...UNDEFINED_FLAGS];
  if (!change) return steps;
  return [...steps, assign(word, change(word, combine(number(1), '<<', position)))];
}

/** Of the only bit that is set. */
function positionOf(bit: Term): Term {
  const digits = POSITION_MASKS.map((mask, index) =>
    combine(combine(masked(bit, mask), '!=', 0), '<<', index),
  );
  return digits.reduce((all, digit) => combine(all, '|', digit));
}

function isolateLowest(value: Term): Step[] {
  return [set(SCRATCH, combine(value, '&', combine(number(0), '-', value)))];
}

function isolateHighest(value: Term): Step[] {
  const spreadDown = [1, 2, 4, 8, 16].map((distance) =>
    set(SCRATCH, combine(SCRATCH, '|', combine(SCRATCH, 'u>>', distance))),
  );
  const keepTop = set(SCRATCH, combine(SCRATCH, '^', combine(SCRATCH, 'u>>', 1)));
  return [set(SCRATCH, value), ...spreadDown, keepTop];
}

function scan({ target, source }: Context, isolate: (value: Term) => Step[]): Step[] {
  return [
    set(ZERO, combine(source, '==', 0)),
    ...isolate(source),
    assign(target, choose(ZERO, UNKNOWN_TERM, positionOf(SCRATCH))),
    ...forget(CARRY, BELOW_OR_EQUAL),
    ...UNDEFINED_FLAGS,
  ];
}

export const BITS: Definitions = {
  Bt: (context) => testBit(context),
  Bts: (context) => testBit(context, (word, bit) => combine(word, '|', bit)),
  Btr: (context) => testBit(context, (word, bit) => combine(word, '&', combine(bit, '^', -1))),
  Btc: (context) => testBit(context, (word, bit) => combine(word, '^', bit)),
  Bsf: (context) => scan(context, isolateLowest),
  Bsr: (context) => scan(context, isolateHighest),
};
