import { RULES } from '../../runtime/spec/rules';
import { PIC_COMMAND_PORTS } from '../analysis/flow/machine-effects';
import { describeRoot, hasArgument, outsideOf, type StaticRule } from './rule';

export const isrDirectEoi: StaticRule = {
  id: 'isr-direct-eoi',
  observe: {
    'direct-eoi'({ site }, frame, { report }) {
      if (frame.root.level !== 'interrupt') return;
      report({
        ...outsideOf(
          (inner) => hasArgument(inner, (value) => PIC_COMMAND_PORTS.includes(value)),
          frame,
          site,
        ),
        message: `Here ${describeRoot(frame.root)} writes the end-of-interrupt to the controller itself. ${RULES['isr-direct-eoi'].fix}`,
      });
    },
  },
};
