import type { Console } from '../console/console';
import type { Cpus } from '../core/cpus';
import type { Turns } from '../core/turns';
import type { WorkSource } from '../services/work-source';

/** The steps of a CPU that is running no driver code. */
export class Dispatcher {
  constructor(
    private readonly sources: readonly WorkSource[],
    private readonly cpus: Cpus,
    private readonly turns: Turns,
    private readonly console: Console,
  ) {}

  /** The current CPU has nothing to do, so its time jumps to its next event. */
  idle(): void {
    const cpu = this.cpus.current;
    cpu.state.now = this.turns.readyTime(cpu);
    cpu.state.lastDispatch = cpu.state.now;
    cpu.state.mayHaveWork = true;
  }

  /** Starts one piece of work on the current CPU, or notes when there will next be any. */
  dispatch(): void {
    const { sources } = this;
    const { state, index } = this.cpus.current;
    state.lastDispatch = state.now;
    state.hung = false;
    for (let tried = 0; tried < sources.length; tried++) {
      const source = sources[state.nextWorkSource];
      state.nextWorkSource = (state.nextWorkSource + 1) % sources.length;
      if (source.dispatch()) return;
    }
    state.mayHaveWork = false;
    this.console.finishLineIfIdle();
    let next = Infinity;
    for (const source of sources) next = Math.min(next, source.nextWakeTime?.(index) ?? Infinity);
    state.nextTimer = next;
  }
}
