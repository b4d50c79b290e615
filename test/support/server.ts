import { onTestFinished } from 'vitest';
import { resolveMachineConfig } from '../../runtime/devices/config/machine-config';
import type { MachineOptions, OfferedModule } from '../../runtime/machine/contract';
import { startMachine } from '../../runtime/machine/machine';
import type { BuildOptions } from '../../runtime/toolchain/build';
import { buildDriver } from './driver';
import { repositoryRoot } from './files';
import { skeletonFiles, type Parts } from './skeleton';

/** Builds the skeleton driver with these parts. `lineOf` finds the line of a text in its source. */
export async function buildSkeleton(parts: Parts = {}, options?: BuildOptions) {
  const files = skeletonFiles(parts);
  const lines = files[`${parts.name ?? 'test'}.c`].split('\n');
  return {
    ...(await buildDriver(files, options)),
    lineOf: (text: string) => lines.findIndex((line) => line.includes(text)) + 1,
  };
}

/**
 * A machine that lasts until the test ends. `enter` types commands and runs until the console wants
 * more.
 */
export async function startServer(
  offered: OfferedModule[],
  config: object = {},
  options: MachineOptions = {},
) {
  const machine = await startMachine(resolveMachineConfig(config, repositoryRoot, 'test'), {
    offered,
    inline: true,
    ...options,
  });
  onTestFinished(() => machine.close());
  const enter = async (...commands: string[]) => {
    const seen = machine.report().console.length;
    for (const command of commands) machine.type(command);
    const stop = await machine.run({ stopIfHung: true });
    const report = machine.report();
    const lines = report.console.slice(seen);
    return {
      ...report,
      stop,
      lines,
      text: lines.join('\n'),
      rules: report.findings.map(({ rule }) => rule),
      failed: machine.failed,
    };
  };
  return { machine, enter };
}

/** Calls every entry point that the skeleton has. */
export const WHOLE_LIFE = [
  'LOAD test',
  'INTERRUPT 5',
  'EXERCISE requests=16',
  'WAIT 200',
  'DELETE DEVICE 0',
  'UNLOAD test',
];

export async function runSkeleton(
  parts: Parts,
  commands = WHOLE_LIFE,
  config: object = {},
  build?: BuildOptions,
) {
  const driver = await buildSkeleton(parts, build);
  const server = await startServer([driver], config);
  return { ...server, ...(await server.enter(...commands)), lineOf: driver.lineOf };
}
