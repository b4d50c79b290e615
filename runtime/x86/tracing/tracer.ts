import { rangeAt, type CodeRange } from '../../formats/code-range';
import { mapCode } from '../module/code-map';
import type { ModuleCode } from '../module/module-code';
import { FunctionTracer, type Surroundings } from './function-tracer';
import type { Trace } from './trace';

const MAX_NESTING = 200;
/** Twenty times what a 64 KB module takes. */
const MAX_STEPS = 1_000_000;

/** Follows each function's control flow, its stack, and what becomes of its caller's registers. */
export class Tracer implements Surroundings {
  readonly traces = new Map<number, Trace>();
  /** Grows as calls are found. */
  readonly entries: Set<number>;
  private readonly unfinished = new Set<number>();
  private stepsLeft = MAX_STEPS;

  constructor(
    readonly code: ModuleCode,
    entries: Iterable<number>,
    readonly compiledEnds: ReadonlySet<number>,
  ) {
    this.entries = new Set(entries);
    for (const entry of this.entries) this.trace(entry);
  }

  trace(entry: number): Trace | undefined {
    this.entries.add(entry);
    const isPostponed = this.unfinished.has(entry) || this.unfinished.size >= MAX_NESTING;
    if (!this.traces.has(entry) && !isPostponed) {
      this.unfinished.add(entry);
      this.traces.set(entry, new FunctionTracer(this, entry).run());
      this.unfinished.delete(entry);
    }
    return this.traces.get(entry);
  }

  takeStep(): boolean {
    this.stepsLeft--;
    return this.stepsLeft > 0;
  }

  /** The relocated words that are operands of traced code, as opposed to tables in the image. */
  operandWords(): Set<number> {
    const words = new Set<number>();
    for (const { nodes } of this.traces.values())
      for (const { operation } of nodes)
        for (const word of this.code.relocatedWords(operation.offset, operation.end))
          words.add(word);
    return words;
  }
}

/**
 * Traces the `known` functions, and all others that are called or pointed at. `compiled` is where
 * debug information says that compiled functions lie, in order. An address inside one is a label.
 */
export function traceModule(
  code: ModuleCode,
  known: readonly number[],
  compiled: readonly CodeRange[],
): Tracer {
  const isKnown = new Set(known);
  const { entries } = mapCode(code, known);
  const functions = entries.filter((entry) => isKnown.has(entry) || !rangeAt(compiled, entry));
  const compiledEnds = new Set(compiled.map(({ end }) => end));
  const tracer = new Tracer(code, functions, compiledEnds);
  // The map misses a jump table whose entry is loaded first, and takes its labels for functions.
  const labels = switchLabelsOf(tracer);
  const real = functions.filter((entry) => isKnown.has(entry) || !labels.has(entry));
  return real.length < functions.length ? new Tracer(code, real, compiledEnds) : tracer;
}

/** Where a jump through a table goes while its function still has something on the stack. */
function switchLabelsOf({ traces }: Tracer): Set<number> {
  const labels = new Set<number>();
  for (const { nodes } of traces.values()) {
    const switches = nodes.filter(
      ({ flow, before }) => flow.kind === 'switch' && before.depth !== 0,
    );
    for (const { operation } of switches.flatMap(({ next }) => next)) labels.add(operation.offset);
  }
  return labels;
}
