import type { Kernel } from '../kernel';

/** Each starts one piece of work on the present CPU, if it has any. */
const WORK_SOURCES: ((kernel: Kernel) => boolean)[] = [
  (kernel) => kernel.timers.dispatch(),
  (kernel) => kernel.requests.dispatch(),
  (kernel) => kernel.exerciser.dispatch(),
  (kernel) => kernel.processes.dispatch(),
  (kernel) => kernel.console.dispatch(),
];

/** One step of a CPU that is running no driver code. */
export function dispatch(kernel: Kernel): void {
  const { state, index } = kernel.cpu;
  if (!state.mayHaveWork) {
    state.now = state.lastDispatch = kernel.turns.readyTime(kernel.cpu);
    state.mayHaveWork = true;
    return;
  }
  state.lastDispatch = state.now;
  state.hung = false;
  for (let tried = 0; tried < WORK_SOURCES.length; tried++) {
    const source = state.nextWorkSource;
    state.nextWorkSource = (source + 1) % WORK_SOURCES.length;
    if (WORK_SOURCES[source](kernel)) return;
  }
  state.mayHaveWork = false;
  if (kernel.console.isIdle) kernel.screen.finishLine();
  state.nextTimer = Math.min(
    kernel.timers.nextWakeTime(index),
    kernel.requests.nextDeadline(index),
    kernel.processes.nextWakeTime(index),
    kernel.console.nextWakeTime(index),
  );
}
