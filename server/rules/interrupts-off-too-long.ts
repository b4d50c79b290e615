import { RULES } from '../../runtime/spec/rules';
import { INTERRUPTS_OFF_LIMIT } from '../../runtime/spec/timing';
import { describeLength, describeLoop, spotOfOverrun } from './overruns';
import type { StaticRule } from './rule';

export const interruptsOffTooLong: StaticRule = {
  observe: {
    overrun(overrun, frame, { report }) {
      const { limit, reason, time, turns } = overrun;
      if (limit !== 'interruptsOff') return;
      const spot = spotOfOverrun(overrun, frame);
      const loop = describeLoop(frame, spot);
      const length = describeLength(time, INTERRUPTS_OFF_LIMIT);
      const what = {
        ticks:
          'This loop waits on the tick count, which stands still while interrupts are disabled',
        endless: 'This loop never ends, and interrupts are disabled',
        loop: `${loop} turns ${turns} times, which keeps interrupts disabled for ${length}`,
        sum: `By the end of this, interrupts have been disabled for ${length}`,
      }[reason];
      report({ ...spot, message: `${what}. ${RULES['interrupts-off-too-long'].fix}` });
    },
  },
};
