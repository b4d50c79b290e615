import type { MachineConfig } from '../devices/contract';
import { createKernel } from '../kernel/kernel';
import { InputError, type Problem } from '../support/input-error';
import { loadDecoder } from '../x86/decoder';
import { Control } from './control';

export interface CpuTask {
  index: number;
  config: MachineConfig;
  memory: WebAssembly.Memory;
  control: SharedArrayBuffer;
}

async function runCpu({ index, config, memory, control: buffer }: CpuTask): Promise<never> {
  const control = new Control(config.cpus, buffer);
  const go = control.go[index];
  // Most runs never use the other CPUs, and loading the translator takes time and memory.
  if (index > 0) go.wait(0);
  const { CpuRunner } = await import('./cpu-runner');
  loadDecoder();
  const kernel = createKernel(memory, config, control.outbox);
  const runner = new CpuRunner(kernel, index, control);

  for (let seen = 0; ; seen = (seen + 1) | 0) {
    go.wait(seen);
    if (!kernel.turns.isLockstep) {
      if (runner.runBesideOthers()) control.done.raise();
      continue;
    }
    const next = runner.takeTurn();
    if (next === undefined) control.done.raise();
    else control.go[next].raise();
  }
}

/**
 * What each piscina worker runs until its pool is destroyed. It returns only the problems of
 * unusable input, which an Error would lose on the way.
 */
export default function runCpuTask(task: CpuTask): Promise<readonly Problem[] | string> {
  return runCpu(task).catch((error: unknown) => {
    if (!(error instanceof InputError)) throw error;
    return error.problems.length > 0 ? error.problems : error.message;
  });
}
