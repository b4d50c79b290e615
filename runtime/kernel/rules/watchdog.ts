import { SECOND } from '../../spec/timing';
import type { Arena } from '../../state/arena';
import { defineRecord, type Instance } from '../../state/record';
import { isOnCpu, nameOf, type Activation } from '../core/activation';
import type { Activations } from '../core/activations';
import type { Cpus } from '../core/cpus';
import type { Findings } from '../core/findings';
import type { Screen } from '../core/screen';
import type { Signals } from '../core/signals';

const WatchdogState = defineRecord({ hangs: 'i32' });

/** Whether it has been reported for holding its CPU too long, and holds it still. */
function isStuck(activation: Activation): boolean {
  return isOnCpu(activation) && activation.heldDeadline === Infinity;
}

/** Declares the server hung when a CPU or the console has made no progress for too long. */
export class Watchdog {
  /** How long that is, in virtual nanoseconds. */
  readonly hangTime: number;
  private readonly state: Instance<typeof WatchdogState>;

  constructor(
    arena: Arena,
    hangSeconds: number,
    private readonly cpus: Cpus,
    private readonly activations: Activations,
    private readonly findings: Findings,
    private readonly screen: Screen,
    private readonly signals: Signals,
  ) {
    this.hangTime = Math.round(hangSeconds * SECOND);
    this.state = WatchdogState.create(arena);
  }

  get hangs(): number {
    return this.state.hangs;
  }

  /** The current CPU has not been back in the OS's scheduler for the whole limit. */
  reportHungCpu(): void {
    const { state, index } = this.cpus.current;
    state.hung = true;
    // A stuck call has its finding already. Otherwise ISRs follow each other with no time between.
    if (!this.activations.table.some((row) => row.cpu === index && isStuck(row))) {
      const lastWrite = { address: state.lastDeviceWrite, entry: state.lastDeviceWriter };
      this.findings.report(
        'driver-hung',
        () => 'Interrupts come so fast that no process runs.',
        this.activations.current ? {} : lastWrite,
        'Stop the adapter from interrupting.',
      );
    }
    this.declareHung();
  }

  /** The console has waited for this process for the whole limit. */
  reportHungProcess(process: Activation): void {
    // One that holds a CPU is that CPU's to report.
    if (isStuck(process)) return;
    this.findings.report(
      'driver-hung',
      () => `${nameOf(process)} has not returned after ${this.limitInWords}.`,
      { activation: process },
    );
    this.declareHung();
  }

  private get limitInWords(): string {
    return `${this.hangTime / SECOND} virtual seconds`;
  }

  private declareHung(): void {
    this.screen.line(`The server has hung: no progress in ${this.limitInWords}.`);
    this.findings.measureOpenSpans();
    this.state.hangs++;
    this.signals.callHost();
  }
}
