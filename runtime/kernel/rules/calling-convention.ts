import { DIRECTION_FLAG } from '../../cpu/contract';
import { ENTRY_POINTS } from '../../spec/entry-points';
import { PRESERVED_VALUES } from '../core/activations';
import type { Cpus } from '../core/cpus';
import type { Findings } from '../core/findings';
import type { CallRule } from './call-rule';

export function callingConvention(cpus: Cpus, findings: Findings): CallRule {
  return {
    atReturn(activation) {
      const { name, keepsCConvention } = ENTRY_POINTS[activation.entry];
      if (!keepsCConvention) return;
      const { ebx, esi, edi, ebp, esp, eflags } = cpus.current.registers;
      const slip = esp - (activation.stackEnd + 4);
      const faults: string[] = [];
      if (ebx !== PRESERVED_VALUES.ebx) faults.push('EBX changed');
      if (esi !== PRESERVED_VALUES.esi) faults.push('ESI changed');
      if (edi !== PRESERVED_VALUES.edi) faults.push('EDI changed');
      if (ebp !== PRESERVED_VALUES.ebp) faults.push('EBP changed');
      if (slip !== 0) faults.push(`ESP off by ${slip} bytes`);
      if (eflags & DIRECTION_FLAG) faults.push('the direction flag set');
      if (faults.length === 0) return;
      findings.report('calling-convention', () => `${name} returns with ${faults.join(', ')}.`);
    },
  };
}
