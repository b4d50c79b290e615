// How instructions set the flags. Whatever sets one of the processor's own also sets those of
// BELOW_OR_EQUAL, LESS and LESS_OR_EQUAL that follow from it.
import { set, type Step } from '../operation';
import {
  ADJUST,
  BELOW_OR_EQUAL,
  CARRY,
  CONDITIONS,
  LESS,
  LESS_OR_EQUAL,
  OVERFLOW,
  PARITY,
  SIGN,
  ZERO,
  type Register,
} from '../registers';
import {
  combine,
  isBitSet,
  isNegative,
  masked,
  number,
  signExtend,
  UNKNOWN_TERM,
  type Term,
} from '../terms';

/** Where the flags that LAHF and SAHF move lie in EFLAGS. */
export const LOW_FLAG_BITS: readonly (readonly [Register, number])[] = [
  [CARRY, 0],
  [PARITY, 2],
  [ADJUST, 4],
  [ZERO, 6],
  [SIGN, 7],
];
const OVERFLOW_BIT = 11;
/** Bit n is set if n has an even number of ones. */
const EVEN_NIBBLES = 0x9669;

export const FORGET_CONDITIONS = forget(...CONDITIONS);

export const DERIVE_UNSIGNED = set(BELOW_OR_EQUAL, combine(CARRY, '||', ZERO));
export const DERIVE_LESS_OR_EQUAL = set(LESS_OR_EQUAL, combine(LESS, '||', ZERO));
export const DERIVE_SIGNED = [set(LESS, combine(SIGN, '!=', OVERFLOW)), DERIVE_LESS_OR_EQUAL];

export function forget(...registers: Register[]): Step[] {
  return registers.map((register) => set(register, UNKNOWN_TERM));
}

export function hasEvenParity(value: Term): Term {
  const nibble = masked(combine(value, '^', combine(value, 'u>>', 4)), 0xf);
  return isBitSet(number(EVEN_NIBBLES), nibble);
}

/** ZERO, SIGN and PARITY. The result fits in its size. */
export function resultFlags(result: Term, size: number): Step[] {
  return [
    set(ZERO, combine(result, '==', 0)),
    set(SIGN, isNegative(result, size)),
    set(PARITY, hasEvenParity(result)),
  ];
}

/** All the flags after AND, OR, XOR and TEST. */
export function logicFlags(result: Term, size: number): Step[] {
  return [
    set(CARRY, number(0)),
    set(OVERFLOW, number(0)),
    ...forget(ADJUST),
    ...resultFlags(result, size),
    set(BELOW_OR_EQUAL, combine(result, '==', 0)),
    set(LESS, isNegative(result, size)),
    set(LESS_OR_EQUAL, combine(signExtend(result, size), '<=', 0)),
  ];
}

/** OVERFLOW and ADJUST, where `result` is `left` plus or minus `right`, and perhaps the carry. */
export function overflowFlags(
  left: Term,
  operator: '+' | '-',
  right: Term,
  result: Term,
  size: number,
): Step[] {
  const changed = combine(left, '^', result);
  const other = operator === '+' ? combine(right, '^', result) : combine(left, '^', right);
  return [
    set(OVERFLOW, isNegative(combine(changed, '&', other), size)),
    set(ADJUST, isBitSet(combine(changed, '^', right), number(4))),
  ];
}

/** LESS and LESS_OR_EQUAL, for values whose signs have been extended. */
export function signedOrder(left: Term, right: Term): Step[] {
  return [set(LESS, combine(left, '<', right)), set(LESS_OR_EQUAL, combine(left, '<=', right))];
}

/** The flags of a subtraction that do not follow from its result alone. */
export function borrowFlags(left: Term, right: Term, size: number): Step[] {
  return [
    set(CARRY, combine(left, 'u<', right)),
    set(BELOW_OR_EQUAL, combine(left, 'u<=', right)),
    ...signedOrder(signExtend(left, size), signExtend(right, size)),
    ...overflowFlags(left, '-', right, combine(left, '-', right), size),
  ];
}

/** All the flags after CMP. */
export function comparisonFlags(left: Term, right: Term, size: number): Step[] {
  const difference = combine(left, '-', right);
  return [
    ...borrowFlags(left, right, size),
    set(ZERO, combine(left, '==', right)),
    set(SIGN, isNegative(difference, size)),
    set(PARITY, hasEvenParity(difference)),
  ];
}

/** As SAHF loads them. */
export function lowFlagsFrom(word: Term): Step[] {
  const loads = LOW_FLAG_BITS.map(([flag, bit]) => set(flag, isBitSet(word, number(bit))));
  return [...loads, DERIVE_UNSIGNED, ...DERIVE_SIGNED];
}

/** As POPFD loads them. */
export function flagsFrom(word: Term): Step[] {
  return [set(OVERFLOW, isBitSet(word, number(OVERFLOW_BIT))), ...lowFlagsFrom(word)];
}
