import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';

export const SOURCES = resolve('test/bench/workloads');
export const COMPILER = process.env.CC ?? 'gcc';
export const I486 = [
  '-m32',
  '-march=i486',
  '-fno-pic',
  '-ffreestanding',
  '-fno-stack-protector',
  '-fcf-protection=none',
  '-fno-asynchronous-unwind-tables',
];

export interface Job {
  folder: string;
  /** The workloads, compiled once for every emulator. */
  object: string;
  level: string;
  /** Which workload, and how many rounds. */
  macros: string[];
}

export interface Measurement {
  result: number;
  /** Of CPU time, in all threads. */
  seconds: number;
}

export function cpuSeconds() {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1e6;
}

export function link({ folder, object, macros }: Job, host: string) {
  const program = join(folder, host);
  execFileSync(COMPILER, [
    ...I486,
    '-O2',
    '-nostdlib',
    '-static',
    '-Wl,-Ttext-segment=100000',
    ...macros,
    join(SOURCES, `${host}.c`),
    object,
    '-o',
    program,
  ]);
  return program;
}

function readReport(report: Buffer): Measurement {
  return {
    result: report.readUInt32LE(0),
    seconds: report.readInt32LE(4) + report.readInt32LE(8) / 1e9,
  };
}

export function underQemu(job: Job) {
  return readReport(execFileSync('qemu-i386', [link(job, 'host-linux')]));
}

export function natively({ folder, level, macros }: Job) {
  const program = join(folder, 'native');
  execFileSync(COMPILER, [
    level,
    ...macros,
    join(SOURCES, 'host-linux.c'),
    join(SOURCES, 'workloads.c'),
    '-o',
    program,
  ]);
  return readReport(execFileSync(program));
}

export async function underV86(job: Job): Promise<Measurement> {
  const folder = resolve('node_modules/v86/build');
  const { V86 } = await import(pathToFileURL(join(folder, 'libv86.mjs')).href);
  const image = Uint8Array.from(readFileSync(link(job, 'host-multiboot')));
  const emulator = new V86({
    wasm_path: join(folder, 'v86.wasm'),
    multiboot: { buffer: image.buffer },
    memory_size: 32 << 20,
    autostart: true,
  });
  const received: number[] = [];
  let start = 0;
  const measurement = await new Promise<Measurement>((finish) =>
    emulator.add_listener('serial0-output-byte', (byte: number) => {
      if (received.push(byte) === 1) start = cpuSeconds();
      if (received.length === 5)
        finish({ result: Buffer.from(received).readUInt32LE(1), seconds: cpuSeconds() - start });
    }),
  );
  await emulator.destroy();
  return measurement;
}
