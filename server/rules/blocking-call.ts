import { RULES } from '../../runtime/spec/rules';
import type { LinkedProgram } from '../analysis/program';
import type { RoutineCall } from '../analysis/summaries/summary';
import type { Note } from '../graph/graph';
import { currentSite } from '../graph/sites';
import { describeRoot } from './frames';
import type { Frame, StaticRule } from './rule';

export const blockingCall: StaticRule = {
  observe: {
    routine({ name, routine, site }, frame, { report }) {
      const { level } = frame.root;
      if (!routine.blocking || level === undefined || level === 'blocking') return;
      const unconfirmed = routine.evidence.blocking === 'unconfirmed' ? ' (unconfirmed)' : '';
      const message =
        `${name} may block${unconfirmed}, but ${describeRoot(frame.root)} reaches it at ` +
        `${level} level. ${RULES['blocking-call'].fix}`;
      report({ frame, site, message });
    },
  },
};

/** Says why a call of a blocking routine could not be judged, if it could not. */
export function uncheckedCall(
  call: RoutineCall,
  frame: Frame,
  { called, addressTaken }: LinkedProgram,
): Note | undefined {
  const { root, graph } = frame;
  if (!call.routine.blocking || root.level === 'blocking') return undefined;
  if (root.level) {
    if (!frame.uncertain && !call.uncertain) return undefined;
    const message =
      `${call.name} may block. Whether ${describeRoot(root)} reaches it depends on a value ` +
      'that is not known, such as a constant from a missing header.';
    return { kind: 'call', message, site: currentSite(graph, call.site) };
  }
  // A helper that its callers never get to needs no level.
  const { symbol, name, nameSite } = root.graph;
  if (called.has(symbol) && !addressTaken.has(symbol)) return undefined;
  const message =
    `The level of ${name} is not known, so its use of ${call.name} is not checked. ` +
    'A "nwdrv-level" comment can declare it.';
  return { kind: 'level', message, site: currentSite(root.graph, nameSite) };
}
