import { PREFERRED_YIELD, type Level, type NetWareVersion } from '../../runtime/spec/levels';
import { RULES } from '../../runtime/spec/rules';
import { CPU_HELD_LIMIT } from '../../runtime/spec/timing';
import { describeLength, describeLoop, spotOfOverrun } from './overruns';
import type { StaticRule } from './rule';

function fixAt(level: Level | undefined, netware: NetWareVersion): string {
  if (level === undefined) return RULES['cpu-held-too-long'].fix;
  if (level !== 'blocking') return RULES['blocking-call'].fix;
  return `Call DelayMyself or ${PREFERRED_YIELD[netware]} along the way.`;
}

export const cpuHeldTooLong: StaticRule = {
  observe: {
    overrun(overrun, frame, { report, netware }) {
      const { limit, reason, time, turns } = overrun;
      if (limit !== 'cpuHeld') return;
      const spot = spotOfOverrun(overrun, frame);
      const loop = describeLoop(frame, spot);
      const length = describeLength(time, CPU_HELD_LIMIT);
      const what = {
        ticks: `This loop waits on the tick count without yielding, for ${length}`,
        endless: 'This loop never ends and never yields',
        loop: `${loop} turns ${turns} times, which holds the processor for ${length}`,
        sum: `By the end of this, the processor has been held for ${length}`,
      }[reason];
      report({ ...spot, message: `${what}. ${fixAt(frame.root.level, netware)}` });
    },
  },
};
