import { readLong } from '../../debuginfo/target';
import type {
  ActivationView,
  AddressRange,
  MachineView,
  StepGoal,
  StepTarget,
  Stop,
} from '../../machine/contract';
import { ENTRY_NAMES, ENTRY_POINTS, entryNamesWhere } from '../../spec/entry-points';
import { ROUTINES } from '../../spec/routines';
import { entryNameOf, locate, runningOn, type Located } from '../activations';
import { bodyOf } from '../breakpoints/entry-bodies';
import { Interruption, type Halt } from '../halt';
import { covers, shapeAt } from '../instructions';
import type { Aim, Forward } from './forward';

/**
 * Moves one activation forwards, while the rest of the machine does what it will. If the activation
 * ends or can never go on, the motion is interrupted with a halt that says so.
 */
export class Stride {
  private located: Located;
  private cpu: number;

  constructor(
    private readonly forward: Forward,
    start: Located,
    private readonly onlyCpu?: number,
  ) {
    this.located = start;
    this.cpu = start.cpu ?? 0;
  }

  get view(): MachineView {
    return this.forward.view;
  }

  get activation(): ActivationView {
    return this.located.activation;
  }

  /** The next instruction, or the CALL of the OS routine that has not yet returned. */
  get address(): number {
    return this.activation.registers.eip;
  }

  get inRoutine(): boolean {
    return this.activation.routine !== undefined;
  }

  halt(inlineDepth?: number): Halt {
    return { reason: 'step', cpu: this.cpu, activation: this.activation.id, inlineDepth };
  }

  /** Runs until the next instruction lies outside the ranges. */
  leave(within: AddressRange[]): Promise<void> {
    return this.run({ within });
  }

  /** Leaves the ranges if it is in them, and otherwise runs one instruction or call. */
  through(within: AddressRange[]): Promise<void> {
    return covers(within, this.address) ? this.leave(within) : this.instructionOverCall();
  }

  runTo(targets: StepTarget[]): Promise<void> {
    return this.run({ targets });
  }

  /** Runs one instruction, or all the repeats of one, or the rest of an OS routine. */
  async instruction(): Promise<void> {
    if (this.inRoutine) return this.leave([]);
    const shape = shapeAt(this.view, this.address);
    if (shape.kind !== 'self-branch') return this.leave([shape]);
    // The first stop may be before the instruction, if the machine was paused there.
    const start = this.forward.position;
    while (this.forward.position === start) await this.leave([]);
  }

  /** Runs one instruction and, if it is a call, the whole call. */
  instructionOverCall(): Promise<void> {
    if (this.inRoutine) return this.instruction();
    const { kind, end } = shapeAt(this.view, this.address);
    if (kind !== 'call') return this.instruction();
    return this.runTo([{ address: end, minimumEsp: this.activation.registers.esp }]);
  }

  /** From a function's first instruction, where the return address is on top of the stack. */
  returnTarget(): StepTarget[] {
    const { esp } = this.activation.registers;
    const address = readLong(this.view, esp);
    return address === undefined ? [] : [{ address, minimumEsp: esp + 4 }];
  }

  /** From a function's first instruction, runs through its prologue. */
  async enterBody(): Promise<void> {
    const body = bodyOf(this.view, this.address);
    if (body === this.address) return;
    await this.runTo([{ address: body, minimumEsp: 0 }, ...this.returnTarget()]);
  }

  private async run(step: StepGoal): Promise<void> {
    const { id } = this.activation;
    const stop = await this.forward.advance({
      step: { activation: id, ...step },
      onlyCpu: this.onlyCpu,
    });
    const located = locate(this.view, id);
    if (!located) throw new Interruption(await this.afterReturn(stop));
    this.located = located;
    this.cpu = located.cpu ?? this.cpu;
    if (stop.reason === 'idle') throw new Interruption({ ...this.halt(), text: this.whyStuck() });
  }

  private whyStuck(): string {
    const { waitingFor, routine } = this.activation;
    const name = entryNameOf(this.activation);
    const patience = `${this.forward.options.hangSeconds} virtual seconds`;
    if (routine && ROUTINES[routine].yields) {
      return (
        `The step gave up after ${patience}: ${name} is still calling ${routine}. ` +
        'A larger "hangSeconds" waits longer.'
      );
    }
    if (waitingFor) {
      return (
        `The step cannot end: ${name} waits for ${waitingFor}, ` +
        `and nothing can wake it within ${patience}.`
      );
    }
    return `The step cannot end: ${name} has halted the CPU, and nothing can wake it.`;
  }

  private async afterReturn({ cpu }: Stop): Promise<Halt> {
    const { activation, beneath } = this.located;
    const interrupted = beneath && locate(this.view, beneath.id);
    if (interrupted) return this.backInInterrupted(interrupted, cpu);
    const { name, servesInterrupt } = ENTRY_POINTS[activation.entry];
    const text = servesInterrupt
      ? `The ISR returned. CPU ${cpu} was idle.`
      : `${name} returned to NetWare.`;
    return { reason: 'step', cpu, text };
  }

  private async backInInterrupted(interrupted: Located, cpu: number): Promise<Halt> {
    const stride = new Stride(this.forward, interrupted, this.onlyCpu);
    // The machine does not stop twice before one instruction, so running on from there would pass
    // the one that was interrupted.
    const isThere = runningOn(this.view, cpu)?.id === stride.activation.id && !stride.inRoutine;
    if (!isThere) await stride.leave([]);
    const { irq } = stride.activation;
    const resumed = irq === undefined ? entryNameOf(stride.activation) : `the ISR of IRQ ${irq}`;
    return { ...stride.halt(), text: `The ISR returned to ${resumed}, which it had interrupted.` };
  }
}

interface EntryRun extends Aim {
  /** Stops before the prologue. */
  toFirstInstruction?: boolean;
  /** What to say if the server goes idle first. */
  whyNone?: string;
}

/** Runs to the next call of one of the `entries`, or of any entry point. */
export async function runToEntry(forward: Forward, run: EntryRun): Promise<Halt> {
  const { toFirstInstruction, whyNone = 'No driver code is about to run', ...aim } = run;
  const { reason, cpu } = await forward.advance({ entries: [...ENTRY_NAMES], ...aim });
  const activation = runningOn(forward.view, cpu);
  if (reason === 'idle' || !activation)
    return { reason: 'step', cpu, text: `${whyNone}: the server is waiting at the console.` };
  const stride = new Stride(forward, { activation, cpu }, aim.onlyCpu);
  if (toFirstInstruction) return stride.halt();
  await stride.enterBody();
  return stride.halt(0);
}

export async function runToStartUp(forward: Forward): Promise<Halt> {
  const entries = entryNamesWhere(({ phase }) => phase === 'start-up');
  return { ...(await runToEntry(forward, { entries, staysAtConsole: true })), reason: 'entry' };
}

export function runToInterrupt(forward: Forward): Promise<Halt> {
  const entries = entryNamesWhere(({ servesInterrupt }) => servesInterrupt);
  return runToEntry(forward, { entries, whyNone: 'No interrupt is coming' });
}
