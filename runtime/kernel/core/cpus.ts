import type { Arena } from '../../state/arena';
import { defineRecord, type Instance } from '../../state/record';
import { Cpu } from './cpu';

const Counts = defineRecord({ position: 'f64', instructions: 'f64' });

/** The processors, the one on whose behalf the kernel is acting, and how far they have all come. */
export class Cpus {
  readonly all: readonly Cpu[];
  private readonly counts: Instance<typeof Counts>;
  /** This belongs to the thread, and is chosen anew for each step. */
  private selected: Cpu;

  constructor(arena: Arena, count: number) {
    this.counts = Counts.create(arena);
    this.all = Array.from({ length: count }, (_, index) => new Cpu(arena, index));
    this.selected = this.all[0];
  }

  get current(): Cpu {
    return this.selected;
  }

  /** The virtual time of the current CPU. */
  get now(): number {
    return this.selected.state.now;
  }

  /** The CPU whose time is furthest on. */
  get latest(): Cpu {
    return this.all.reduce((latest, cpu) => (cpu.state.now > latest.state.now ? cpu : latest));
  }

  get latestTime(): number {
    return this.latest.state.now;
  }

  /** Steps since boot: instructions, and acts of the kernel. */
  get position(): number {
    return this.counts.position;
  }

  /** The position that the act of the kernel which is under way will reach. */
  get nextPosition(): number {
    return this.counts.position + 1;
  }

  get instructions(): number {
    return this.counts.instructions;
  }

  reset(): void {
    for (const cpu of this.all) cpu.reset();
  }

  select(cpu: Cpu): void {
    this.selected = cpu;
  }

  /** Lets virtual time pass on the current CPU. */
  spend(duration: number): void {
    this.selected.state.now += duration;
  }

  countAct(): void {
    this.counts.position++;
  }

  countInstructions(count: number): void {
    this.counts.position += count;
    this.counts.instructions += count;
  }
}
