import { RULES } from '../../runtime/spec/rules';
import { INTERRUPTS_OFF_LIMIT } from '../../runtime/spec/timing';
import { milliseconds, placeOfOverrun, type StaticRule } from './rule';

export const interruptsOffTooLong: StaticRule = {
  id: 'interrupts-off-too-long',
  observe: {
    overrun(overrun, frame, { report }) {
      const { limit, reason, time, turns } = overrun;
      if (limit !== 'interruptsOff') return;
      const { subject, ...place } = placeOfOverrun(overrun, frame);
      const length = `at least ${milliseconds(time)}; the limit is ${milliseconds(INTERRUPTS_OFF_LIMIT)}`;
      const what = {
        ticks:
          'This loop waits on the tick count, which stands still while interrupts are disabled',
        endless: 'This loop never ends, and interrupts are disabled',
        loop: `${subject} turns ${turns} times, which keeps interrupts disabled for ${length}`,
        sum: `By the end of this, interrupts have been disabled for ${length}`,
      }[reason];
      report({ ...place, message: `${what}. ${RULES['interrupts-off-too-long'].fix}` });
    },
  },
};
