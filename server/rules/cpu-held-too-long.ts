import { PREFERRED_YIELD } from '../../runtime/spec/levels';
import { RULES } from '../../runtime/spec/rules';
import { CPU_HELD_LIMIT } from '../../runtime/spec/timing';
import { milliseconds, placeOfOverrun, type StaticRule } from './rule';

export const cpuHeldTooLong: StaticRule = {
  id: 'cpu-held-too-long',
  observe: {
    overrun(overrun, frame, { report, netware }) {
      const { limit, reason, time, turns } = overrun;
      if (limit !== 'cpuHeld') return;
      const { subject, ...place } = placeOfOverrun(overrun, frame);
      const length = `at least ${milliseconds(time)}; the limit is ${milliseconds(CPU_HELD_LIMIT)}`;
      const what = {
        ticks: `This loop waits on the tick count without yielding, for ${length}`,
        endless: 'This loop never ends and never yields',
        loop: `${subject} turns ${turns} times, which holds the processor for ${length}`,
        sum: `By the end of this, the processor has been held for ${length}`,
      }[reason];
      const { level } = frame.root;
      const fix =
        level === 'blocking'
          ? `Call DelayMyself or ${PREFERRED_YIELD[netware]} along the way.`
          : RULES[level ? 'blocking-call' : 'cpu-held-too-long'].fix;
      report({ ...place, message: `${what}. ${fix}` });
    },
  },
};
