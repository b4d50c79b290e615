// A module with no symbols does not say which functions are memcpy and memset. Their code does.
import type { Step } from '../../../../runtime/x86/operation';
import { EAX, ECX, EDI, ESI } from '../../../../runtime/x86/registers';
import type { Term } from '../../../../runtime/x86/terms';
import type { Frame } from '../../../../runtime/x86/tracing/frame';
import type { Callee, Node, Trace } from '../../../../runtime/x86/tracing/trace';
import { argumentIndexOf, stackOffsetOf } from '../../../../runtime/x86/tracing/values';
import type { TracedModule } from '../module/traced-module';

/** Takes a destination, then a source or a byte, then a count of bytes. Returns the destination. */
export type BlockRoutine = 'copy' | 'fill';

const IMPORTED = new Map<string, BlockRoutine>([
  ['memcpy', 'copy'],
  ['memmove', 'copy'],
  ['memset', 'fill'],
]);

export function blockRoutineOf(callee: Callee, { tracer }: TracedModule): BlockRoutine | undefined {
  if (callee.kind === 'indirect') return undefined;
  if (callee.kind === 'import') return IMPORTED.get(callee.name);
  const trace = tracer.traces.get(callee.entry);
  return trace && localBlockRoutine(trace);
}

/** It must do nothing but repeat one string instruction: by bytes, or by words and then bytes. */
function localBlockRoutine({ nodes, returned }: Trace): BlockRoutine | undefined {
  const result = returned?.[EAX.variable];
  const returnsDestination = result !== undefined && argumentIndexOf(result) === 0;
  if (!returnsDestination || !nodes.every(isPlain)) return undefined;
  const runs = nodes.filter(isRepeat);
  if (runs.length === 0 || !holdsArgument(runs[0].before, EDI, 0)) return undefined;
  if (!readsArgument(nodes, 1) || !readsArgument(nodes, 2)) return undefined;

  const frame = runs[0].before;
  const coversCount = (name: string): boolean => {
    const units = runs.map((run) => unitOf(run, name));
    if (units.length === 1) return units[0] === 1 && holdsArgument(frame, ECX, 2);
    return units.length === 2 && units[0] === 4 && units[1] === 1;
  };
  if (coversCount('Stos')) return 'fill';
  return coversCount('Movs') && holdsArgument(frame, ESI, 1) ? 'copy' : undefined;
}

function isRepeat({ operation }: Node): boolean {
  return operation.steps.some((step) => step.op === 'repeat');
}

/** How many bytes each repeat writes, if it is the instruction of that name. */
function unitOf({ operation: { form } }: Node, name: string): number | undefined {
  const [target] = form.operands;
  return form.name === name && target.kind === 'memory' ? target.size : undefined;
}

/** It goes straight on, and changes only registers and the stack unless it is a repeat. */
function isPlain(node: Node): boolean {
  const { flow, operation, before } = node;
  if (flow.kind !== 'next' && flow.kind !== 'return') return false;
  const isLocal = (step: Step): boolean => {
    if (step.op === 'direction') return !step.set;
    if (step.op !== 'set') return false;
    if (step.target.kind === 'register') return true;
    return stackOffsetOf(before.evaluate(step.target.address)) !== undefined;
  };
  return isRepeat(node) || operation.steps.every(isLocal);
}

function holdsArgument(frame: Frame, term: Term, index: number): boolean {
  return argumentIndexOf(frame.evaluate(term)) === index;
}

function readsArgument(nodes: readonly Node[], index: number): boolean {
  const isRead = (term: Term, frame: Frame): boolean => {
    if (term.kind === 'binary') return isRead(term.left, frame) || isRead(term.right, frame);
    return term.kind === 'memory' && stackOffsetOf(frame.evaluate(term.address)) === 4 + 4 * index;
  };
  return nodes.some(({ operation, before }) =>
    operation.steps.some((step) => step.op === 'set' && isRead(step.value, before)),
  );
}
