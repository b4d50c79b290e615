import { SECOND } from '../../spec/timing';
import type { Kernel } from '../kernel';
import type { Activation } from './activation';

function declareHung(kernel: Kernel): void {
  kernel.screen.line(
    `The server has hung: no progress in ${kernel.hangTime / SECOND} virtual seconds.`,
  );
  kernel.limits.measureOpenSpans();
  kernel.state.hangs++;
  kernel.needsHost = true;
}

/** The present CPU has not been back in the OS's scheduler for the whole limit. */
export function reportHungCpu(kernel: Kernel): void {
  const { activations, cpu } = kernel;
  cpu.state.hung = true;
  const stuck = activations.table.find(
    (row) => row.cpu === cpu.index && row.waiting === 'no' && row.heldDeadline === Infinity,
  );
  // A stuck call has been reported already. Otherwise ISRs follow each other with no time between.
  if (!stuck) {
    const { lastDeviceWrite: address, lastDeviceWriter: entry } = cpu.state;
    const blame = activations.current ? {} : { address, entry };
    kernel.findings.report(
      'driver-hung',
      () => 'Interrupts come so fast that no process runs.',
      blame,
      'Stop the adapter from interrupting.',
    );
  }
  declareHung(kernel);
}

/** The console has waited for this process for the whole limit. */
export function reportHungProcess(kernel: Kernel, process: Activation): void {
  // One that holds a CPU is that CPU's to report.
  if (process.waiting === 'no' && process.heldDeadline === Infinity) return;
  const describe = (): string =>
    `${kernel.activations.nameOf(process)} has not returned after ${kernel.hangTime / SECOND} virtual seconds.`;
  kernel.findings.report('driver-hung', describe, { activation: process });
  declareHung(kernel);
}
