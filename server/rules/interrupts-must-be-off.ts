import { RULES } from '../../runtime/spec/rules';
import type { FlagCause } from '../analysis/summaries/summary';
import type { Site } from '../graph/graph';
import { describeRoot } from './frames';
import type { Frame, Spot, StaticRule } from './rule';

/**
 * Code that others call with interrupts off is not at fault. This is the call that is, or the
 * enabling before it.
 */
function originOf(frame: Frame, expectsThemOff: (symbol: string) => boolean): Site | undefined {
  const { caller, summary } = frame;
  if (!caller || !expectsThemOff(summary.symbol)) return undefined;
  const { call } = caller;
  return call.cause?.site ?? originOf(caller.frame, expectsThemOff) ?? call.site;
}

interface Enabling extends Spot {
  name: string;
}

/** What last changed the flag, here or in a caller. */
function enablingOf(frame: Frame, cause: FlagCause | undefined): Enabling | undefined {
  if (cause) return { frame, site: cause.site, name: cause.name ?? 'an earlier statement' };
  return frame.caller && enablingOf(frame.caller.frame, frame.caller.call.cause);
}

export const interruptsMustBeOff: StaticRule = {
  observe: {
    routine({ name, routine, site, flag, cause }, frame, { report, isCalledWithInterruptsOff }) {
      if (!routine.needsInterruptsOff || flag !== 'enabled') return;
      const enabling = enablingOf(frame, cause);
      const why = enabling
        ? `${enabling.name} has enabled them`
        : `${describeRoot(frame.root)} reaches it with them enabled`;
      const { fix } = RULES['interrupts-must-be-off'];
      report({
        frame,
        site,
        message: `${name} needs interrupts disabled, but ${why}. ${fix}`,
        origin: cause ? undefined : originOf(frame, isCalledWithInterruptsOff),
        related: enabling && [{ ...enabling, message: 'Interrupts are enabled here' }],
      });
    },
  },
};
