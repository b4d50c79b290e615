// Says what the interrupt flag is at a place in the source.
import type { FunctionGraph, Site } from '../graph/graph';
import { FLAG_BITS, type Summary } from './summaries/summary';
import type { Flag } from './values/value';

/** The flag just before an instruction, in all these contexts. Undefined if none gets there. */
export function flagBefore(
  summaries: readonly Summary[],
  block: number,
  index: number,
): Flag | undefined {
  let all = 0;
  for (const { blockFlags, flagChanges } of summaries) {
    const last = flagChanges.findLast((change) => change.block === block && change.index < index);
    all |= last?.after ?? blockFlags[block];
  }
  if (all === 0) return undefined;
  if (all === FLAG_BITS.enabled) return 'enabled';
  return all === FLAG_BITS.disabled ? 'disabled' : 'unknown';
}

interface Position {
  line: number;
  column: number;
}

/** More columns than a line has. */
const LONG_LINE = 1000;

function difference(first: Position, second: Position): number {
  return (first.line - second.line) * LONG_LINE + first.column - second.column;
}

/** Lines count first, and columns only break a tie. */
function distance(from: Position, to: Position): number {
  return (to.line - from.line) * LONG_LINE ** 2 + difference(to, from);
}

function relationTo(
  site: Site,
  line: number,
  position: Position,
): { isPast: boolean; away: number } {
  const start = { line, column: site.column ?? 1 };
  const end = { line: site.endLine ?? line, column: site.endColumn ?? LONG_LINE };
  if (difference(position, end) >= 0) return { isPast: true, away: distance(end, position) };
  return { isPast: false, away: difference(start, position) > 0 ? distance(position, start) : 0 };
}

/** Goes by the nearest statement: the flag after it if it ends before the position, else before. */
export function flagAt(
  graph: FunctionGraph,
  summaries: readonly Summary[],
  line: number,
  column: number,
): Flag {
  const position = { line: line - (graph.lineShift ?? 0), column };
  let nearest = { away: Infinity, block: 0, index: 0 };
  graph.body.blocks.forEach(({ instructions, end }, block) => {
    if (!flagBefore(summaries, block, 0)) return;
    [...instructions, end].forEach((step, index) => {
      const site = step.op === 'stop' ? undefined : step.site;
      if (site?.line === undefined) return;
      const { isPast, away } = relationTo(site, site.line, position);
      // Nothing runs after a return or a jump.
      if (isPast && step === end && end.op !== 'branch') return;
      if (away < nearest.away) nearest = { away, block, index: isPast ? index + 1 : index };
    });
  });
  return flagBefore(summaries, nearest.block, nearest.index) ?? 'unknown';
}
