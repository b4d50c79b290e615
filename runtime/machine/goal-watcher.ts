import { RESUME_FLAG, type Exit, type InstructionRunner } from '../cpu/contract';
import { GATEWAY_NAMES } from '../kernel/address-map';
import type { Cpu } from '../kernel/cpu';
import type { Activation } from '../kernel/execution/activation';
import type { StepHooks } from '../kernel/execution/stepper';
import type { Kernel } from '../kernel/kernel';
import { ENTRY_KINDS, ENTRY_POINTS } from '../spec/entry-points';
import { CPU_HELD_LIMIT } from '../spec/timing';
import type { AccessRange, Goal } from './contract';
import type { Control, Slice } from './control';

/** How long after the console's last progress a driver that never pauses keeps the machine from being idle. */
const BACKGROUND_TIME = 2 * CPU_HELD_LIMIT;

function overlapping(
  ranges: AccessRange[] | undefined,
  address: number,
  length: number,
  writes: boolean,
): AccessRange | undefined {
  return ranges?.find(
    (range) =>
      (writes ? range.writes : range.reads) &&
      address < range.end &&
      range.start < address + length,
  );
}

/** Ends the slice when one CPU meets the goal. It only looks, so a run is the same with any goal. */
export class GoalWatcher implements StepHooks {
  private goal: Goal = {};
  private goalVersion = 0;
  private readonly slice: Slice;
  /** The activation that is being stepped, once it has been seen alive. */
  private stepped: Activation | undefined;

  constructor(
    private readonly kernel: Kernel,
    private readonly cpu: Cpu,
    private readonly processor: InstructionRunner,
    private readonly control: Control,
  ) {
    this.slice = control.slice;
  }

  get stopping(): boolean {
    return this.slice.ending !== 'running';
  }

  /** At the start of each turn. */
  refresh(): void {
    const { kernel, slice } = this;
    if (this.goalVersion !== slice.goalVersion) {
      this.goalVersion = slice.goalVersion;
      this.goal = this.control.readGoal();
      const { addresses = [], step } = this.goal;
      this.processor.setBreakpoints([
        ...addresses,
        ...(step?.targets ?? []).map(({ address }) => address),
      ]);
    }
    const { step, watches } = this.goal;
    this.stepped =
      step && kernel.activations.table.find(({ serial }) => serial === step.activation);
    kernel.noteAccess = watches?.length
      ? (address, length, writes) => this.noteAccess(address, length, writes)
      : undefined;
  }

  /** The first reason wins. */
  end(ending: Slice['ending'], subject = 0, length = 0, writes = false): void {
    if (!this.stopping)
      Object.assign(this.slice, { ending, cpu: this.cpu.index, subject, length, writes });
  }

  afterStep(): void {
    const { kernel, goal } = this;
    if (this.stepped && this.stepped.serial !== goal.step?.activation) this.end('returned');
    if (kernel.debuggerCalled && goal.debuggerCalls) this.end('debugger-call');
    if (kernel.needsHost) this.end('look');
    kernel.needsHost = kernel.debuggerCalled = false;
  }

  instructionsAllowed(activation: Activation): number {
    const { entries, step } = this.goal;
    if (
      entries &&
      activation.steps === 0 &&
      entries.includes(ENTRY_POINTS[activation.entry].name)
    ) {
      if (this.stopBefore(activation, 'entry', ENTRY_KINDS.indexOf(activation.entry))) return 0;
    }
    if (activation.serial !== step?.activation) return Infinity;
    this.stepped = activation;
    if (!step.within) return Infinity;
    const { eip } = this.cpu.registers;
    if (step.within.some(({ start, end }) => eip >= start && eip < end)) return 1;
    return this.stopBefore(
      activation,
      this.goal.addresses?.includes(eip) ? 'breakpoint' : 'step',
      eip,
    )
      ? 0
      : 1;
  }

  stopsAtBreakpoint(activation: Activation): boolean {
    const { addresses, step } = this.goal;
    const { eip, esp } = this.cpu.registers;
    if (addresses?.includes(eip)) return this.stopBefore(activation, 'breakpoint', eip);
    const reached =
      activation.serial === step?.activation &&
      step.targets?.some(({ address, minimumEsp }) => address === eip && esp >= minimumEsp);
    return reached === true && this.stopBefore(activation, 'step');
  }

  stopsAtPort(activation: Activation, processor: InstructionRunner): boolean {
    if (!this.goal.ports?.length) return false;
    const { port, size, writes } = processor.pendingPort();
    return (
      overlapping(this.goal.ports, port, size, writes) !== undefined &&
      this.stopBefore(activation, 'port', port, writes)
    );
  }

  stopsAtRoutine(activation: Activation, gateway: number): boolean {
    const routines: readonly string[] | undefined = this.goal.routines;
    return (
      routines !== undefined &&
      routines.includes(GATEWAY_NAMES[gateway]) &&
      this.stopBefore(activation, 'routine', gateway)
    );
  }

  mayIdle(): boolean {
    const { kernel } = this;
    const next = kernel.turns.readyTime(this.cpu);
    const isQuiet = (): boolean =>
      kernel.hasNoTask && !kernel.cpus.some((cpu) => kernel.turns.isBusy(cpu));
    return this.goOnIf(next !== Infinity && (next <= this.keptUntil() || !isQuiet()));
  }

  mayDispatch(): boolean {
    const { kernel } = this;
    const { now } = kernel;
    if (
      now <= kernel.console.state.lastProgress + BACKGROUND_TIME ||
      !kernel.hasNoTask ||
      now <= this.keptUntil()
    )
      return true;
    // A CPU that is stuck must be given the time to count as hung.
    return this.goOnIf(
      kernel.cpus.some(
        ({ state }) =>
          state.activation !== 0 && !state.hung && now - state.lastDispatch > CPU_HELD_LIMIT,
      ),
    );
  }

  run(processor: InstructionRunner, budget: number, leaveBreakpoint: boolean): Exit {
    if (this.kernel.lockstep) return processor.run(budget, leaveBreakpoint);
    this.control.lock.release();
    try {
      return processor.run(budget, leaveBreakpoint);
    } finally {
      this.control.lock.acquire();
    }
  }

  /** The time up to which the goal lets a machine with no task run. */
  private keptUntil(): number {
    const { kernel, slice } = this;
    if (kernel.operator.isAsking && slice.keepTimeUntil !== Infinity) return -1;
    return Math.max(slice.keepTimeUntil, kernel.console.state.lastProgress + slice.keepTimeFor);
  }

  private goOnIf(condition: boolean): boolean {
    if (!condition) this.end('idle');
    return condition;
  }

  private stopBefore(
    activation: Activation,
    ending: Slice['ending'],
    subject = 0,
    writes = false,
  ): boolean {
    if (
      this.control.isPassed(activation) ||
      this.cpu.registers.eflags & RESUME_FLAG ||
      activation.phase !== 'fresh'
    )
      return false;
    if (this.stopping) return true;
    this.control.markPassed(activation);
    this.end(ending, subject, 0, writes);
    return true;
  }

  private noteAccess(address: number, length: number, writes: boolean): void {
    if (overlapping(this.goal.watches, address, length, writes))
      this.end('watch', address, length, writes);
  }
}
