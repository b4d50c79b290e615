import { DIRECTION_FLAG } from '../../cpu/contract';
import { ENTRY_POINTS } from '../../spec/entry-points';
import { hex } from '../../support/format';
import type { Kernel } from '../kernel';
import type { Activation } from './activation';
import { DATA_SELECTOR, PRESERVED_VALUES } from './activations';

function checkConvention(kernel: Kernel, activation: Activation): void {
  const { registers } = kernel.cpu;
  const { ebx, esi, edi, ebp } = PRESERVED_VALUES;
  const faults = [
    registers.ebx !== ebx && 'EBX changed',
    registers.esi !== esi && 'ESI changed',
    registers.edi !== edi && 'EDI changed',
    registers.ebp !== ebp && 'EBP changed',
    registers.esp !== activation.stackEnd + 4 &&
      `ESP off by ${registers.esp - activation.stackEnd - 4} bytes`,
    (registers.eflags & DIRECTION_FLAG) !== 0 && 'the direction flag set',
  ].filter(Boolean);
  if (faults.length === 0) return;
  kernel.findings.report(
    'calling-convention',
    () => `${ENTRY_POINTS[activation.entry].name} returns with ${faults.join(', ')}.`,
  );
}

function checkSegments(kernel: Kernel, activation: Activation): void {
  const { ds, es, ss } = kernel.cpu.registers;
  if (ds === DATA_SELECTOR && es === DATA_SELECTOR && ss === DATA_SELECTOR) return;
  const { name } = ENTRY_POINTS[activation.entry];
  const describe = (): string =>
    `${name} returns with DS ${hex(ds, 4)}, ES ${hex(es, 4)} and SS ${hex(ss, 4)}; all were ${hex(DATA_SELECTOR, 4)}.`;
  kernel.findings.report(
    'segment-assumption',
    describe,
    {},
    'Restore each segment register that you load.',
  );
}

/** An entry point has returned to the OS. If that breaks a rule anew, the return waits a step so that it can be seen. */
export function handleReturn(kernel: Kernel, activation: Activation): void {
  const isIsr = activation.entry === 'ISR';
  if (activation.phase === 'fresh') {
    const known = kernel.findings.table.count;
    // The OS saves every register around an ISR, segment registers included.
    if (isIsr) kernel.interrupts.rules.checkReturn(activation);
    else {
      checkConvention(kernel, activation);
      checkSegments(kernel, activation);
    }
    activation.phase = 'checked';
    if (kernel.findings.table.count > known) return;
  }
  const result = kernel.cpu.registers.eax;
  kernel.activations.leave(activation);
  if (isIsr) kernel.interrupts.isrReturned(activation, result);
  else if (activation.awaited) kernel.console.entryReturned(result);
  kernel.activations.destroy(activation);
}
