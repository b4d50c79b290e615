import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onMachine } from './workloads/on-machine';
import {
  COMPILER,
  I486,
  type Job,
  type Measurement,
  SOURCES,
  natively,
  underQemu,
  underV86,
} from './workloads/peers';

/** In the order of run_round. The rounds take QEMU about a second. */
const WORKLOADS = [
  { name: 'table CRC', rounds: 20_000 },
  { name: 'linked list', rounds: 25_000 },
  { name: 'recursion', rounds: 15_000 },
  { name: 'block copies', rounds: 30_000 },
];
const RUNNERS = { us: onMachine, QEMU: underQemu, v86: underV86, native: natively };
const REPEATS = Number(process.env.REPEATS ?? 3);

/** The median CPU time of each runner. They take turns, so that a busy spell on the host falls on all. */
async function compare(job: Job, name: string) {
  const runs = Object.values(RUNNERS).map((): Measurement[] => []);
  for (let repeat = 0; repeat < REPEATS; repeat++) {
    for (const [index, runner] of Object.values(RUNNERS).entries())
      runs[index].push(await runner(job));
  }
  const results = runs.flat().map(({ result }) => result);
  if (new Set(results).size > 1)
    throw new Error(`The results of ${name} differ: ${results.join(', ')}.`);
  return runs.map((each) => each.map(({ seconds }) => seconds).sort((a, b) => a - b)[REPEATS >> 1]);
}

export async function run(): Promise<void> {
  const folder = mkdtempSync(join(tmpdir(), 'nwdrv-bench-'));
  const rounded = (value: number) => Number(value.toFixed(2));
  const rows: Record<string, Record<string, number>> = {};
  try {
    for (const level of ['-O2', '-O0']) {
      const object = join(folder, 'compiled.o');
      execFileSync(COMPILER, [...I486, level, '-c', join(SOURCES, 'workloads.c'), '-o', object]);
      for (const [number, { name, rounds }] of WORKLOADS.entries()) {
        const macros = [
          `-DWORKLOAD=${number}`,
          `-DROUNDS=${level === '-O0' ? rounds / 2 : rounds}`,
        ];
        const [us, qemu, v86, native] = await compare({ folder, object, level, macros }, name);
        const figures = {
          us,
          QEMU: qemu,
          v86,
          native,
          'us/QEMU': us / qemu,
          'us/v86': us / v86,
          'us/native': us / native,
        };
        rows[`${name} ${level}`] = Object.fromEntries(
          Object.entries(figures).map(([column, value]) => [column, rounded(value)]),
        );
      }
    }
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
  const all = Object.values(rows);
  const mean = (column: string) =>
    rounded(all.reduce((product, row) => product * row[column], 1) ** (1 / all.length));
  rows['geometric mean'] = Object.fromEntries(
    Object.keys(all[0]).map((column) => [column, mean(column)]),
  );
  console.log(
    `Seconds of CPU time in all threads, median of ${REPEATS}, for code built by ${COMPILER}. All results agree.`,
  );
  console.table(rows);
}
