import type { RegisterName } from '../cpu/contract';
import type { MachineConfig } from '../devices/contract';
import { boot } from '../kernel/boot';
import type { Kernel } from '../kernel/kernel';
import { LINE_COUNT } from '../kernel/services/interrupts/lines';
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
/**
 * A search backwards seeks ever further from one point, so a long replay leaves snapshots this far
 * short of its end.
 */
const SEEK_SNAPSHOT_DISTANCES = [300_000, 5_000];

/** The host's side of a machine. It runs no guest code, and uses the kernel only between slices. */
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
    return this.kernel.cpus.position;
  }

  get history(): Machine['history'] {
    const { history, end } = this.recorder;
    return history ? { start: history.start, end } : { unavailable: this.whyNoHistory() };
  }

  get tally(): Tally {
    const { failures, exerciser, resources } = this.kernel;
    return {
      failedCommands: failures.failedCommands,
      mistakenCommands: failures.mistakenCommands,
      failedExercises: exerciser.failedExercises,
      allocations: resources.attempts,
    };
  }

  get failed(): boolean {
    const { watchdog, status } = this.kernel;
    const { failedCommands, failedExercises } = this.tally;
    if (failedCommands + failedExercises + watchdog.hangs > 0 || status.hasAbended) return true;
    return this.recorder.journal.findings.some(({ severity }) => severity === 'error');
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
    this.whenStopped(() => this.kernel.console.runScript(name, lines));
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
    const shown = this.view.registersOf(activation);
    this.input(() => writeRegister(this.kernel, activation, shown, name, value));
  }

  raiseInterrupt(irq: number): void {
    if (!Number.isInteger(irq) || irq < 0 || irq >= LINE_COUNT)
      throw new InputError(`There is no interrupt line ${irq}. Choose one from 0 to 15.`);
    this.whenStopped(() => this.kernel.systemIsr.raise(irq));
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
      await this.replayTo(until);
      if (distance > 0) recorder.snapshot();
    }
    this.control.clearMarks();
    this.lastCpu = this.kernel.turns.holder;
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
    if (this.kernel.turns.isLockstep)
      return 'This run keeps no history. Set historyMB above 0 to go backwards.';
    return (
      'Under the parallel schedule the CPUs race, so a run cannot be repeated. ' +
      'Use lockstep to go backwards.'
    );
  }

  /** A pause is meant for the search that seeks, which looks for it between seeks. */
  private async replayTo(until: number): Promise<void> {
    let stop: Stop;
    do stop = await this.run({ until });
    while (stop.reason === 'paused');
  }

  private async runTo(goal: Goal): Promise<Stop> {
    const { kernel, control, recorder } = this;
    const { cpus, activations, watchdog } = kernel;
    const resumed = activations.table.get(cpus.all[this.lastCpu].state.activation);
    if (resumed && !goal.inclusive) control.markPassed(resumed);
    control.writeGoal(goal);
    const keepTimeUntil = goal.keepTime
      ? Math.max(cpus.latestTime + watchdog.hangTime, goal.keepTimeUntil ?? 0)
      : -1;

    for (;;) {
      const before = countersOf(kernel);
      let sliceStop: Stop | undefined;
      if (this.waitingInputs.length > 0) {
        this.applyWaitingInputs();
      } else {
        const stopHere = this.stopHere(goal);
        if (stopHere) return stopHere;
        sliceStop = await this.advance(goal, keepTimeUntil);
      }
      // What was typed during the slice gives an idle machine more to do.
      if (sliceStop?.reason === 'idle' && this.waitingInputs.length > 0) continue;
      const cpu = sliceStop?.cpu ?? this.activeCpu();
      const stop = stopFromState(kernel, recorder.journal, goal, before, cpu) ?? sliceStop;
      if (stop) return stop;
    }
  }

  /** The reason, if there is one, not to move at all. */
  private stopHere({ until }: Goal): Stop | undefined {
    const { position } = this;
    const hasArrived = position >= (until ?? Infinity);
    // History can go on after a halt, by inputs, and a seek must be able to reach them.
    const isSeeking = until !== undefined && !hasArrived && this.recorder.isReplaying;
    const halt = stopFromHalt(this.kernel);
    if (halt && !isSeeking) return halt;
    if (hasArrived) return { reason: 'position', cpu: this.activeCpu(), position };
    if (this.pausing) return { reason: 'paused', cpu: this.activeCpu(), position };
    return undefined;
  }

  /** Takes the input that is due, or else runs a slice, which may end in a stop. */
  private async advance(goal: Goal, keepTimeUntil: number): Promise<Stop | undefined> {
    const { kernel, recorder } = this;
    const nextInput = recorder.history?.nextInputAfter(this.position);
    if (this.mustChangePin(goal)) {
      this.input(() => kernel.turns.pin(goal.onlyCpu));
    } else if (nextInput?.position === this.position + 1) {
      recorder.restore(nextInput);
    } else if (kernel.console.needsFile) {
      await this.supplyFile();
    } else {
      const { until = Infinity } = goal;
      const replayEnd = nextInput ? nextInput.position - 1 : recorder.end;
      if (recorder.isReplaying) return this.runSlice(goal, Math.min(until, replayEnd), Infinity);
      return this.runSlice(goal, until, keepTimeUntil);
    }
    return undefined;
  }

  private async runSlice(
    { watches = [], keepTime }: Goal,
    until: number,
    keepTimeUntil: number,
  ): Promise<Stop | undefined> {
    const { recorder, control } = this;
    const { memory, watchdog } = this.kernel;
    const started = hostTime();
    Object.assign(control.slice, {
      ending: 'running',
      until,
      keepTimeUntil,
      keepTimeFor: keepTime ? watchdog.hangTime : -Infinity,
      hostDeadline: started + (recorder.history ? SLICE_MS.withHistory : SLICE_MS.withoutHistory),
    });
    // Watches lie in the protection bytes, and no snapshot may hold them.
    for (const { start, end, reads, writes } of watches)
      memory.watch(start, end - start, reads, writes);
    await this.engine.runSlice();
    for (const { start, end } of watches) memory.unwatch(start, end - start);
    recorder.collect(hostTime() - started);
    return stopFromSlice(control.slice, this.position);
  }

  /** The CPU that is about to run driver code, if any is. */
  private activeCpu(): number {
    const { cpus, turns } = this.kernel;
    if (turns.isLockstep) return turns.holder;
    return cpus.all.find(({ state }) => state.activation !== 0)?.index ?? 0;
  }

  /** Holding CPUs still changes the run, so it is an input, unless they have nothing to do. */
  private mustChangePin({ onlyCpu }: Goal): boolean {
    const { turns, cpus } = this.kernel;
    if (turns.pinnedCpu === onlyCpu) return false;
    if (onlyCpu === undefined) return !this.recorder.isReplaying;
    if (turns.pinnedCpu !== undefined) return true;
    const others = cpus.all.filter(({ index }) => index !== onlyCpu);
    return others.some((cpu) => turns.isBusy(cpu) || this.mayGetWork(cpu.index));
  }

  private mayGetWork(cpu: number): boolean {
    const { turns, modules } = this.kernel;
    return !turns.keepsHomes || modules.table.some(({ home }) => home === cpu);
  }

  private async supplyFile(): Promise<void> {
    this.drives.offer((await this.options.offered) ?? []);
    this.input(() => this.kernel.console.supplyFile(this.drives));
  }

  private whenStopped(change: () => void): void {
    this.waitingInputs.push(change);
    if (this.running) this.control.slice.hostDeadline = 0;
    else this.applyWaitingInputs();
  }

  private applyWaitingInputs(): void {
    for (const change of this.waitingInputs.splice(0)) this.input(change);
  }

  /** A step made from outside. Its result is kept as a snapshot, by which a replay repeats it. */
  private input(change: () => void): void {
    const { recorder } = this;
    const { cpus, turns, signals } = this.kernel;
    recorder.discardFuture();
    cpus.select(turns.isLockstep ? cpus.all[turns.holder] : cpus.latest);
    signals.observeAccesses(undefined);
    change();
    signals.clearCalls();
    cpus.countAct();
    turns.passIfOver();
    recorder.snapshot(true);
    recorder.collect();
  }
}

export async function startMachine(
  config: MachineConfig,
  options: MachineOptions = {},
): Promise<Machine> {
  const control = new Control(config.cpus);
  const kernel = boot(config, control.outbox, options.operator ?? false);
  const startEngine = options.inline && kernel.turns.isLockstep ? startInline : startWorkers;
  return new HostedMachine(kernel, control, await startEngine(kernel, control), options);
}
