import type { Writer } from '../debuginfo/contract';
import type { Machine, MachineView } from '../machine/contract';
import { messageOf } from '../support/input-error';
import { locate, type Located } from './activations';
import { Backward } from './motion/backward/backward';
import type { BreakpointTable } from './breakpoints/breakpoint-table';
import { Breakpoints } from './breakpoints/breakpoints';
import { errors } from './errors';
import { Forward, type Aim, type ForwardOptions } from './motion/forward';
import { Interruption, type Halt } from './halt';
import type { KnownModule } from './breakpoints/location';
import { RunControl } from './motion/run-control';
import { historyOf } from './motion/backward/search';
import { step, stepOut, type Granularity } from './motion/stepping';
import { runToEntry, runToInterrupt, runToStartUp, Stride } from './motion/stride';
import { contentsOf, threadOf } from './threads';

/** `idle` is running, with nothing to do until the operator types. */
export type State = 'stopped' | 'running' | 'idle' | 'rewinding' | 'ended';

export interface DebuggerListener {
  /** The machine is still while this is called, unless it has `ended`. */
  stateChanged(state: State): void;
  /** The breakpoints have been bound afresh. */
  modulesChanged(): void;
  log(line: string): void;
  /** The emulator itself has failed, and the state is about to be `ended`. */
  failed(message: string): void;
}

export interface StepRequest {
  thread: number;
  kind: 'over' | 'into' | 'out';
  granularity: Granularity;
  /** Holds the other CPUs still. */
  alone?: boolean;
}

/**
 * One machine under control. It makes one motion at a time, and each ends in a halt or in the end
 * of the server.
 */
export class Debugger {
  readonly breakpoints: Breakpoints;
  private currentState: State = 'stopped';
  private currentHalt?: Halt;
  private readonly control: RunControl;
  private readonly forward: Forward;
  private readonly backward: Backward;
  private motion?: Promise<void>;
  /** The pause is the debugger's own, to make way for another motion. */
  private quiet = false;

  constructor(
    readonly machine: Machine,
    table: BreakpointTable,
    offered: readonly KnownModule[],
    private readonly listener: DebuggerListener,
    options: ForwardOptions,
  ) {
    this.control = new RunControl(machine);
    this.breakpoints = new Breakpoints(table, machine, offered, (line) => listener.log(line));
    this.backward = new Backward(this.control, this.breakpoints);
    const modulesChanged = (): void => this.followModules();
    const waiting = (idle: boolean): void => this.enter(idle ? 'idle' : 'running');
    this.forward = new Forward(
      this.control,
      this.breakpoints,
      { modulesChanged, waiting },
      options,
    );
  }

  get state(): State {
    return this.currentState;
  }

  /** Why it is stopped. There is none before the first motion. */
  get halt(): Halt | undefined {
    return this.currentHalt;
  }

  /** For a stopped machine only. */
  get view(): MachineView {
    if (this.state !== 'stopped') throw errors.running();
    return this.machine.view;
  }

  /** The thread that the halt is about. */
  get stoppedThread(): number | undefined {
    return this.halt && threadOf(this.machine.view, this.halt);
  }

  /** Looks at the machine, running or stopped. The user sees no pause. */
  look<Result>(job: (view: MachineView) => Result): Promise<Result> {
    return this.control.hold(() => job(this.machine.view));
  }

  start(stopOnEntry: boolean): void {
    if (!stopOnEntry || !this.forward.options.debugging) return this.resume();
    this.goForwards(() => runToStartUp(this.forward));
  }

  resume(onlyCpu?: number): void {
    this.goForwards(() => this.runOn({ staysAtConsole: true, onlyCpu }));
  }

  pause(): void {
    if (!this.isHalted) this.control.pause();
  }

  step({ thread, kind, granularity, alone }: StepRequest): void {
    const { cpu, id, inlineDepth } = this.standingOf(thread);
    const onlyCpu = alone ? cpu : undefined;
    this.goForwards(() => {
      const from = this.find(id);
      const toFirstInstruction = granularity === 'instruction';
      if (!from) return runToEntry(this.forward, { onlyCpu, toFirstInstruction });
      const stride = new Stride(this.forward, from, onlyCpu);
      if (kind === 'out') return stepOut(stride, inlineDepth);
      return step(stride, kind === 'into', granularity, inlineDepth);
    });
  }

  async runToNextInterrupt(): Promise<void> {
    await this.quiesce();
    this.goForwards(() => runToInterrupt(this.forward));
  }

  stepBack(thread: number, granularity: Granularity): void {
    const { cpu = 0, id, inlineDepth } = this.standingOf(thread);
    this.goBackwards(() => this.backward.step(cpu, this.find(id), granularity, inlineDepth));
  }

  reverseContinue(): void {
    this.goBackwards(() => this.backward.toBreakpoint());
  }

  async seek(position: number, cpu?: number): Promise<void> {
    const { start, end } = await this.look(() => historyOf(this.machine));
    if (position < start || position > end) throw errors.outsideHistory(position, start, end);
    await this.quiesce();
    this.goBackwards(() => this.backward.toPosition(position, cpu));
  }

  /** Moves the thread's next instruction, and runs nothing. */
  jump(thread: number, address: number): void {
    const { cpu = 0, id } = this.standingOf(thread);
    if (id === undefined) throw errors.jumpOutOfFunction();
    this.writerFor(id).register('eip', address);
    this.control.passHere();
    this.move('running', async () => ({ reason: 'goto', cpu, activation: id }));
  }

  /** Types a console line. Returns false if it must wait for the user to continue. */
  async type(line: string): Promise<boolean> {
    if (this.halt?.abended) throw errors.abended();
    const isAtConsole = this.isHalted && this.forward.isIdleHere;
    await this.change(() => this.machine.type(line));
    if (!isAtConsole) return !this.isHalted;
    this.goForwards(() => this.runOn({}));
    return true;
  }

  raiseInterrupt(irq: number): Promise<void> {
    return this.change(() => this.machine.raiseInterrupt(irq));
  }

  /** Makes a change, which in the past starts a new future. */
  async change<Result>(job: () => Result): Promise<Result> {
    if (this.state === 'rewinding') throw errors.rewinding();
    return this.control.hold(() => {
      this.leaveOldFuture();
      this.control.nudge();
      return job();
    });
  }

  /** For a machine that is still. */
  writerFor(activation: number | undefined): Writer {
    return {
      memory: (address, bytes) => {
        this.leaveOldFuture();
        return this.machine.writeMemory(address, bytes);
      },
      register: (name, value) => {
        if (activation === undefined) throw errors.notAssignable(name);
        this.leaveOldFuture();
        this.machine.writeRegister(activation, name, value);
      },
    };
  }

  /** Ends any motion, with no word to the listener. */
  async quiesce(): Promise<void> {
    if (this.state === 'stopped' || this.state === 'ended') return;
    this.quiet = true;
    this.control.pause();
    await this.motion;
    this.quiet = false;
  }

  /** Whether it has stopped for the user, as against running or not yet started. */
  private get isHalted(): boolean {
    return this.state === 'stopped' && this.halt !== undefined;
  }

  private async runOn(aim: Aim): Promise<Halt> {
    return { reason: 'pause', cpu: (await this.forward.advance(aim)).cpu };
  }

  private leaveOldFuture(): void {
    this.breakpoints.forgetHitsAfter(this.machine.position);
  }

  private standingOf(thread: number): { cpu?: number; id?: number; inlineDepth?: number } {
    const { cpu, activations } = contentsOf(this.view, thread);
    return {
      cpu,
      id: activations[0]?.id,
      inlineDepth: thread === this.stoppedThread ? this.halt?.inlineDepth : undefined,
    };
  }

  private find(id: number | undefined): Located | undefined {
    return id === undefined ? undefined : locate(this.machine.view, id);
  }

  private goForwards(motion: () => Promise<Halt>): void {
    this.move('running', () => {
      this.leaveOldFuture();
      return motion();
    });
  }

  private goBackwards(motion: () => Promise<Halt>): void {
    if (this.state === 'stopped') historyOf(this.machine);
    this.move('rewinding', () => motion().finally(() => this.control.passHere()));
  }

  private move(state: State, motion: () => Promise<Halt>): void {
    if (this.state === 'ended') throw errors.notLaunched();
    if (this.state !== 'stopped') throw errors.running();
    this.currentHalt = undefined;
    this.enter(state);
    this.motion = this.perform(motion).catch((error: unknown) => {
      this.listener.failed(messageOf(error));
      this.control.endMotion();
      this.enter('ended');
    });
  }

  private async perform(motion: () => Promise<Halt>): Promise<void> {
    // The response to a request must leave before the stop that it leads to.
    await this.control.listen();
    const halt = await motion().catch((error: unknown) => {
      if (error instanceof Interruption) return error.halt;
      throw error;
    });
    this.machine.syncImages();
    this.followModules();
    this.currentHalt = halt;
    if (halt?.reason === 'pause' && this.quiet) this.currentState = 'stopped';
    else this.enter(halt ? 'stopped' : 'ended');
    this.control.endMotion();
  }

  private followModules(): void {
    this.breakpoints.followModules();
    this.listener.modulesChanged();
  }

  private enter(state: State): void {
    this.currentState = state;
    if (state === 'idle') this.machine.syncImages();
    this.listener.stateChanged(state);
  }
}
