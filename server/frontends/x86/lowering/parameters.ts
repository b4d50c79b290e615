import { findRoutine } from '../../../../runtime/spec/routines';
import { ECX, ESI, ESP } from '../../../../runtime/x86/registers';
import { combine, memoryAt, type Term } from '../../../../runtime/x86/terms';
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
  let highest = 0;
  for (const node of nodes) {
    for (const operand of node.operation.form.operands) {
      if (operand.kind !== 'memory') continue;
      highest = Math.max(highest, stackOffsetOf(node.before.evaluate(operand.address)) ?? 0);
    }
    highest = Math.max(highest, lastOffsetCopied(node, module) ?? 0);
  }
  return Math.floor(highest / 4);
}

/** The end of a block of known length that the instruction copies out of the stack. */
function lastOffsetCopied(node: Node, module: TracedModule): number | undefined {
  const { operation, callee, before } = node;
  const endOf = (source: Term, count: Term, unit: number): number | undefined => {
    const start = stackOffsetOf(before.evaluate(source));
    const units = before.evaluate(count);
    if (start === undefined || units.kind !== 'constant') return undefined;
    return start + units.value * unit - 1;
  };
  if (callee && blockRoutineOf(callee, module) === 'copy')
    return endOf(stackWord(1), stackWord(2), 1);
  const { name, repeat, operands } = operation.form;
  const [target] = operands;
  const isCopy = name === 'Movs' && repeat !== 'none' && target.kind === 'memory';
  return isCopy ? endOf(ESI, ECX, target.size) : undefined;
}

/** The word `index` places above ESP. */
export function stackWord(index: number): Term {
  return memoryAt(combine(ESP, '+', 4 * index), 4);
}
