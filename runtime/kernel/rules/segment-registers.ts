import { ENTRY_POINTS } from '../../spec/entry-points';
import { hex } from '../../support/format';
import { DATA_SELECTOR } from '../core/activations';
import type { Cpus } from '../core/cpus';
import type { Findings } from '../core/findings';
import type { CallRule } from './call-rule';

export function segmentRegisters(cpus: Cpus, findings: Findings): CallRule {
  return {
    atReturn(activation) {
      const { name, servesInterrupt } = ENTRY_POINTS[activation.entry];
      // The OS saves every register around an ISR, segment registers included.
      if (servesInterrupt) return;
      const { ds, es, ss } = cpus.current.registers;
      if (ds === DATA_SELECTOR && es === DATA_SELECTOR && ss === DATA_SELECTOR) return;
      const values = `DS ${hex(ds, 4)}, ES ${hex(es, 4)} and SS ${hex(ss, 4)}`;
      findings.report(
        'segment-assumption',
        () => `${name} returns with ${values}; all were ${hex(DATA_SELECTOR, 4)}.`,
        {},
        'Restore each segment register that you load.',
      );
    },
  };
}
