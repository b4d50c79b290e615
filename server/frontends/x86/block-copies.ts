import type { Call } from '../../graph/graph';
import type { Frame } from '../../../runtime/x86/tracing/frame';
import { argumentIndexOf, stackOffsetOf } from '../../../runtime/x86/tracing/values';
import { set, type Step } from '../../../runtime/x86/operation';
import { EAX, ECX, EDI, ESI, ESP } from '../../../runtime/x86/registers';
import { combine, memoryAt, number, type Memory, type Term } from '../../../runtime/x86/terms';
import type { Node, Trace } from '../../../runtime/x86/tracing/trace';

/** Room for an event or a table of routines, but not for a sector. */
const MAX_BYTES = 128;

/** A call of memcpy or memset `isSpelledOut` if the stores before it do all that it does. */
export type BlockCall = Call & { isSpelledOut?: boolean };

/** How many bytes each repeat of a string instruction that goes up copies or fills. */
function repeatOf({ operation, before }: Node): { copies?: number; fills?: number } | undefined {
  const { name, repeat, operands } = operation.form;
  if (repeat === 'none' || before.direction !== 'up') return undefined;
  const size = operands[0]?.kind === 'memory' ? operands[0].size : undefined;
  if (name === 'Movs') return { copies: size };
  return name === 'Stos' ? { fills: size } : undefined;
}

function isArgument(frame: Frame, register: Term, index: number): boolean {
  return argumentIndexOf(frame.evaluate(register)) === index;
}

/** A module with no symbols does not say which functions are memcpy and memset. */
function libraryNameOf({ nodes }: Trace): string | undefined {
  for (const node of nodes) {
    const repeat = repeatOf(node);
    if (!repeat || !isArgument(node.before, EDI, 0)) continue;
    if (repeat.copies && isArgument(node.before, ESI, 1)) return 'memcpy';
    if (repeat.fills) return 'memset';
  }
  return undefined;
}

function wordOf(start: Term, index: number): Memory {
  return memoryAt(combine(start, '+', 4 * index), 4);
}

function wordStores(to: Term, bytes: number, valueOf: (index: number) => Term): Step[] {
  return Array.from({ length: bytes > 0 && bytes <= MAX_BYTES ? bytes >> 2 : 0 }, (_, index) =>
    set(wordOf(to, index), valueOf(index)),
  );
}

function wordCopies(to: Term, from: Term, bytes: number): Step[] {
  return wordStores(to, bytes, (index) => wordOf(from, index));
}

/** Only a local is worth it: that is how `Options options = { 0 }` begins. */
function wordClears(frame: Frame, to: Term, filler: Term, bytes: number): Step[] {
  const value = frame.evaluate(filler);
  const clearsLocal =
    value.kind === 'constant' &&
    value.value === 0 &&
    stackOffsetOf(frame.evaluate(to)) !== undefined;
  return clearsLocal ? wordStores(to, bytes, () => number(0)) : [];
}

function argumentOf({ flow }: Node, index: number): Term {
  return wordOf(ESP, flow.kind === 'tail-call' ? index + 1 : index);
}

/** Whether a call of memcpy or memset leaves no odd bytes. */
export function isWholeWords(node: Node): boolean {
  const count = node.before.evaluate(argumentOf(node, 2));
  return count.kind === 'constant' && count.value % 4 === 0;
}

/**
 * Assigning or clearing a structure is a repeated instruction, or a call of memcpy or memset. Spelling it out word by word
 * carries the pointers and options in it along.
 */
export function copiesAt(node: Node, traces: ReadonlyMap<number, Trace>): Step[] {
  const { before, callee } = node;
  const repeat = repeatOf(node);
  const argument = (index: number): Term => argumentOf(node, index);
  const count = repeat ? before.evaluate(ECX) : callee && before.evaluate(argument(2));
  if (count?.kind !== 'constant') return [];
  if (repeat?.copies) return wordCopies(EDI, ESI, repeat.copies * count.value);
  if (repeat) return wordClears(before, EDI, EAX, (repeat.fills ?? 0) * count.value);
  const trace = callee?.kind === 'local' ? traces.get(callee.entry) : undefined;
  const name = trace ? libraryNameOf(trace) : callee?.kind === 'import' ? callee.name : undefined;
  if (name === 'memset') return wordClears(before, argument(0), argument(1), count.value);
  return name === 'memcpy' || name === 'memmove'
    ? wordCopies(argument(0), argument(1), count.value)
    : [];
}
