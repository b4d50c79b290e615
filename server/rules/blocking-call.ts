import { RULES } from '../../runtime/spec/rules';
import type { Note } from '../graph/graph';
import type { LinkedProgram } from '../analysis/program';
import { currentSite } from '../graph/sites';
import type { RoutineCall } from '../analysis/summaries/summary';
import { describeRoot, type Frame, type StaticRule } from './rule';

export const blockingCall: StaticRule = {
  id: 'blocking-call',
  observe: {
    routine({ name, routine, site }, frame, { report }) {
      const { level } = frame.root;
      if (!routine.blocking || level === undefined || level === 'blocking') return;
      const unconfirmed = routine.evidence.blocking === 'unconfirmed' ? ' (unconfirmed)' : '';
      const message = `${name} may block${unconfirmed}, but ${describeRoot(frame.root)} reaches it at ${level} level. ${RULES['blocking-call'].fix}`;
      report({ frame, site, message });
    },
  },
};

/** Says why a call of a blocking routine could not be judged, if it could not. */
export function uncheckedCall(
  { name, site }: RoutineCall,
  { root, graph }: Frame,
  isSure: boolean,
  linked: LinkedProgram,
): Note | undefined {
  if (root.level) {
    if (isSure || root.level === 'blocking') return undefined;
    const message = `${name} may block. Whether ${describeRoot(root)} reaches it depends on a value that is not known, such as a constant from a missing header.`;
    return { kind: 'call', message, site: currentSite(graph, site) };
  }
  // A helper that its callers never get to needs no level.
  if (linked.called.has(root.graph.symbol) && !linked.addressTaken.has(root.graph.symbol))
    return undefined;
  const message = `The level of ${root.graph.name} is not known, so its use of ${name} is not checked. A "nwdrv-level" comment can declare it.`;
  return { kind: 'level', message, site: currentSite(root.graph, root.graph.nameSite) };
}
