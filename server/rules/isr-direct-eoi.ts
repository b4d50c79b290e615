import { RULES } from '../../runtime/spec/rules';
import { describeRoot, type StaticRule } from './rule';

export const isrDirectEoi: StaticRule = {
  id: 'isr-direct-eoi',
  observe: {
    'direct-eoi'({ site }, frame, { report }) {
      if (frame.root.level !== 'interrupt') return;
      report({
        frame,
        site,
        message: `Here ${describeRoot(frame.root)} writes the end-of-interrupt to the controller itself. ${RULES['isr-direct-eoi'].fix}`,
      });
    },
  },
};
