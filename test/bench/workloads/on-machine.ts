import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { resolveMachineConfig } from '../../../runtime/devices/config/machine-config';
import type { MachineOptions } from '../../../runtime/machine/contract';
import { startMachine } from '../../../runtime/machine/machine';
import { buildModule } from '../../../runtime/toolchain/build';
import { type Job, type Measurement, SOURCES, cpuSeconds } from './peers';

export function buildWorkloadModule({ folder, object, macros }: Job, name = 'work') {
  const definition = join(folder, `${name}.def`);
  const lines = [
    'DESCRIPTION "Benchmark workload"',
    'TYPE 2',
    `OUTPUT ${name}.dsk`,
    `INPUT "${join(SOURCES, 'host-driver.c')}", "${object}"`,
    'START Initialize',
    'EXIT Unload',
    'IMPORT CYieldIfNeeded, OutputToScreen',
  ];
  writeFileSync(definition, lines.join('\n'));
  return buildModule(definition, { optimize: '2', flags: macros });
}

/** Loads the workload as a driver on the default machine, with every check on. Translation is part of the time. */
export async function onMachine(job: Job, options: MachineOptions = {}): Promise<Measurement> {
  const config = resolveMachineConfig({ hangSeconds: 3600 }, job.folder, 'the benchmark');
  const machine = await startMachine(config, {
    ...options,
    offered: [await buildWorkloadModule(job)],
  });
  try {
    // The workers finish starting during the first run.
    await machine.run();
    const start = cpuSeconds();
    machine.type('load work');
    await machine.run();
    const seconds = cpuSeconds() - start;
    const output = machine.report().console.join('\n');
    const result = /Result (\d+)/.exec(output);
    if (!result || machine.failed) throw new Error(`The workload failed:\n${output}`);
    return { result: Number(result[1]), seconds };
  } finally {
    await machine.close();
  }
}
