import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { resolveMachineConfig } from '../../runtime/devices/config/machine-config';
import type { Machine, OfferedModule } from '../../runtime/machine/contract';
import { startMachine } from '../../runtime/machine/machine';
import { assetPath } from '../../runtime/support/assets';
import { buildModule } from '../../runtime/toolchain/build';
import { COPY, skeletonFiles } from '../support/skeleton';

const ROUNDS = 5;
const ATA = 'examples/ata/ata.def';
const LOAD_ATA = 'LOAD ata port=1f0 int=e';

/** A RAM disk that checksums each transfer many times, as one that compresses or encrypts would be busy. */
const BUSY = {
  globals: 'LONG checksum;',
  transfer: `${COPY} Enable();
    LONG sum = checksum;
    for (int pass = 0; pass < 60; pass++) for (LONG at = 0; at < length; at++) sum = (sum << 5 | sum >> 27) ^ place[at];
    checksum = sum; Disable();`,
};

interface Timing {
  hostMs: number;
  virtualMs: number;
}

async function enter(machine: Machine, commands: string[]) {
  for (const command of commands) machine.type(command);
  await machine.run({ stopIfHung: true });
  if (machine.failed) throw new Error(`The run failed:\n${machine.report().console.join('\n')}`);
}

/** From the start of the exercise, on a new machine: translating the driver counts, starting the workers does not. */
async function timeExercise(
  offered: OfferedModule[],
  config: object,
  loads: string[],
  requests: number,
): Promise<Timing> {
  const machine = await startMachine(resolveMachineConfig(config, '.', 'bench'), { offered });
  try {
    await enter(machine, loads);
    const [started, virtualStart] = [performance.now(), machine.report().virtualMs];
    await enter(machine, [`EXERCISE requests=${requests}`]);
    return {
      hostMs: performance.now() - started,
      virtualMs: machine.report().virtualMs - virtualStart,
    };
  } finally {
    await machine.close();
  }
}

/** The rivals take turns, so that a busy moment of the host hurts both. */
async function medians(...rivals: (() => Promise<Timing>)[]) {
  const timings = rivals.map((): Timing[] => []);
  for (let round = 0; round < ROUNDS; round++)
    for (const [index, rival] of rivals.entries()) timings[index].push(await rival());
  return timings.map(
    (runs) => runs.sort((first, second) => first.hostMs - second.hostMs)[ROUNDS >> 1],
  );
}

async function buildBusyDriver(name: string) {
  const folder = mkdtempSync(join(tmpdir(), 'nwdrv-bench-'));
  try {
    for (const [file, text] of Object.entries(skeletonFiles({ ...BUSY, name })))
      writeFileSync(join(folder, file), text);
    return await buildModule(join(folder, `${name}.def`), { optimize: '2' });
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/** The peak resident size of the whole `nwdrv run` process, workers included. */
function peakMegabytes(requests: number) {
  const hook = `data:text/javascript,process.on('exit', () => console.error(process.resourceUsage().maxRSS))`;
  const args = [
    '--import',
    hook,
    assetPath('nwdrv.js'),
    'run',
    ATA,
    '-O2',
    '-e',
    LOAD_ATA,
    '-e',
    `EXERCISE requests=${requests}`,
  ];
  const { status, stdout, stderr } = spawnSync(process.execPath, args, { encoding: 'utf8' });
  if (status !== 0) throw new Error(stdout + stderr);
  return Number(stderr.trim().split('\n').at(-1)) / 1024;
}

async function idlePercent(ata: OfferedModule, schedule: string) {
  const machine = await startMachine(resolveMachineConfig({ schedule }, '.', 'bench'), {
    offered: [ata],
  });
  await enter(machine, [LOAD_ATA, 'EXERCISE']);
  await setTimeout(1000);
  const before = process.cpuUsage();
  await setTimeout(2000);
  const { user, system } = process.cpuUsage(before);
  await machine.close();
  return (user + system) / 20_000;
}

export async function run() {
  const row = (measure: string, result: string, detail = '') =>
    console.log(`${measure.padEnd(58)}${result.padEnd(10)}${detail}`);
  const against = (first: number, second: number) =>
    `${first.toFixed(0)} ms against ${second.toFixed(0)} ms`;
  const ata = await buildModule(ATA);
  const busy = await Promise.all(['one', 'two'].map(buildBusyDriver));

  for (const requests of [200, 20_000]) {
    const [{ hostMs, virtualMs }] = await medians(() =>
      timeExercise([ata], {}, [LOAD_ATA], requests),
    );
    row(
      `ATA example, ${requests} requests: virtual time / host time`,
      (virtualMs / hostMs).toFixed(1),
      against(virtualMs, hostMs),
    );
  }
  const [single, lockstep] = await medians(
    ...[1, 2].map((cpus) => () => timeExercise([ata], { cpus }, [LOAD_ATA], 20_000)),
  );
  row(
    'lockstep, one driver: time on 2 CPUs / on 1',
    (lockstep.hostMs / single.hostMs).toFixed(2),
    against(lockstep.hostMs, single.hostMs),
  );

  for (const requests of [5_000, 20_000]) {
    const both = (config: object) => () =>
      timeExercise(busy, config, ['LOAD one', 'LOAD two'], requests);
    // Two machines that share nothing show what this host's second core is worth.
    const apart = async () => {
      const timings = await Promise.all(
        ['one', 'two'].map((name) => timeExercise(busy, { cpus: 1 }, [`LOAD ${name}`], requests)),
      );
      return timings.reduce((slowest, timing) =>
        timing.hostMs > slowest.hostMs ? timing : slowest,
      );
    };
    const [shared, ...rivals] = await medians(
      both({ cpus: 1 }),
      both({ cpus: 2, schedule: 'parallel' }),
      apart,
    );
    for (const [index, name] of ['2 CPUs', '2 machines'].entries()) {
      const { hostMs } = rivals[index];
      row(
        `Two busy modules, ${requests} requests: ${name} / 1 CPU`,
        (shared.hostMs / hostMs).toFixed(2),
        against(hostMs, shared.hostMs),
      );
    }
  }

  for (const schedule of ['lockstep', 'parallel'])
    row(
      `Idle under ${schedule}: share of one core`,
      `${(await idlePercent(ata, schedule)).toFixed(2)}%`,
    );
  for (const requests of [100_000, 1_000_000])
    row(
      `Peak memory, default machine, ${requests} requests`,
      `${peakMegabytes(requests).toFixed(0)} MB`,
    );
}
