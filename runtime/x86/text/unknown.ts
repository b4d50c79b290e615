import { set, type Description, type Step } from '../operation';
import { EAX, EDX } from '../registers';
import { NEXT } from '../semantics/describe';
import { forget, FORGET_CONDITIONS } from '../semantics/flags';
import { number, UNKNOWN_TERM } from '../terms';
import type { TextOperand } from './operands';

function overwrite(operand: TextOperand | undefined): Step[] {
  if (operand?.kind === 'register') return [set(operand.register, UNKNOWN_TERM)];
  if (operand?.kind !== 'memory') return [];
  const bytes = operand.bytes === undefined ? UNKNOWN_TERM : number(operand.bytes);
  return [{ op: 'write', address: operand.address, bytes, contents: { kind: 'unknown' } }];
}

/**
 * For a mnemonic that we do not know. It is taken to change its destination and the flags and, if
 * it names no source, to have results that it does not name either.
 */
export function describeUnknown(operands: readonly TextOperand[]): Description {
  const unnamed = operands.length < 2 ? forget(EAX, EDX) : [];
  return { steps: [...overwrite(operands[0]), ...unnamed, ...FORGET_CONDITIONS], flow: NEXT };
}
