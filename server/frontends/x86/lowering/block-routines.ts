// A module with no symbols does not say which functions are memcpy and memset. Their code does.
import { stackOffsetOf, type Frame } from '../frame';
import { EAX, ECX, EDI, ESI, type Step, type Term } from '../terms';
import type { Node, Trace } from '../tracer';

/** Takes a destination, then a source or a byte, then a count of bytes. Returns the destination. */
export type BlockRoutine = 'copy' | 'fill';

type Repeat = Step & { op: 'repeat' };

const IMPORTED = new Map<string, BlockRoutine>([
  ['memcpy', 'copy'],
  ['memmove', 'copy'],
  ['memset', 'fill'],
]);

export function importedBlockRoutine(name: string): BlockRoutine | undefined {
  return IMPORTED.get(name);
}

/** It must do nothing but repeat one string instruction: by bytes, or by words and then bytes. */
export function localBlockRoutine({ nodes, returned }: Trace): BlockRoutine | undefined {
  const result = returned?.[EAX.variable];
  const returnsDestination = result?.kind === 'argument' && result.index === 0;
  if (!returnsDestination || !nodes.every(isPlain)) return undefined;
  const runs = nodes.flatMap((node) => {
    const repeat = repeatOf(node);
    return repeat ? [{ repeat, frame: node.before }] : [];
  });
  if (runs.length === 0 || !holdsArgument(runs[0].frame, EDI, 0)) return undefined;
  if (!readsArgument(nodes, 1) || !readsArgument(nodes, 2)) return undefined;

  const { frame } = runs[0];
  const coversCount = (units: (number | undefined)[]): boolean => {
    if (units.length === 1) return units[0] === 1 && holdsArgument(frame, ECX, 2);
    return units.length === 2 && units[0] === 4 && units[1] === 1;
  };
  if (coversCount(runs.map(({ repeat }) => repeat.fills))) return 'fill';
  const copies = coversCount(runs.map(({ repeat }) => repeat.copies));
  return copies && holdsArgument(frame, ESI, 1) ? 'copy' : undefined;
}

function repeatOf({ operation }: Node): Repeat | undefined {
  return operation.steps.find((step) => step.op === 'repeat');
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
  return repeatOf(node) !== undefined || operation.steps.every(isLocal);
}

function holdsArgument(frame: Frame, term: Term, index: number): boolean {
  const value = frame.evaluate(term);
  return value.kind === 'argument' && value.index === index;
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
