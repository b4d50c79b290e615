import { addTo } from '../support/collections';
import type { Root } from './exploration';
import type { Summary } from './summaries/summary';

/** For each function, a root of each kind that reaches it. */
export function rootsReaching(roots: Iterable<Root>): Map<string, Root[]> {
  const reaching = new Map<string, Root[]>();
  const seenByKind = new Map<unknown, Set<Summary>>();
  for (const root of roots) {
    const seen = seenByKind.get(root.kind ?? root.level) ?? new Set();
    seenByKind.set(root.kind ?? root.level, seen);
    for (const waiting = [root.summary]; waiting.length > 0;) {
      const summary = waiting.pop()!;
      if (seen.has(summary)) continue;
      seen.add(summary);
      addTo(reaching, summary.symbol, root);
      for (const call of summary.calls) waiting.push(call.callee!);
    }
  }
  return reaching;
}
