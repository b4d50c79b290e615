import { readLong } from '../../debuginfo/target';
import type { ActivationView, AddressRange, Goal, MachineView, Stop } from '../../machine/contract';
import { ENTRY_NAMES, type EntryName } from '../../spec/entry-points';
import type { RoutineName } from '../../spec/routines';
import { entryNameOf, locate, runningOn, type Located } from '../activations';
import { bodyOf } from '../breakpoints/entry-bodies';
import type { Aim, Forward } from './forward';
import { Interruption, type Halt } from '../halt';
import { shapeAt } from '../instructions';

const SELF_WAKING: readonly RoutineName[] = [
  'DelayMyself',
  'CRescheduleLast',
  'CYieldIfNeeded',
  'CYieldWithDelay',
];

type Targets = NonNullable<NonNullable<Goal['step']>['targets']>;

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
  async leave(within: AddressRange[]): Promise<void> {
    await this.run({ within });
  }

  async runTo(targets: Targets): Promise<void> {
    await this.run({ targets });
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
  async instructionOverCall(): Promise<void> {
    const shape = this.inRoutine ? undefined : shapeAt(this.view, this.address);
    if (shape?.kind !== 'call') return this.instruction();
    await this.runTo([{ address: shape.end, minimumEsp: this.activation.registers.esp }]);
  }

  /** From a function's first instruction, where the return address is on top of the stack. */
  returnTarget(): Targets {
    const { esp } = this.activation.registers;
    const address = readLong(this.view, esp);
    return address === undefined ? [] : [{ address, minimumEsp: esp + 4 }];
  }

  /** From a function's first instruction, runs through its prologue. */
  async enterBody(): Promise<void> {
    const body = bodyOf(this.view, this.address);
    if (body !== this.address)
      await this.runTo([{ address: body, minimumEsp: 0 }, ...this.returnTarget()]);
  }

  private async run(step: Omit<NonNullable<Goal['step']>, 'activation'>): Promise<void> {
    const { id } = this.activation;
    const [name, beneath] = [entryNameOf(this.activation), this.located.beneath?.id];
    const stop = await this.forward.advance({
      step: { activation: id, ...step },
      onlyCpu: this.onlyCpu,
    });
    const located = locate(this.view, id);
    if (!located) throw new Interruption(await this.afterReturn(name, beneath, stop));
    this.located = located;
    this.cpu = located.cpu ?? this.cpu;
    if (stop.reason !== 'idle') return;
    throw new Interruption({ ...this.halt(), text: this.whyStuck() });
  }

  private whyStuck(): string {
    const { waitingFor, routine } = this.activation;
    const [name, patience] = [
      entryNameOf(this.activation),
      `${this.forward.options.hangSeconds} virtual seconds`,
    ];
    if (routine && SELF_WAKING.includes(routine))
      return `The step gave up after ${patience}: ${name} is still calling ${routine}. A larger "hangSeconds" waits longer.`;
    if (waitingFor)
      return `The step cannot end: ${name} waits for ${waitingFor}, and nothing can wake it within ${patience}.`;
    return `The step cannot end: ${name} has halted the CPU, and nothing can wake it.`;
  }

  private async afterReturn(
    name: EntryName,
    beneath: number | undefined,
    { cpu }: Stop,
  ): Promise<Halt> {
    const interrupted = beneath === undefined ? undefined : locate(this.view, beneath);
    if (interrupted) {
      const stride = new Stride(this.forward, interrupted, this.onlyCpu);
      // The machine does not stop twice before one instruction, so running on could pass the one that was interrupted.
      if (stride.inRoutine || runningOn(this.view, cpu)?.id !== beneath) await stride.leave([]);
      const resumed =
        stride.activation.irq === undefined
          ? entryNameOf(stride.activation)
          : `the ISR of IRQ ${stride.activation.irq}`;
      return {
        ...stride.halt(),
        text: `The ISR returned to ${resumed}, which it had interrupted.`,
      };
    }
    return {
      reason: 'step',
      cpu,
      text:
        name === 'ISR' ? `The ISR returned. CPU ${cpu} was idle.` : `${name} returned to NetWare.`,
    };
  }
}

/** Runs to the next call of any of the entry points, and through its prologue unless `raw`. */
export async function runToEntry(forward: Forward, aim: Aim, raw = false): Promise<Halt> {
  const stop = await forward.advance({ entries: [...ENTRY_NAMES], ...aim });
  const activation = stop.reason === 'idle' ? undefined : runningOn(forward.view, stop.cpu);
  if (!activation) {
    const text =
      aim.entries?.[0] === 'ISR' ? 'No interrupt is coming' : 'No driver code is about to run';
    return {
      reason: 'step',
      cpu: stop.cpu,
      text: `${text}: the server is waiting at the console.`,
    };
  }
  const stride = new Stride(forward, { activation, cpu: stop.cpu }, aim.onlyCpu);
  if (!raw) await stride.enterBody();
  return stride.halt(raw ? undefined : 0);
}
