import { RULES } from '../../runtime/spec/rules';
import type { Site } from '../graph/graph';
import type { FlagCause } from '../analysis/summaries/summary';
import { describeRoot, type Frame, type StaticRule } from './rule';

/** Code that others call with interrupts off is not at fault. This is the call, or the enabling before it, that is. */
function originOf(
  { caller, summary }: Frame,
  expectsThemOff: (symbol: string) => boolean,
): Site | undefined {
  if (!caller || !expectsThemOff(summary.symbol)) return undefined;
  const { frame, call } = caller;
  return call.cause?.site ?? originOf(frame, expectsThemOff) ?? call.site;
}

/** What last changed the flag, here or in a caller. */
function enablingOf(
  frame: Frame,
  cause: FlagCause | undefined,
): { frame: Frame; cause: FlagCause } | undefined {
  return cause
    ? { frame, cause }
    : frame.caller && enablingOf(frame.caller.frame, frame.caller.call.cause);
}

export const interruptsMustBeOff: StaticRule = {
  id: 'interrupts-must-be-off',
  observe: {
    routine({ name, routine, site, flag, cause }, frame, { report, isCalledWithInterruptsOff }) {
      if (!routine.needsInterruptsOff || flag !== 'enabled') return;
      const enabling = enablingOf(frame, cause);
      const why = enabling
        ? `${enabling.cause.name ?? 'an earlier statement'} has enabled them`
        : `${describeRoot(frame.root)} reaches it with them enabled`;
      report({
        frame,
        site,
        message: `${name} needs interrupts disabled, but ${why}. ${RULES['interrupts-must-be-off'].fix}`,
        origin: cause ? undefined : originOf(frame, isCalledWithInterruptsOff),
        related: enabling && [
          {
            frame: enabling.frame,
            site: enabling.cause.site,
            message: 'Interrupts are enabled here',
          },
        ],
      });
    },
  },
};
