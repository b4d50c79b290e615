import { findRoutine } from '../../../../runtime/spec/routines';
import type { Callee, Node, Trace } from '../../../../runtime/x86/tracing/trace';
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
  return Math.max(wordsSeenIn(trace, module), USUAL_ARGUMENTS);
}

/** The stack words that hold the arguments of some call, as far as its callee shows. */
export function argumentWordsOf({ nodes }: Trace, module: TracedModule): Set<number> {
  const countFor = (callee: Callee): number => {
    const trace = callee.kind === 'local' && module.tracer.traces.get(callee.entry);
    if (trace) return wordsSeenIn(trace, module);
    const routine = callee.kind === 'import' ? findRoutine(callee.name) : undefined;
    return routine && !routine.variadic ? routine.parameters.length : USUAL_ARGUMENTS;
  };
  const words = new Set<number>();
  for (const { callee, before } of nodes) {
    const count = callee ? countFor(callee) : 0;
    for (let index = 0; index < count; index++) words.add((before.depth ?? 0) + 4 * index);
  }
  return words;
}

function wordsSeenIn(trace: Trace, module: TracedModule): number {
  const count = counts.get(trace) ?? Math.min(wordsUsedBy(trace, module), MOST_ARGUMENTS);
  counts.set(trace, count);
  return count;
}

function wordsUsedBy({ nodes }: Trace, module: TracedModule): number {
  let words = 0;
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
