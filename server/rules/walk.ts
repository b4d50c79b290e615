// Walks the summaries from each root, shortest chains first.
import { LEVELS } from '../../runtime/spec/levels';
import type { Root } from '../analysis/exploration';
import type { LinkedProgram } from '../analysis/program';
import type { FunctionCall, Observation, Summary } from '../analysis/summaries/summary';
import { servesInterrupt } from './frames';
import type { Frame } from './rule';

const SHOWN_AT_CALLS = new Set<Observation['kind']>(['direct-eoi', 'enable', 'overrun']);

export function enter({ functions }: LinkedProgram, frame: Frame, call: FunctionCall): Frame {
  return {
    root: frame.root,
    graph: functions.get(call.symbol)!,
    summary: call.callee!,
    caller: { frame, call },
    uncertain: frame.uncertain || call.uncertain,
    eoi: frame.eoi || call.eoi,
    mask: call.mask === 'untouched' ? frame.mask : call.mask,
  };
}

/** A library function, or a driver's own `outb`, is a different place to the user at each call. */
function isShownAtCall({ graph, summary }: Frame, call: FunctionCall): boolean {
  if (!call.used) return false;
  if (graph.library) return true;
  const isLeaf = summary.calls.length === 0;
  return isLeaf && summary.observations.some(({ kind }) => SHOWN_AT_CALLS.has(kind));
}

/** The strictest level comes first, since a place that is wrong in several ways is reported once. */
function strictness({ level, kind }: Root): number {
  const ofLevel = level ? LEVELS.indexOf(level) : -1;
  return 2 * ofLevel + (kind ? 1 : 0);
}

/** Whether the rules would judge the two alike, given the same summary. */
function areAlike(first: Frame, second: Frame): boolean {
  if (first.uncertain !== second.uncertain) return false;
  if (!servesInterrupt(first.root)) return true;
  return first.eoi === second.eoi && (first.mask === 'masked') === (second.mask === 'masked');
}

/** Visits the frames that a rule might object to. With `suspects`, only those functions. */
export function forEachFrame(
  roots: readonly Root[],
  linked: LinkedProgram,
  suspects: ReadonlySet<string> | undefined,
  visit: (frame: Frame) => void,
): void {
  const isSuspect = (symbol: string): boolean => suspects?.has(symbol) ?? true;
  const wanted = roots.filter(({ graph }) => isSuspect(graph.symbol));
  const seenByGroup = new Map<unknown, Map<Summary, Frame[]>>();
  for (const root of wanted.sort((first, second) => strictness(second) - strictness(first))) {
    // Roots of one kind share their helpers' results, but each ISR has a line of its own.
    const group = servesInterrupt(root) ? root : (root.kind ?? root.level);
    const seen = seenByGroup.get(group) ?? new Map<Summary, Frame[]>();
    seenByGroup.set(group, seen);
    const { graph, summary } = root;
    const queue: Frame[] = [
      { root, graph, summary, uncertain: false, eoi: false, mask: 'untouched' },
    ];
    for (const frame of queue) {
      visit(frame);
      for (const call of frame.summary.calls) {
        if (!isSuspect(call.symbol) || !call.callee!.effect.sensitive) continue;
        const next = enter(linked, frame, call);
        const earlier = seen.get(next.summary) ?? [];
        const isNew = !earlier.some((other) => areAlike(other, next));
        if (isNew) seen.set(next.summary, [...earlier, next]);
        if (isNew || isShownAtCall(next, call)) queue.push(next);
      }
    }
  }
}
