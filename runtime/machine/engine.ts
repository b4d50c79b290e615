import { setImmediate } from 'node:timers/promises';
import type { Kernel } from '../kernel/kernel';
import { assetPath } from '../support/assets';
import { InputError, messageOf, type Problem } from '../support/input-error';
import type { Control } from './control';
import type { CpuTask } from './cpu-task';

/** The threads that run guest code. */
export interface Engine {
  /** Runs the slice that the control block describes. */
  runSlice(): Promise<void>;
  close(): Promise<void>;
}

/** One piscina worker for each CPU. */
export async function startWorkers(kernel: Kernel, control: Control): Promise<Engine> {
  const { Piscina } = await import('piscina');
  const { config, memory, turns } = kernel;
  const pool = new Piscina<CpuTask, string | readonly Problem[]>({
    filename: assetPath('cpu-task.js'),
    minThreads: config.cpus,
    maxThreads: config.cpus,
    concurrentTasksPerWorker: 1,
    recordTiming: false,
    // The kernel makes little garbage, and the default nursery would grow to take a fifth of the
    // machine's memory.
    resourceLimits: { maxYoungGenerationSizeMb: 4 },
  });
  let failure: InputError | undefined;
  const fail = (cause: string | readonly Problem[]): void => {
    failure ??= new InputError(cause);
    control.done.raise();
  };
  pool.on('error', (error) =>
    fail(`A worker has stopped, which ends the run: ${messageOf(error)}`),
  );
  for (let index = 0; index < config.cpus; index++) {
    const task = { index, config, memory: memory.wasm, control: control.buffer };
    pool
      .run(task)
      .then(fail, (error: unknown) =>
        fail(`The worker for CPU ${index} has stopped, which ends the run: ${messageOf(error)}`),
      );
  }
  return {
    async runSlice() {
      const seen = control.done.count;
      if (failure) throw failure;
      Object.assign(control.slice, { activeWorkers: config.cpus, waitingWorkers: 0 });
      if (turns.isLockstep) control.go[turns.holder].raise();
      else for (const go of control.go) go.raise();
      await control.done.waitAsync(seen);
      if (failure) throw failure;
    },
    close: () => pool.destroy(),
  };
}

/** Every CPU on the calling thread, in the same turns. */
export async function startInline(kernel: Kernel, control: Control): Promise<Engine> {
  const { CpuRunner } = await import('./cpu-runner');
  const runners: InstanceType<typeof CpuRunner>[] = [];
  return {
    async runSlice() {
      let next: number | undefined = kernel.turns.holder;
      while (next !== undefined) {
        runners[next] ??= new CpuRunner(kernel, next, control);
        next = runners[next].takeTurn();
      }
      await setImmediate();
    },
    close: () => Promise.resolve(),
  };
}
