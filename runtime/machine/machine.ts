import type { RegisterName } from '../cpu/contract';
import type { MachineConfig } from '../devices/contract';
import { receiveModule } from '../kernel/console/commands/load';
import { receiveScript } from '../kernel/console/commands/script';
import { LINE_COUNT } from '../kernel/interrupts/interrupts';
import { createSharedMemory, Kernel } from '../kernel/kernel';
import { InputError } from '../support/input-error';
import type { Goal, Machine, MachineOptions, RunReport, Stop, Tally } from './contract';
import { Control, hostTime } from './control';
import { Drives } from './drives';
import { canWriteMemory, writeMemory, writeRegister } from './edits';
import { startInline, startWorkers, type Engine } from './engine';
import { Recorder } from './recorder';
import { countersOf, stopFromHalt, stopFromSlice, stopFromState } from './stops';
import { View } from './view';

const SLICE_MS = { withHistory: 15, withoutHistory: 100 };
/** A search backwards seeks ever further from one point, so a long replay leaves snapshots this far short of its end. */
const SEEK_SNAPSHOT_DISTANCES = [300_000, 5_000];

/** The host's side of a machine. It runs no guest code, and touches the kernel only between slices. */
class HostedMachine implements Machine {
  readonly view: View;
  private readonly drives: Drives;
  private readonly recorder: Recorder;
  private running = false;
  private pausing = false;
  private readonly waitingInputs: (() => void)[] = [];
  /** The CPU of the last stop. */
  private lastCpu = 0;

  constructor(
    private readonly kernel: Kernel,
    private readonly control: Control,
    private readonly engine: Engine,
    private readonly options: MachineOptions,
  ) {
    this.drives = new Drives(kernel.config.drives);
    this.view = new View(kernel, this.drives);
    this.recorder = new Recorder(kernel, this.view, this.drives, options);
  }

  get position(): number {
    return this.kernel.state.position;
  }

  get history(): Machine['history'] {
    const { history, end } = this.recorder;
    return history ? { start: history.start, end } : { unavailable: this.whyNoHistory() };
  }

  get tally(): Tally {
    const { failedCommands, mistakenCommands, failedExercises } = this.kernel.state;
    return {
      failedCommands,
      mistakenCommands,
      failedExercises,
      allocations: this.kernel.resources.faults.attempts,
    };
  }

  get failed(): boolean {
    const { failedCommands, failedExercises, hangs } = this.kernel.state;
    return (
      failedCommands + failedExercises + hangs > 0 ||
      this.kernel.abended ||
      this.recorder.journal.findings.some(({ severity }) => severity === 'error')
    );
  }

  async run(goal: Goal = {}): Promise<Stop> {
    if (this.running) throw new Error('The machine is running already.');
    this.running = true;
    this.pausing = false;
    try {
      const stop = await this.runTo(goal);
      this.lastCpu = stop.cpu;
      return stop;
    } finally {
      this.running = false;
      this.applyWaitingInputs();
    }
  }

  pause(): void {
    this.pausing = true;
    this.control.slice.hostDeadline = 0;
  }

  type(line: string): void {
    this.whenStopped(() => this.kernel.console.type(line));
  }

  runScript(name: string, lines: string[]): void {
    this.whenStopped(() => this.kernel.console.runScript(name, lines, 1, 'last'));
  }

  writeMemory(address: number, bytes: Uint8Array): boolean {
    if (!canWriteMemory(this.kernel, address, bytes.length)) return false;
    this.input(() => writeMemory(this.kernel, address, bytes));
    return true;
  }

  writeRegister(id: number, name: RegisterName, value: number): void {
    const activation = this.kernel.activations.table.find(({ serial }) => serial === id);
    if (!activation)
      throw new InputError('That call has ended, so its registers cannot be changed.');
    this.input(() => writeRegister(this.kernel, this.view, activation, name, value));
  }

  raiseInterrupt(irq: number): void {
    if (!Number.isInteger(irq) || irq < 0 || irq >= LINE_COUNT)
      throw new InputError(`There is no interrupt line ${irq}. Choose one from 0 to 15.`);
    this.whenStopped(() => this.kernel.interrupts.raise(irq));
  }

  async seek(position: number): Promise<void> {
    const { recorder } = this;
    if (!recorder.history) throw new InputError(this.whyNoHistory());
    const { start } = recorder.history;
    if (position < start || position > recorder.end)
      throw new InputError(`History holds positions ${start} to ${recorder.end}, not ${position}.`);
    const snapshot = recorder.history.atOrBefore(position);
    if (position < this.position || snapshot.position > this.position) recorder.restore(snapshot);
    for (const distance of [...SEEK_SNAPSHOT_DISTANCES, 0]) {
      const until = position - distance;
      if (until - this.position <= distance) continue;
      // A pause is meant for the search that seeks, which looks for it between seeks.
      while ((await this.run({ until })).reason === 'paused');
      if (distance > 0) recorder.snapshot();
    }
    this.control.clearMarks();
    this.lastCpu = this.kernel.turns.state.cpu;
  }

  syncImages(): void {
    this.recorder.images.sync();
  }

  report(): RunReport {
    return this.recorder.journal.report();
  }

  trace(): ReturnType<Machine['trace']> {
    return this.recorder.trace();
  }

  async close(): Promise<void> {
    await this.engine.close();
    try {
      this.syncImages();
    } finally {
      this.kernel.hardware.close();
    }
  }

  private whyNoHistory(): string {
    if (this.kernel.lockstep)
      return 'This run keeps no history. Set historyMB above 0 to go backwards.';
    return 'Under the parallel schedule the CPUs race, so a run cannot be repeated. Use lockstep to go backwards.';
  }

  private async runTo(goal: Goal): Promise<Stop> {
    const { kernel, control, recorder } = this;
    const resumed = kernel.activations.table.get(kernel.cpus[this.lastCpu].state.activation);
    if (resumed && !goal.inclusive) control.markPassed(resumed);
    control.writeGoal(goal);
    const keepTimeUntil = goal.keepTime
      ? Math.max(kernel.latestTime + kernel.hangTime, goal.keepTimeUntil ?? 0)
      : -1;

    for (;;) {
      const before = countersOf(kernel);
      const here = (reason: 'position' | 'paused'): Stop => ({
        reason,
        cpu: this.activeCpu(),
        position: this.position,
      });
      const nextInput = recorder.history?.nextInputAfter(this.position);
      const halt = stopFromHalt(kernel);
      let stop: Stop | undefined;

      if (this.waitingInputs.length > 0) this.applyWaitingInputs();
      else if (halt && (goal.until === undefined || !recorder.isReplaying)) return halt;
      else if (this.position >= (goal.until ?? Infinity)) return halt ?? here('position');
      else if (this.pausing) return here('paused');
      else if (this.mustChangePin(goal)) this.input(() => kernel.turns.pin(goal.onlyCpu));
      else if (nextInput?.position === this.position + 1) recorder.restore(nextInput);
      else if (kernel.console.state.waitingFor === 'file') await this.supplyFile();
      else {
        const replayEnd = recorder.isReplaying
          ? (nextInput?.position ?? recorder.end + 1) - 1
          : Infinity;
        await this.runSlice(
          goal,
          Math.min(goal.until ?? Infinity, replayEnd),
          recorder.isReplaying ? Infinity : keepTimeUntil,
        );
        stop = stopFromSlice(control.slice, this.position);
      }
      if (stop?.reason === 'idle' && this.waitingInputs.length > 0) continue;
      stop =
        stopFromState(kernel, recorder.journal, goal, before, stop?.cpu ?? this.activeCpu()) ??
        stop;
      if (stop) return stop;
    }
  }

  private async runSlice(
    { watches = [], keepTime }: Goal,
    until: number,
    keepTimeUntil: number,
  ): Promise<void> {
    const { kernel, recorder } = this;
    const started = hostTime();
    Object.assign(this.control.slice, {
      ending: 'running',
      until,
      keepTimeUntil,
      keepTimeFor: keepTime ? kernel.hangTime : -Infinity,
      hostDeadline: started + (recorder.history ? SLICE_MS.withHistory : SLICE_MS.withoutHistory),
    });
    // Watches lie in the protection bytes, and no snapshot may hold them.
    for (const { start, end, reads, writes } of watches)
      kernel.memory.watch(start, end - start, reads, writes);
    await this.engine.runSlice();
    for (const { start, end } of watches) kernel.memory.unwatch(start, end - start);
    recorder.collect(hostTime() - started);
  }

  /** The CPU that is about to run driver code, if any is. */
  private activeCpu(): number {
    const { cpus, turns, lockstep } = this.kernel;
    return lockstep
      ? turns.state.cpu
      : (cpus.find(({ state }) => state.activation !== 0)?.index ?? 0);
  }

  /** Holding CPUs still changes the run, so it is an input, unless the others have nothing to do anyway. */
  private mustChangePin({ onlyCpu }: Goal): boolean {
    const { turns, cpus } = this.kernel;
    if (turns.pinnedCpu === onlyCpu) return false;
    if (onlyCpu === undefined) return !this.recorder.isReplaying;
    return (
      turns.pinnedCpu !== undefined ||
      cpus.some((cpu) => cpu.index !== onlyCpu && (turns.isBusy(cpu) || this.isHome(cpu.index)))
    );
  }

  private isHome(cpu: number): boolean {
    return (
      this.kernel.config.affinity === 'any' ||
      this.kernel.modules.table.find(({ home }) => home === cpu) !== undefined
    );
  }

  private async supplyFile(): Promise<void> {
    const { kernel, drives } = this;
    drives.offered = (await this.options.offered) ?? [];
    this.input(() =>
      kernel.console.runStep((job) =>
        job.kind === 'LOAD'
          ? receiveModule(kernel, job, drives)
          : receiveScript(kernel, job, drives),
      ),
    );
  }

  private whenStopped(change: () => void): void {
    this.waitingInputs.push(change);
    if (this.running) this.control.slice.hostDeadline = 0;
    else this.applyWaitingInputs();
  }

  private applyWaitingInputs(): void {
    for (const change of this.waitingInputs.splice(0)) this.input(change);
  }

  /** A step made from outside. Its result is kept as a snapshot, which is how a replay repeats it. */
  private input(change: () => void): void {
    const { kernel, recorder } = this;
    recorder.discardFuture();
    kernel.cpu = kernel.lockstep ? kernel.cpus[kernel.turns.state.cpu] : kernel.latestCpu;
    kernel.noteAccess = undefined;
    change();
    kernel.needsHost = false;
    kernel.state.position++;
    if (kernel.lockstep) kernel.turns.passIfOver();
    recorder.snapshot(true);
    recorder.collect();
  }
}

export async function startMachine(
  config: MachineConfig,
  options: MachineOptions = {},
): Promise<Machine> {
  const control = new Control(config.cpus);
  const kernel = new Kernel(createSharedMemory(config), config, control.outbox);
  kernel.boot(options.operator ?? false);
  const engine = await (options.inline && kernel.lockstep ? startInline : startWorkers)(
    kernel,
    control,
  );
  return new HostedMachine(kernel, control, engine, options);
}
