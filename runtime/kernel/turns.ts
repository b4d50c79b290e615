import { INSTRUCTION_TIME, MILLISECOND, TICK } from '../spec/timing';
import type { Arena } from '../state/arena';
import { Random } from '../state/random';
import { defineRecord, type Instance } from '../state/record';
import type { Cpu } from './cpu';
import type { Kernel } from './kernel';

const TurnState = defineRecord({
  cpu: 'i32',
  /** The virtual time at which the turn is given up. */
  end: 'f64',
  /** One more than the index of the only CPU that may run, or 0. */
  pinned: 'i32',
});

const TURN_STREAM = 2;
const PLACEMENT_STREAM = 3;
/** Under `any`, turns last from one instruction to 2 to this power, which exposes races of every width. */
const LONGEST_RACING_TURN_LOG2 = 11;

/** Decides which CPU runs next under `lockstep`, and where work goes under affinity `any`. */
export class Turns {
  readonly state: Instance<typeof TurnState>;
  private readonly lengths: Random;
  private readonly placement: Random;

  constructor(
    private readonly kernel: Kernel,
    arena: Arena,
  ) {
    this.state = TurnState.create(arena);
    this.lengths = new Random(arena, kernel.config.seed, TURN_STREAM);
    this.placement = new Random(arena, kernel.config.seed, PLACEMENT_STREAM);
  }

  reset(): void {
    this.state.end = Infinity;
  }

  get pinnedCpu(): number | undefined {
    return this.state.pinned === 0 ? undefined : this.state.pinned - 1;
  }

  /** Lets only this CPU run while it has work, or with undefined, all of them again. */
  pin(cpu: number | undefined): void {
    this.state.pinned = (cpu ?? -1) + 1;
    if (this.kernel.lockstep) this.pass();
  }

  /** Whether the CPU is held still for another's sake. */
  isHeld(cpu: Cpu): boolean {
    const { pinned } = this.state;
    return pinned !== 0 && pinned !== cpu.index + 1 && this.isBusy(this.kernel.cpus[pinned - 1]);
  }

  /** The CPU for new work of a module that has this home. */
  place(home: number): number {
    return this.kernel.config.affinity === 'any'
      ? this.placement.below(this.kernel.cpus.length)
      : home;
  }

  /** Whether the CPU has a step to take now. One that has halted for good has none. */
  isBusy(cpu: Cpu): boolean {
    const { state } = cpu;
    if (state.activation === 0) return state.mayHaveWork;
    return (
      !state.hung ||
      cpu.interruptsEnabled ||
      !this.kernel.activations.table.at(state.activation).halted
    );
  }

  /** The virtual time of the CPU's next step, or Infinity if only another CPU or the operator can give it one. */
  readyTime(cpu: Cpu): number {
    const { state } = cpu;
    if (this.isBusy(cpu)) return state.now;
    return state.activation === 0
      ? Math.max(state.now, Math.min(state.nextAlarm, state.nextTimer))
      : Infinity;
  }

  /** Tells a CPU that there may be work for it. */
  wake(index: number): void {
    const { kernel, state } = this;
    const target = kernel.cpus[index].state;
    if (target.mayHaveWork) return;
    target.mayHaveWork = true;
    if (index === kernel.cpu.index || target.activation !== 0) return;
    target.now = target.lastDispatch = Math.max(target.now, kernel.now);
    if (kernel.lockstep) state.end = Math.min(state.end, kernel.now + this.drawLength());
    kernel.disturbed = true;
  }

  /** After each step: passes the turn to the CPU that is furthest behind, if this one is done with it. */
  passIfOver(): void {
    const { cpu } = this.kernel;
    if (cpu.state.now >= this.state.end || !this.isBusy(cpu)) this.pass();
  }

  pass(): void {
    const { state, kernel } = this;
    if (state.pinned !== 0 && this.isBusy(kernel.cpus[state.pinned - 1])) {
      state.cpu = state.pinned - 1;
      state.end = Infinity;
      return;
    }
    let earliest = this.readyTime(kernel.cpus[state.cpu]);
    let second = Infinity;
    const previous = state.cpu;
    for (const cpu of kernel.cpus) {
      const time = cpu.index === previous ? Infinity : this.readyTime(cpu);
      second = Math.min(second, Math.max(time, earliest));
      if (time < earliest) [earliest, state.cpu] = [time, cpu.index];
    }
    state.end = second === Infinity ? Infinity : second + this.drawLength();
  }

  private drawLength(): number {
    const { lengths } = this;
    if (this.kernel.config.affinity === 'module') return 2 * MILLISECOND + lengths.below(TICK / 8);
    return INSTRUCTION_TIME * (1 + lengths.below(2 << lengths.below(LONGEST_RACING_TURN_LOG2)));
  }
}
