import { readLong } from '../../debuginfo/target';
import type { Goal, MachineView, Stop } from '../../machine/contract';
import { ROUTINES } from '../../spec/routines';
import { SECOND, TICK } from '../../spec/timing';
import { aboutToRun, entryNameOf } from '../activations';
import type { Breakpoints } from '../breakpoints/breakpoints';
import { Interruption } from '../halt';
import { covers } from '../instructions';
import type { RunControl } from './run-control';

/** What a motion runs to, on top of the breakpoints. */
export interface Aim extends Pick<Goal, 'step' | 'entries' | 'onlyCpu'> {
  /** An idle machine waits for the operator. Otherwise it ends the motion, unless it prompts. */
  staysAtConsole?: boolean;
}

export interface ForwardListener {
  modulesChanged(): void;
  /** The machine has begun, or ceased, to wait for the operator. */
  waiting(waiting: boolean): void;
}

export interface ForwardOptions {
  /** With false, breakpoints are ignored. */
  debugging: boolean;
  /** How long virtual time goes on when only timers are left. */
  hangSeconds: number;
}

const LONGEST_AWAITED_DELAY = 3600 * SECOND;

/** The longest sleep that is sure to end, in nanoseconds. */
function longestDelay(view: MachineView): number {
  const sleepers = view
    .sleeping()
    .filter(({ routine }) => routine && ROUTINES[routine].sleepsForTicks);
  const delays = sleepers.map(({ registers }) => (readLong(view, registers.esp) ?? 0) * TICK);
  return Math.max(0, ...delays.filter((delay) => delay <= LONGEST_AWAITED_DELAY));
}

/** Runs forwards. A breakpoint, a pause or the end of the server interrupts the motion. */
export class Forward {
  /** The position at which the server last had nothing to do. */
  private idleAt?: number;

  constructor(
    private readonly control: RunControl,
    private readonly breakpoints: Breakpoints,
    private readonly listener: ForwardListener,
    readonly options: ForwardOptions,
  ) {}

  get view(): MachineView {
    return this.control.machine.view;
  }

  get position(): number {
    return this.control.machine.position;
  }

  get isIdleHere(): boolean {
    return this.idleAt === this.position;
  }

  /**
   * Ends when the aim is reached, the stepped activation has `returned`, or the machine is `idle`.
   */
  async advance(aim: Aim): Promise<Stop> {
    // The machine's own limit starts afresh at each stop, so a log point in a periodic timer would
    // keep it going for ever.
    let timersUntil: number | undefined;
    for (;;) {
      const stop = await this.control.run(() => this.goalFor(aim, timersUntil));
      this.interruptIfDue(stop);
      if (stop.reason === 'returned' || this.reaches(aim, stop)) return stop;
      if (stop.reason !== 'idle') continue;
      if (timersUntil === undefined) {
        timersUntil = this.time + this.options.hangSeconds * SECOND + longestDelay(this.view);
        continue;
      }
      timersUntil = undefined;
      this.idleAt = stop.position;
      if (!aim.staysAtConsole && this.view.prompt === undefined) return stop;
      this.listener.waiting(true);
      await this.control.untilNudged();
      this.listener.waiting(false);
    }
  }

  private get time(): number {
    return Math.max(...this.view.cpus().map(({ time }) => time));
  }

  private interruptIfDue(stop: Stop): void {
    const { reason, cpu } = stop;
    if (reason === 'modules') this.listener.modulesChanged();
    const halt = this.options.debugging ? this.breakpoints.judge(stop) : undefined;
    if (halt) throw new Interruption(halt);
    if (reason === 'abend' || reason === 'down') throw new Interruption();
    if (reason !== 'debugger-call') return;
    throw new Interruption({ reason: 'breakpoint', cpu, text: 'The driver called the debugger.' });
  }

  private goalFor({ step, entries = [], onlyCpu }: Aim, keepTimeUntil: number | undefined): Goal {
    const keepTime = keepTimeUntil !== undefined && this.time < keepTimeUntil;
    if (!this.options.debugging) return { keepTime, keepTimeUntil, modules: true };
    const goal = this.breakpoints.goal();
    return {
      ...goal,
      entries: [...new Set([...(goal.entries ?? []), ...entries])],
      step,
      onlyCpu,
      keepTime,
      keepTimeUntil,
      debuggerCalls: true,
    };
  }

  private reaches({ step, entries }: Aim, stop: Stop): boolean {
    const activation = aboutToRun(this.view, stop);
    if (!activation) return false;
    if (stop.reason === 'entry' && entries?.includes(entryNameOf(activation))) return true;
    if (activation.id !== step?.activation) return false;
    const { eip, esp } = activation.registers;
    const { targets = [], within } = step;
    if (targets.some((target) => target.address === eip && esp >= target.minimumEsp)) return true;
    return within !== undefined && !covers(within, eip);
  }
}
