import type { Returned } from '../analysis/summaries/summary';
import { describeRoot, entryPointOf, returnsOf } from './frames';
import type { Frame, StaticRule } from './rule';

/**
 * A routine that both the OS and the driver call may have two ways out: it keeps the registers for
 * the OS, and for the driver it goes on into another routine. Which it takes is in the driver's
 * data. A wrong stack would suit neither caller.
 */
function mayBeForOwnCalls({ end, direction }: Returned, { summary }: Frame): boolean {
  if (!end.borrowed || direction === 'set' || end.changedRegisters?.includes('ESP')) return false;
  return returnsOf(summary).some((other) => other.end.changedRegisters?.length === 0);
}

interface Breach {
  faults: string[];
  fixes: string[];
}

function breachAt({ end, direction }: Returned): Breach {
  const changed = end.changedRegisters ?? [];
  const faults = [];
  const fixes = [];
  if (changed.length > 0) faults.push(`${changed.join(', ')} changed`);
  if (changed.some((register) => register !== 'ESP'))
    fixes.push('Save and restore EBX, ESI, EDI and EBP.');
  if (changed.includes('ESP'))
    fixes.push('Pop as much as was pushed, and leave the arguments for the caller to remove.');
  if (direction === 'set') {
    faults.push('the direction flag set');
    fixes.push('Execute CLD before returning.');
  }
  return { faults, fixes };
}

export const callingConvention: StaticRule = {
  observe: {
    return(exit, frame, { report, note }) {
      if (frame.caller || !entryPointOf(frame.root)?.keepsCConvention) return;
      const { faults, fixes } = breachAt(exit);
      if (faults.length === 0) return;
      const { site } = exit;
      const what = `${describeRoot(frame.root)} returns with ${faults.join(' and ')}`;
      if (!mayBeForOwnCalls(exit, frame))
        return report({ frame, site, message: `Here ${what}. ${fixes.join(' ')}` });
      const doubt =
        'The driver calls it too, and whether a call from the OS can end here is not known.';
      note({ frame, site, message: `Here, in the code of another routine, ${what}. ${doubt}` });
    },
  },
};
