import { RULES } from '../../runtime/spec/rules';
import { describeRoot, type StaticRule } from './rule';

export const blockingCall: StaticRule = {
  id: 'blocking-call',
  observe: {
    routine({ name, routine, site }, frame, { report }) {
      const { level } = frame.root;
      if (!routine.blocking || level === undefined || level === 'blocking') return;
      const unconfirmed = routine.evidence.blocking === 'unconfirmed' ? ' (unconfirmed)' : '';
      const message = `${name} may block${unconfirmed}, but ${describeRoot(frame.root)} reaches it at ${level} level. ${RULES['blocking-call'].fix}`;
      report({ frame, site, message });
    },
  },
};
