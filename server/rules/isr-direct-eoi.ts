import { RULES } from '../../runtime/spec/rules';
import { PIC_COMMAND_PORTS } from '../analysis/flow/machine-effects';
import { describeRoot, hasArgument, outsideOf } from './frames';
import type { Frame, StaticRule } from './rule';

/** As a driver's own `outb` is. */
function isToldThePort(frame: Frame): boolean {
  return hasArgument(frame, (value) => PIC_COMMAND_PORTS.includes(value));
}

export const isrDirectEoi: StaticRule = {
  observe: {
    'direct-eoi'({ site }, frame, { report }) {
      if (frame.root.level !== 'interrupt') return;
      const message =
        `Here ${describeRoot(frame.root)} writes the end-of-interrupt to the controller itself. ` +
        RULES['isr-direct-eoi'].fix;
      report({ ...outsideOf(isToldThePort, { frame, site }), message });
    },
  },
};
