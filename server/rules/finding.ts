// Turns a rule's report into a finding, with the chain of calls that leads to it.
import type { Finding } from '../../runtime/spec/finding';
import { RULES, type RuleId } from '../../runtime/spec/rules';
import { plural } from '../../runtime/support/format';
import type { Root } from '../analysis/exploration';
import type { StaticFinding } from '../analysis/result';
import type { Site } from '../graph/graph';
import { currentSite, keyOfSite, placeOf } from '../graph/sites';
import { describeRoot, entryPointOf } from './frames';
import type { Frame, Report } from './rule';

const MOST_LISTED = 20;

interface Link {
  site: Site;
  caller: string;
  message: string;
}

/** From the root down. */
function chainTo(frame: Frame): Link[] {
  const links: Link[] = [];
  for (let callee = frame; callee.caller; callee = callee.caller.frame) {
    const { graph } = callee.caller.frame;
    const { site, indirect } = callee.caller.call;
    const how = indirect ? ' through a pointer' : '';
    const message = `${graph.name} calls ${callee.graph.name}${how}`;
    links.push({ site: currentSite(graph, site), caller: graph.name, message });
  }
  return links.reverse();
}

function describeStart(root: Root): string {
  const { kind, level, graph } = root;
  if (!level) return `Starting from ${graph.name}`;
  if (!kind) return `${graph.name} is declared to run at ${level} level`;
  return `Entered as ${describeRoot(root)}, at ${level} level`;
}

export function toFinding(rule: RuleId, report: Report): StaticFinding {
  const { frame, message, related = [], fix } = report;
  const { root, graph } = frame;
  const site = currentSite(graph, report.site);
  const place = placeOf(site, graph.name);
  const chain = chainTo(frame);
  const entryPoint = entryPointOf(root);
  const finding: Finding = {
    rule,
    severity: RULES[rule].severity,
    message,
    ...place,
    ...(entryPoint && { entry: entryPoint.name }),
    ...(root.level && { level: root.level }),
    path: [...chain.map((link) => placeOf(link.site, link.caller)), place],
  };
  const start = {
    site: currentSite(root.graph, root.graph.nameSite),
    message: describeStart(root),
  };
  const calls = chain.map((link) => ({ site: link.site, message: link.message }));
  const others = related.map((other) => ({
    message: other.message,
    site: currentSite(other.frame?.graph ?? graph, other.site),
  }));
  const result: StaticFinding = { finding, site, related: [start, ...calls, ...others] };
  if (fix) result.fix = { ...fix, site };
  return result;
}

/** A place is reported once, with one chain. This says that mending that will not be enough. */
export function mentionRoot({ related }: StaticFinding, root: Root): void {
  if (!root.level || related.length >= MOST_LISTED) return;
  const site = currentSite(root.graph, root.graph.nameSite);
  if (related.some((other) => keyOfSite(other.site) === keyOfSite(site))) return;
  related.push({ site, message: `Also wrong when reached from ${describeRoot(root)}` });
}

/** Adds the other places at which the same mistake breaks the rule. */
export function listOthers({ finding, related }: StaticFinding, others: readonly Site[]): void {
  finding.message += ` The same mistake affects ${plural(others.length, 'more call')}.`;
  for (const site of others.slice(0, MOST_LISTED))
    related.push({ site, message: 'The same mistake breaks the rule here too' });
}
