import { ENTRY_POINTS } from '../../runtime/spec/entry-points';
import { RULES, type RuleId } from '../../runtime/spec/rules';
import { plural } from '../../runtime/support/format';
import type { Root } from '../analysis/exploration';
import type { Site } from '../graph/graph';
import type { StaticFinding } from '../analysis/result';
import { currentSite, keyOfSite, placeOf } from '../graph/sites';
import { describeRoot, type Report } from './rule';

const MOST_LISTED = 20;

export function toFinding(
  rule: RuleId,
  { frame, site: own, message, related = [], fix }: Report,
): StaticFinding {
  const { root, graph } = frame;
  const site = currentSite(graph, own);
  const calls = [];
  for (let callee = frame; callee.caller; callee = callee.caller.frame) {
    const {
      frame: { graph: caller },
      call,
    } = callee.caller;
    const message = `${caller.name} calls ${callee.graph.name}${call.indirect ? ' through a pointer' : ''}`;
    calls.push({ site: currentSite(caller, call.site), message, name: caller.name });
  }
  calls.reverse();
  const place = placeOf(site, graph.name);
  const start = root.level
    ? `Entered as ${describeRoot(root)}, at ${root.level} level`
    : `Starting from ${root.graph.name}`;
  return {
    finding: {
      rule,
      severity: RULES[rule].severity,
      message,
      ...place,
      ...(root.kind && { entry: ENTRY_POINTS[root.kind].name }),
      ...(root.level && { level: root.level }),
      path: [...calls.map((call) => placeOf(call.site, call.name)), place],
    },
    site,
    related: [
      {
        site: currentSite(root.graph, root.graph.nameSite),
        message:
          root.level && !root.kind
            ? `${root.graph.name} is declared to run at ${root.level} level`
            : start,
      },
      ...calls.map(({ site, message }) => ({ site, message })),
      ...related.map((other) => ({
        message: other.message,
        site: currentSite(other.frame?.graph ?? graph, other.site),
      })),
    ],
    ...(fix && { fix: { ...fix, site } }),
  };
}

/** A place is reported once, with one chain. This says that mending that chain will not be enough. */
export function mentionRoot({ related }: StaticFinding, root: Root): void {
  const site = currentSite(root.graph, root.graph.nameSite);
  if (
    root.level &&
    related.length < MOST_LISTED &&
    !related.some((other) => keyOfSite(other.site) === keyOfSite(site))
  )
    related.push({ site, message: `Also wrong when reached from ${describeRoot(root)}` });
}

/** Adds the other places at which the same mistake breaks the rule. */
export function listOthers({ finding, related }: StaticFinding, others: readonly Site[]): void {
  finding.message += ` The same mistake affects ${plural(others.length, 'more call')}.`;
  for (const site of others.slice(0, MOST_LISTED))
    related.push({ site, message: 'The same mistake breaks the rule here too' });
}
