import { ENTRY_POINTS } from '../../spec/entry-points';
import { maySleep } from '../core/activation';
import type { Findings } from '../core/findings';
import type { CallRule } from './call-rule';

export function blockingCall(findings: Findings): CallRule {
  return {
    atRoutineCall(caller, name, routine) {
      if (!routine.blocking || maySleep(caller)) return;
      const entry = ENTRY_POINTS[caller.entry];
      findings.report(
        'blocking-call',
        () => `${name} can block, but ${entry.name} runs at ${entry.level} level.`,
      );
    },
  };
}
