// Collects what the rules report, each place once.
import type { RuleId } from '../../runtime/spec/rules';
import type { StaticFinding } from '../analysis/result';
import type { Site } from '../graph/graph';
import { currentSite, keyOfSite } from '../graph/sites';
import { listOthers, mentionRoot, toFinding } from './finding';
import { outsideOf } from './frames';
import type { Report } from './rule';

/** What happens in library code is shown at the user's call of it. */
function inUserCode(report: Report): Report {
  const spot = outsideOf(({ graph }) => graph.library === true, report);
  return spot === report ? report : { ...spot, message: report.message };
}

function keyOf(rule: RuleId, site: Site): string {
  return `${rule} ${keyOfSite(site)}`;
}

export class Findings {
  private readonly byPlace = new Map<string, StaticFinding>();
  private readonly byOrigin = new Map<Site, { first: StaticFinding; others: Site[] }>();
  /** The places that another finding lists. */
  private readonly listed = new Set<string>();

  add(rule: RuleId, report: Report): void {
    const shown = inUserCode(report);
    const site = currentSite(shown.frame.graph, shown.site);
    const key = keyOf(rule, site);
    const earlier = this.byPlace.get(key);
    if (earlier) return mentionRoot(earlier, shown.frame.root);
    if (this.listed.has(key)) return;
    const { origin } = report;
    const group = origin && this.byOrigin.get(origin);
    if (group) {
      this.listed.add(key);
      group.others.push(site);
      return;
    }
    const finding = toFinding(rule, shown);
    this.byPlace.set(key, finding);
    if (origin) this.byOrigin.set(origin, { first: finding, others: [] });
  }

  has(rule: RuleId, site: Site): boolean {
    return this.byPlace.has(keyOf(rule, site));
  }

  finish(): StaticFinding[] {
    for (const { first, others } of this.byOrigin.values())
      if (others.length > 0) listOthers(first, others);
    return [...this.byPlace.values()];
  }
}
