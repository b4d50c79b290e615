import type { Node, Trace } from '../../../../runtime/x86/tracing/trace';
import { stackOffsetOf } from '../../../../runtime/x86/tracing/values';
import type { TracedModule } from '../module/traced-module';
import { blockRoutineOf } from './block-routines';

/** How many words of arguments are followed into a function, unless it shows a need for more. */
export const USUAL_ARGUMENTS = 12;
/** Room for a structure that is passed by value. */
const MOST_ARGUMENTS = 64;

const counts = new WeakMap<Trace, number>();

/** How many words of arguments the function receives. */
export function parameterCountOf(trace: Trace, module: TracedModule): number {
  const count = counts.get(trace) ?? Math.min(wordsUsedBy(trace, module), MOST_ARGUMENTS);
  counts.set(trace, count);
  return count;
}

function wordsUsedBy({ nodes }: Trace, module: TracedModule): number {
  let words = USUAL_ARGUMENTS;
  let takesAddress = false;
  for (const { operation, before } of nodes) {
    for (const operand of operation.form.operands) {
      if (operand.kind !== 'memory') continue;
      const offset = stackOffsetOf(before.evaluate(operand.address)) ?? 0;
      words = Math.max(words, Math.floor(offset / 4));
      if (offset > 0 && operation.form.name === 'Lea') takesAddress = true;
    }
  }
  const copies = ({ operation, callee }: Node): boolean => {
    if (callee) return blockRoutineOf(callee, module) === 'copy';
    return operation.steps.some((step) => step.op === 'write');
  };
  return takesAddress && nodes.some(copies) ? MOST_ARGUMENTS : words;
}
