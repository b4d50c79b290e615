// Arithmetic on a copy of EFLAGS, of which the analysis follows the interrupt flag.
import type { Operator } from '../../graph/operators';
import { countOnes } from '../../support/numbers';
import { numberSet, type NumberSet } from './number-set';
import { numbersOf, type Flag, type SavedFlags, type Value } from './value';

const INTERRUPT_FLAG = 0x200;
const ALWAYS_SET = 0x2;
/** A mask that keeps no more bits than this picks flags out. A wider one clears some. */
const MOST_BITS_PICKED = 8;

/** The result, if it is still a copy of the flags that could be restored. */
export function editFlags(
  operator: Operator,
  flags: SavedFlags,
  operand: number,
): SavedFlags | undefined {
  const hasFlag = (operand & INTERRUPT_FLAG) !== 0;
  if (operator === '|') return hasFlag ? { ...flags, saved: 'enabled' } : flags;
  if (operator === '^') return hasFlag ? undefined : flags;
  if (operator === 'extend') return operand >= 16 ? flags : undefined;
  if (operator !== '&' || countOnes(operand) <= MOST_BITS_PICKED) return undefined;
  return hasFlag ? flags : { ...flags, saved: 'disabled', edited: true };
}

export function bitsOfFlags({ saved, edited }: SavedFlags): NumberSet {
  const zeros = saved === 'disabled' ? INTERRUPT_FLAG : 0;
  const ones = saved === 'enabled' ? INTERRUPT_FLAG : 0;
  return numberSet({ zeros, ones: edited ? ones : ones | ALWAYS_SET });
}

/** The state in which POPFD leaves the interrupt flag. */
export function flagIn(value: Value): Flag {
  if (value.kind === 'flags') return value.saved;
  const { zeros, ones } = numbersOf(value);
  if (ones & INTERRUPT_FLAG) return 'enabled';
  return zeros & INTERRUPT_FLAG ? 'disabled' : 'unknown';
}
