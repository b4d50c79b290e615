import { RULES } from '../../runtime/spec/rules';
import { describeRoot, outsideOf, type Frame, type StaticRule } from './rule';

/** It does one thing, as a driver's own `sti()` does. */
function isWrapper({ graph }: Frame): boolean {
  return (
    graph.body.blocks
      .flatMap(({ instructions }) => instructions)
      .filter(({ op }) => op !== 'assign').length === 1
  );
}

export const isrUnprotectedEnable: StaticRule = {
  id: 'isr-unprotected-enable',
  observe: {
    enable({ site, flag, eoi, mask }, frame, { report }) {
      if (frame.root.kind !== 'ISR' || flag !== 'disabled') return;
      const isShared = frame.root.registrations.some((registration) => registration.shared);
      const isMasked = (mask === 'untouched' ? frame.mask : mask) === 'masked';
      const when =
        !eoi && !frame.eoi
          ? 'before its end-of-interrupt'
          : isShared && !isMasked
            ? 'on a shared line that it has not masked'
            : undefined;
      if (when)
        report({
          ...outsideOf(isWrapper, frame, site),
          message: `Here ${describeRoot(frame.root)} enables interrupts ${when}. ${RULES['isr-unprotected-enable'].fix}`,
        });
    },
  },
};
