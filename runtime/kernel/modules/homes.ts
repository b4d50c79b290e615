import type { Activations } from '../core/activations';
import type { Cpus } from '../core/cpus';
import { importsFrom, type Module, type Modules } from '../core/modules';
import type { Turns } from '../core/turns';
import type { Requests } from '../disks/requests';
import type { InterruptLines } from '../services/interrupts/lines';
import type { Processes } from '../services/processes';
import type { Timers } from '../services/timers';

/** Gives each module a home CPU. Modules that share a line or import from each other share one. */
export class Homes {
  constructor(
    private readonly cpus: Cpus,
    private readonly turns: Turns,
    private readonly activations: Activations,
    private readonly modules: Modules,
    private readonly lines: InterruptLines,
    private readonly timers: Timers,
    private readonly processes: Processes,
    private readonly requests: Requests,
  ) {}

  /** The CPU that is home to the fewest modules. */
  quietestCpu(): number {
    const counts = this.cpus.all.map(
      ({ index }) => this.modules.table.filter((module) => module.home === index).length,
    );
    return counts.indexOf(Math.min(...counts));
  }

  /** Moves a module, all that are tied to it, and their pending work, to another home. */
  move(module: Module, home: number): void {
    if (module.home === home || !this.turns.keepsHomes) return;
    const oldHome = module.home;
    module.home = home;
    this.timers.followHome(module);
    this.requests.followHome(module);
    this.processes.followHome(module);
    for (const other of this.modules.table.filter((row) => this.areTied(module, row)))
      this.move(other, home);
    this.lines.route();
    this.turns.wake(oldHome);
    this.turns.wake(home);
  }

  /**
   * Moves the running process to the home of a shared line before its handler is attached, so that
   * its own ISR cannot run beside it. Returns whether it has left this CPU, in which case its
   * routine is called again there.
   */
  joinLine(irq: number): boolean {
    const module = this.modules.at(this.activations.running.module);
    const [neighbour] = this.lines.chainOf(irq);
    if (neighbour?.shared) this.move(module, this.modules.at(neighbour.module).home);
    const isAway = this.turns.keepsHomes && module.home !== this.cpus.current.index;
    if (!isAway || !this.processes.maySleep) return false;
    this.processes.yieldFor(0);
    return true;
  }

  private areTied(first: Module, second: Module): boolean {
    if (importsFrom(first, second) || importsFrom(second, first)) return true;
    const linesOfSecond = this.linesOf(second);
    return this.linesOf(first).some((irq) => linesOfSecond.includes(irq));
  }

  private linesOf({ slot }: Module): number[] {
    return this.lines.handlers.filter(({ module }) => module === slot).map(({ irq }) => irq);
  }
}
