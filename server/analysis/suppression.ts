import type { RuleId } from '../../runtime/spec/rules';
import type { Site, Unit } from '../graph/graph';
import { holdsLine } from '../graph/sites';

/** Whether a `nwdrv-ignore` comment names this rule on a line of this site. */
export function isSuppressed(units: readonly Unit[], rule: RuleId, site: Site): boolean {
  return units.some((unit) =>
    unit.annotations.some(
      (annotation) =>
        annotation.kind === 'ignore' &&
        annotation.rules.includes(rule) &&
        holdsLine(site, annotation.file, annotation.line),
    ),
  );
}
