import { RESUME_FLAG, type Exit, type InstructionRunner } from '../cpu/contract';
import type { Activation } from '../kernel/core/activation';
import type { Cpu } from '../kernel/core/cpu';
import { GATEWAY_NAMES } from '../kernel/core/gateways';
import type { StepHooks } from '../kernel/execution/hooks';
import type { Kernel } from '../kernel/kernel';
import { ENTRY_KINDS, ENTRY_POINTS } from '../spec/entry-points';
import type { Goal } from './contract';
import type { Control, Slice } from './control';
import { Idleness } from './idleness';
import { touches } from './ranges';

/**
 * Ends the slice when one CPU meets the goal. It only looks, so a run is the same with any goal.
 */
export class GoalWatcher implements StepHooks {
  private goal: Goal = {};
  private goalVersion = 0;
  private readonly slice: Slice;
  private readonly idleness: Idleness;
  /** The activation that is being stepped, once it has been seen alive. */
  private stepped: Activation | undefined;

  constructor(
    private readonly kernel: Kernel,
    private readonly cpu: Cpu,
    private readonly processor: InstructionRunner,
    private readonly control: Control,
  ) {
    this.slice = control.slice;
    this.idleness = new Idleness(kernel, control.slice);
  }

  get stopping(): boolean {
    return this.slice.ending !== 'running';
  }

  /** At the start of each turn. */
  refresh(): void {
    const { activations, signals } = this.kernel;
    if (this.goalVersion !== this.slice.goalVersion) this.readGoal();
    const { step, watches = [] } = this.goal;
    this.stepped = step && activations.table.find(({ serial }) => serial === step.activation);
    signals.observeAccesses(watches.length > 0 ? this.noteAccess : undefined);
  }

  /** The first reason wins. */
  end(ending: Slice['ending'], subject = 0, length = 0, writes = false): void {
    if (this.stopping) return;
    Object.assign(this.slice, { ending, cpu: this.cpu.index, subject, length, writes });
  }

  afterStep(): void {
    const { goal, stepped } = this;
    const { signals } = this.kernel;
    if (stepped && stepped.serial !== goal.step?.activation) this.end('returned');
    if (signals.needsDebugger && goal.debuggerCalls) this.end('debugger-call');
    if (signals.needsHost) this.end('look');
    signals.clearCalls();
  }

  instructionsAllowed(activation: Activation): number {
    if (this.stopsAtEntry(activation)) return 0;
    const { step, addresses } = this.goal;
    if (activation.serial !== step?.activation) return Infinity;
    this.stepped = activation;
    if (!step.within) return Infinity;
    const { eip } = this.cpu.registers;
    if (step.within.some(({ start, end }) => eip >= start && eip < end)) return 1;
    const ending = addresses?.includes(eip) ? 'breakpoint' : 'step';
    return this.stopBefore(activation, ending, eip) ? 0 : 1;
  }

  stopsAtBreakpoint(activation: Activation): boolean {
    const { addresses, step } = this.goal;
    const { eip, esp } = this.cpu.registers;
    if (addresses?.includes(eip)) return this.stopBefore(activation, 'breakpoint', eip);
    if (activation.serial !== step?.activation) return false;
    const { targets = [] } = step;
    const hasArrived = targets.some((target) => target.address === eip && esp >= target.minimumEsp);
    return hasArrived && this.stopBefore(activation, 'step');
  }

  stopsAtPort(activation: Activation, processor: InstructionRunner): boolean {
    const { ports } = this.goal;
    if (!ports?.length) return false;
    const { port, size, writes } = processor.pendingPort();
    const isWatched = ports.some((range) => touches(range, port, size, writes));
    return isWatched && this.stopBefore(activation, 'port', port, writes);
  }

  stopsAtRoutine(activation: Activation, gateway: number): boolean {
    const routines: readonly string[] | undefined = this.goal.routines;
    if (!routines?.includes(GATEWAY_NAMES[gateway])) return false;
    return this.stopBefore(activation, 'routine', gateway);
  }

  mayIdle(): boolean {
    return this.goOnIf(this.idleness.mayIdle(this.cpu));
  }

  mayDispatch(): boolean {
    return this.goOnIf(this.idleness.mayDispatch(this.cpu));
  }

  run(processor: InstructionRunner, budget: number, leaveBreakpoint: boolean): Exit {
    if (this.kernel.turns.isLockstep) return processor.run(budget, leaveBreakpoint);
    this.control.lock.release();
    try {
      return processor.run(budget, leaveBreakpoint);
    } finally {
      this.control.lock.acquire();
    }
  }

  private readGoal(): void {
    this.goalVersion = this.slice.goalVersion;
    this.goal = this.control.readGoal();
    const { addresses = [], step } = this.goal;
    const targets = step?.targets?.map(({ address }) => address) ?? [];
    this.processor.setBreakpoints([...addresses, ...targets]);
  }

  private stopsAtEntry(activation: Activation): boolean {
    const { entries } = this.goal;
    if (!entries || activation.steps > 0) return false;
    if (!entries.includes(ENTRY_POINTS[activation.entry].name)) return false;
    return this.stopBefore(activation, 'entry', ENTRY_KINDS.indexOf(activation.entry));
  }

  private goOnIf(condition: boolean): boolean {
    if (!condition) this.end('idle');
    return condition;
  }

  /** Returns false if the run has stopped here already, or the instruction is half done. */
  private stopBefore(
    activation: Activation,
    ending: Slice['ending'],
    subject = 0,
    writes = false,
  ): boolean {
    const isBetweenRepeats = (this.cpu.registers.eflags & RESUME_FLAG) !== 0;
    if (isBetweenRepeats || activation.phase !== 'fresh') return false;
    if (this.control.isPassed(activation)) return false;
    if (this.stopping) return true;
    this.control.markPassed(activation);
    this.end(ending, subject, 0, writes);
    return true;
  }

  private readonly noteAccess = (address: number, length: number, writes: boolean): void => {
    if (this.goal.watches?.some((range) => touches(range, address, length, writes)))
      this.end('watch', address, length, writes);
  };
}
