import { RULES } from '../../runtime/spec/rules';
import type { Moment } from '../analysis/summaries/summary';
import { describeRoot, outsideOf, servesInterrupt } from './frames';
import type { Frame, StaticRule } from './rule';

/** It does one thing, as a driver's own `sti()` does. */
function isWrapper({ graph }: Frame): boolean {
  const steps = graph.body.blocks.flatMap(({ instructions }) => instructions);
  return steps.filter(({ op }) => op !== 'assign').length === 1;
}

/** Undefined if the ISR has protected itself. */
function whenUnprotected({ eoi, mask }: Moment, frame: Frame): string | undefined {
  if (!eoi && !frame.eoi) return 'before its end-of-interrupt';
  const isShared = frame.root.registrations.some(({ shared }) => shared);
  const line = mask === 'untouched' ? frame.mask : mask;
  return isShared && line !== 'masked' ? 'on a shared line that it has not masked' : undefined;
}

export const isrUnprotectedEnable: StaticRule = {
  observe: {
    enable(moment, frame, { report }) {
      if (!servesInterrupt(frame.root) || moment.flag !== 'disabled') return;
      const when = whenUnprotected(moment, frame);
      if (!when) return;
      const { fix } = RULES['isr-unprotected-enable'];
      const message = `Here ${describeRoot(frame.root)} enables interrupts ${when}. ${fix}`;
      report({ ...outsideOf(isWrapper, { frame, site: moment.site }), message });
    },
  },
};
