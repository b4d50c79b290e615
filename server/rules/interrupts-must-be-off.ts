import { RULES } from '../../runtime/spec/rules';
import type { Site } from '../analysis/graph';
import { describeRoot, type Frame, type StaticRule } from './rule';

/** Code that others call with interrupts off is not at fault. This is the call, or the enabling before it, that is. */
function originOf({ caller, summary }: Frame, expectsThemOff: (symbol: string) => boolean): Site | undefined {
  if (!caller || !expectsThemOff(summary.symbol)) return undefined;
  const { frame, call } = caller;
  return call.cause?.site ?? originOf(frame, expectsThemOff) ?? call.site;
}

export const interruptsMustBeOff: StaticRule = {
  id: 'interrupts-must-be-off',
  observe: {
    routine({ name, routine, site, flag, cause }, frame, { report, isCalledWithInterruptsOff }) {
      if (!routine.needsInterruptsOff || flag !== 'enabled') return;
      const why = cause
        ? `${cause.name ?? 'an earlier statement'} has enabled them`
        : `${describeRoot(frame.root)} reaches it with them enabled`;
      report({
        frame,
        site,
        message: `${name} needs interrupts disabled, but ${why}. ${RULES['interrupts-must-be-off'].fix}`,
        origin: cause ? undefined : originOf(frame, isCalledWithInterruptsOff),
        related: cause && [{ site: cause.site, message: 'Interrupts are enabled here' }],
      });
    },
  },
};
