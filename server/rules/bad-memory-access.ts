import { describeRoot, entryPointOf } from './frames';
import type { StaticRule } from './rule';

/**
 * Of all bad accesses, only one is sure without running: a RET that pops something other than its
 * return address. Where the C convention is owed, that is a `calling-convention` instead.
 */
export const badMemoryAccess: StaticRule = {
  observe: {
    return({ site, end: { stackSlip } }, frame, { report }) {
      const entryPoint = entryPointOf(frame.root);
      if (!stackSlip || frame.caller || !entryPoint || entryPoint.keepsCConvention) return;
      const what = `${describeRoot(frame.root)} returns with ESP off by ${stackSlip} bytes`;
      const message = `Here ${what}, and so to a wrong address. Balance every PUSH with a POP.`;
      report({ frame, site, message });
    },
  },
};
