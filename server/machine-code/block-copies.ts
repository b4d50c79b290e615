import { combine, ECX, EDI, ESI, ESP, memoryAt, set, type Step, type Term } from './terms';
import type { Node, Trace } from './tracer';

/** Room for an event or a table of routines, but not for a sector. */
const MAX_BYTES = 128;

function unitOf({ operation }: Node): number | undefined {
  return operation.steps.find((step) => step.op === 'repeat')?.copies;
}

/** A module with no symbols does not say which function is memcpy. */
function copiesBetweenArguments({ nodes }: Trace): boolean {
  return nodes.some((node) => {
    const [to, from] = [node.before.evaluate(EDI), node.before.evaluate(ESI)];
    return unitOf(node) !== undefined && to.kind === 'argument' && to.index === 0 && from.kind === 'argument' && from.index === 1;
  });
}

function wordCopies(to: Term, from: Term, bytes: number): Step[] {
  const wordOf = (start: Term, index: number): ReturnType<typeof memoryAt> => memoryAt(combine(start, '+', 4 * index), 4);
  return Array.from({ length: bytes > 0 && bytes <= MAX_BYTES ? bytes >> 2 : 0 }, (_, index) =>
    set(wordOf(to, index), wordOf(from, index)),
  );
}

/** Assigning a structure is a REP MOVS or a call of memcpy. Spelling it out word by word carries the pointers in it along. */
export function copiesAt(node: Node, traces: ReadonlyMap<number, Trace>): Step[] {
  const { before, callee, flow } = node;
  const unit = unitOf(node);
  const argument = (index: number): Term => memoryAt(combine(ESP, '+', 4 * (flow.kind === 'tail-call' ? index + 1 : index)), 4);
  const count = unit ? before.evaluate(ECX) : callee && before.evaluate(argument(2));
  if (count?.kind !== 'constant') return [];
  if (unit) return wordCopies(EDI, ESI, unit * count.value);
  const trace = callee?.kind === 'local' ? traces.get(callee.entry) : undefined;
  const isCopy = trace ? copiesBetweenArguments(trace) : callee?.kind === 'import' && /^mem(cpy|move)$/.test(callee.name);
  return isCopy ? wordCopies(argument(0), argument(1), count.value) : [];
}
