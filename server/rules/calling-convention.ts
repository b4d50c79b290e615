import { describeRoot, type StaticRule } from './rule';

export const callingConvention: StaticRule = {
  id: 'calling-convention',
  observe: {
    return({ site, end, direction }, frame, { report }) {
      const { kind } = frame.root;
      if (frame.caller || kind === undefined || kind === 'ISR') return;
      const changed = end.changedRegisters ?? [];
      const faults = [
        ...(changed.length > 0 ? [`${changed.join(', ')} changed`] : []),
        ...(direction === 'set' ? ['the direction flag set'] : []),
      ];
      const fixes = [
        ...(changed.some((register) => register !== 'ESP') ? ['Save and restore EBX, ESI, EDI and EBP.'] : []),
        ...(changed.includes('ESP') ? ['Leave the arguments for the caller to remove, as a C function does.'] : []),
        ...(direction === 'set' ? ['Execute CLD before returning.'] : []),
      ];
      if (faults.length > 0)
        report({
          frame,
          site,
          message: `Here ${describeRoot(frame.root)} returns with ${faults.join(' and ')}. ${fixes.join(' ')}`,
        });
    },
  },
};
