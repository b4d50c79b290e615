import type { MachineConfig } from '../devices/contract';
import { Kernel } from '../kernel/kernel';
import { Control } from './control';

export interface CpuTask {
  index: number;
  config: MachineConfig;
  memory: WebAssembly.Memory;
  control: SharedArrayBuffer;
}

/** What each piscina worker runs until its pool is destroyed: one CPU. */
export default async function runCpu({ index, config, memory, control: buffer }: CpuTask): Promise<never> {
  const control = new Control(config.cpus, buffer);
  const go = control.go[index];
  // Most runs never use the other CPUs, and loading the translator takes time and memory.
  if (index > 0) go.wait(0);
  const { CpuRunner } = await import('./cpu-runner');
  const kernel = new Kernel(memory, config, control.outbox);
  const runner = new CpuRunner(kernel, index, control);

  for (let seen = 0; ; seen = (seen + 1) | 0) {
    go.wait(seen);
    if (!kernel.lockstep) {
      if (runner.runBesideOthers()) control.done.raise();
      continue;
    }
    const next = runner.takeTurn();
    (next === undefined ? control.done : control.go[next]).raise();
  }
}
