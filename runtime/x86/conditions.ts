// The sixteen conditions of Jcc, SETcc and CMOVcc, numbered as in their opcodes.
import {
  BELOW_OR_EQUAL,
  CARRY,
  LESS,
  LESS_OR_EQUAL,
  OVERFLOW,
  PARITY,
  SIGN,
  ZERO,
} from './registers';
import { not, type Term } from './terms';

/** An even number means that the flag is set, and the odd number after it that it is clear. */
const PAIRS = [
  { flag: OVERFLOW, set: ['o'], clear: ['no'] },
  { flag: CARRY, set: ['b', 'c', 'nae'], clear: ['ae', 'nb', 'nc'] },
  { flag: ZERO, set: ['e', 'z'], clear: ['ne', 'nz'] },
  { flag: BELOW_OR_EQUAL, set: ['be', 'na'], clear: ['a', 'nbe'] },
  { flag: SIGN, set: ['s'], clear: ['ns'] },
  { flag: PARITY, set: ['p', 'pe'], clear: ['np', 'po'] },
  { flag: LESS, set: ['l', 'nge'], clear: ['ge', 'nl'] },
  { flag: LESS_OR_EQUAL, set: ['le', 'ng'], clear: ['g', 'nle'] },
];

const NAMES = PAIRS.flatMap(({ set, clear }) => [set, clear]);
const TERMS = PAIRS.flatMap(({ flag }) => [flag, not(flag)]);

/** The condition that a mnemonic ends with, such as `nae`. */
export function conditionNamed(suffix: string): number | undefined {
  const condition = NAMES.findIndex((names) => names.includes(suffix));
  return condition < 0 ? undefined : condition;
}

/** 1 if the condition holds, else 0. */
export function conditionTerm(condition: number): Term {
  return TERMS[condition];
}
