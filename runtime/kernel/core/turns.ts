import type { MachineConfig } from '../../devices/contract';
import { INSTRUCTION_TIME, MILLISECOND, TICK } from '../../spec/timing';
import type { Arena } from '../../state/arena';
import { Random } from '../../state/random';
import { defineRecord, type Instance } from '../../state/record';
import type { Activations } from './activations';
import type { Cpu } from './cpu';
import type { Cpus } from './cpus';
import type { Module } from './modules';
import type { Signals } from './signals';

const TurnState = defineRecord({ cpu: 'i32', end: 'f64', isPinned: 'bool', pinnedCpu: 'i32' });

const TURN_STREAM = 2;
const PLACEMENT_STREAM = 3;
/**
 * Under affinity `any`, turns last from one instruction to 2 to this power, which exposes races of
 * every width.
 */
const LONGEST_RACING_TURN_LOG2 = 11;

/** Decides which CPU runs next under `lockstep`, and where work goes under affinity `any`. */
export class Turns {
  readonly isLockstep: boolean;
  /** Whether a module's work stays on its home CPU, as under every affinity but `any`. */
  readonly keepsHomes: boolean;
  private readonly state: Instance<typeof TurnState>;
  private readonly lengths: Random;
  private readonly placement: Random;

  constructor(
    arena: Arena,
    { schedule, affinity, seed }: MachineConfig,
    private readonly cpus: Cpus,
    private readonly activations: Activations,
    private readonly signals: Signals,
  ) {
    this.isLockstep = schedule === 'lockstep';
    this.keepsHomes = affinity === 'module';
    this.state = TurnState.create(arena);
    this.lengths = new Random(arena, seed, TURN_STREAM);
    this.placement = new Random(arena, seed, PLACEMENT_STREAM);
  }

  /** The index of the CPU whose turn it is. */
  get holder(): number {
    return this.state.cpu;
  }

  /** The virtual time at which the turn is given up. */
  get end(): number {
    return this.state.end;
  }

  get pinnedCpu(): number | undefined {
    return this.state.isPinned ? this.state.pinnedCpu : undefined;
  }

  reset(): void {
    this.state.end = Infinity;
  }

  /** Lets only this CPU run while it has work, or with undefined, all of them again. */
  pin(cpu: number | undefined): void {
    this.state.isPinned = cpu !== undefined;
    this.state.pinnedCpu = cpu ?? 0;
    if (this.isLockstep) this.pass();
  }

  /** Whether the CPU is held still for another's sake. */
  isHeld(cpu: Cpu): boolean {
    return this.isPinnedCpuBusy() && cpu.index !== this.state.pinnedCpu;
  }

  /** The CPU for a new piece of work that has this home. */
  cpuFor({ home }: Pick<Module, 'home'>): number {
    return this.keepsHomes ? home : this.placement.below(this.cpus.all.length);
  }

  /** Whether the CPU has a step to take now. One that has halted for good has none. */
  isBusy(cpu: Cpu): boolean {
    const { state } = cpu;
    if (state.activation === 0) return state.mayHaveWork;
    if (!state.hung || cpu.interruptsEnabled) return true;
    return !this.activations.table.at(state.activation).halted;
  }

  /**
   * When the CPU next takes a step; Infinity if only another CPU or the operator can give it one.
   */
  readyTime(cpu: Cpu): number {
    const { state } = cpu;
    if (this.isBusy(cpu)) return state.now;
    if (state.activation !== 0) return Infinity;
    return Math.max(state.now, Math.min(state.nextAlarm, state.nextTimer));
  }

  /** Tells a CPU that there may be work for it. */
  wake(index: number): void {
    const { cpus, state } = this;
    const target = cpus.all[index].state;
    if (target.mayHaveWork) return;
    target.mayHaveWork = true;
    if (index === cpus.current.index || target.activation !== 0) return;
    target.now = Math.max(target.now, cpus.now);
    target.lastDispatch = target.now;
    if (this.isLockstep) state.end = Math.min(state.end, cpus.now + this.drawLength());
    this.signals.disturb();
  }

  /** After each step: passes the turn on, if the current CPU is done with it. */
  passIfOver(): void {
    if (!this.isLockstep) return;
    const cpu = this.cpus.current;
    if (cpu.state.now >= this.state.end || !this.isBusy(cpu)) this.pass();
  }

  /** Gives the turn to the CPU that is furthest behind, until it is some way past the next one. */
  private pass(): void {
    const { state, cpus } = this;
    if (this.isPinnedCpuBusy()) {
      state.cpu = state.pinnedCpu;
      state.end = Infinity;
      return;
    }
    const previous = state.cpu;
    let earliest = this.readyTime(cpus.all[previous]);
    let second = Infinity;
    for (const cpu of cpus.all) {
      if (cpu.index === previous) continue;
      const time = this.readyTime(cpu);
      second = Math.min(second, Math.max(time, earliest));
      if (time < earliest) {
        earliest = time;
        state.cpu = cpu.index;
      }
    }
    state.end = second === Infinity ? Infinity : second + this.drawLength();
  }

  private isPinnedCpuBusy(): boolean {
    return this.state.isPinned && this.isBusy(this.cpus.all[this.state.pinnedCpu]);
  }

  private drawLength(): number {
    const { lengths } = this;
    if (this.keepsHomes) return 2 * MILLISECOND + lengths.below(TICK / 8);
    const longest = 2 << lengths.below(LONGEST_RACING_TURN_LOG2);
    return INSTRUCTION_TIME * (1 + lengths.below(longest));
  }
}
