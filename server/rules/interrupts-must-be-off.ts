import { RULES } from '../../runtime/spec/rules';
import { describeRoot, type StaticRule } from './rule';

export const interruptsMustBeOff: StaticRule = {
  id: 'interrupts-must-be-off',
  observe: {
    routine({ name, routine, site, flag, cause }, frame, { report }) {
      if (!routine.needsInterruptsOff || flag !== 'enabled') return;
      const why = cause
        ? `${cause.name ?? 'an earlier statement'} has enabled them`
        : `${describeRoot(frame.root)} reaches it with them enabled`;
      report({
        frame,
        site,
        message: `${name} needs interrupts disabled, but ${why}. ${RULES['interrupts-must-be-off'].fix}`,
        related: cause && [{ site: cause.site, message: 'Interrupts are enabled here' }],
      });
    },
  },
};
