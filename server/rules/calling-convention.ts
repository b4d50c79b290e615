import type { Returned } from '../analysis/summaries/summary';
import { describeRoot, returnsOf, type Frame, type StaticRule } from './rule';

/**
 * A routine that both the OS and the driver call may have two ways out: it keeps the registers for the OS, and for the
 * driver it goes on into another routine. Which it takes is in the driver's data. A wrong stack would suit neither caller.
 */
function mayBeForOwnCalls({ end, direction }: Returned, { summary }: Frame): boolean {
  if (!end.borrowed || direction === 'set' || end.changedRegisters?.includes('ESP')) return false;
  return returnsOf(summary).some((other) => other.end.changedRegisters?.length === 0);
}

export const callingConvention: StaticRule = {
  id: 'calling-convention',
  observe: {
    return(exit, frame, { report, note }) {
      const { site, end, direction } = exit;
      const { kind } = frame.root;
      if (frame.caller || kind === undefined || kind === 'ISR') return;
      const changed = end.changedRegisters ?? [];
      const faults = [
        ...(changed.length > 0 ? [`${changed.join(', ')} changed`] : []),
        ...(direction === 'set' ? ['the direction flag set'] : []),
      ];
      const fixes = [
        ...(changed.some((register) => register !== 'ESP')
          ? ['Save and restore EBX, ESI, EDI and EBP.']
          : []),
        ...(changed.includes('ESP')
          ? ['Pop as much as was pushed, and leave the arguments for the caller to remove.']
          : []),
        ...(direction === 'set' ? ['Execute CLD before returning.'] : []),
      ];
      if (faults.length === 0) return;
      const what = `${describeRoot(frame.root)} returns with ${faults.join(' and ')}`;
      if (!mayBeForOwnCalls(exit, frame))
        return report({ frame, site, message: `Here ${what}. ${fixes.join(' ')}` });
      const doubt =
        'The driver calls it too, and whether a call from the OS can end here is not known.';
      note({ frame, site, message: `Here, in the code of another routine, ${what}. ${doubt}` });
    },
  },
};
