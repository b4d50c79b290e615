import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { resolveMachineConfig } from '../../runtime/devices/config/machine-config';
import { startMachine } from '../../runtime/machine/machine';
import { openProgram } from '../../runtime/toolchain/program';
import { driverFiles, longCall } from '../adapter/drivers';
import { Editor } from '../adapter/editor';

const ATA = { program: resolve('examples/ata/ata.def'), args: 'port=1f0 int=e' };
const ATA_SOURCE = resolve('examples/ata/ata.c');
const ROUNDS = 5;
const STEPS = 200;
/** Lets the workers finish starting, which neither side of a comparison should pay for. */
const SETTLE_MS = 500;

const STEPPED = `
struct Point { int x, y; };
static int Twice(int n) { return 2 * n; }
static void Walk(int stride)
{
    struct Point at = { 0, 0 };
    for (int i = 0; i < 1000; i++) {
        at.x += stride;
        at.y += Twice(i);
    }
}
unsigned long Initialize(void) { Walk(3); return 0; }
`;

const median = (values: number[]) =>
  values.toSorted((one, other) => one - other)[values.length >> 1];

async function timed(work: () => Promise<unknown>) {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

async function repeated(times: number, measure: () => Promise<number>) {
  const values = [];
  while (values.length < times) values.push(await measure());
  return values;
}

async function withEditor<Result>(use: (editor: Editor) => Promise<Result>) {
  const editor = new Editor();
  try {
    return await use(editor);
  } finally {
    await editor.close();
  }
}

function writeDriver(folder: string, name: string, source: string) {
  for (const [file, text] of Object.entries(driverFiles({ [`${name}.c`]: source }, name)))
    writeFileSync(join(folder, file), text);
  return {
    launch: { program: join(folder, `${name}.def`), commands: [`load ${name}`] },
    file: join(folder, `${name}.c`),
  };
}

/** From starting the adapter's process to having the stack of a stop in the ISR. */
function firstStop() {
  const start = performance.now();
  return withEditor(async (editor) => {
    await editor.open(ATA);
    await editor.breakAt(ATA_SOURCE, 'CDoEndOfInterrupt(card->irq)');
    await editor.go('configurationDone');
    await editor.stack();
    return performance.now() - start;
  });
}

function ourStep(folder: string) {
  const { launch, file } = writeDriver(folder, 'walk', STEPPED);
  return withEditor(async (editor) => {
    await editor.open(launch);
    await editor.breakAt(file, 'struct Point at');
    await editor.go('configurationDone');
    const step = () => editor.go('next').then(() => editor.scope('Locals'));
    return median(await repeated(STEPS, () => timed(step)));
  });
}

async function gdbStep(folder: string) {
  const [source, program, socket] = ['peer.c', 'peer', 'stub'].map((name) => join(folder, name));
  writeFileSync(source, `${STEPPED}void _start(void) { Initialize(); __builtin_trap(); }\n`);
  execFileSync('gcc', [
    '-m32',
    '-march=i486',
    '-O0',
    '-g',
    '-fno-pie',
    '-static',
    '-nostdlib',
    '-o',
    program,
    source,
  ]);
  const qemu = spawn('qemu-i386', ['-g', socket, program], { stdio: 'ignore' });
  const gdb = spawn('gdb', ['--nx', '--quiet', '--interpreter=mi', program], {
    stdio: ['pipe', 'pipe', 'ignore'],
  });
  try {
    await Promise.all([once(qemu, 'spawn'), once(gdb, 'spawn')]);
    for (let tries = 0; tries < 200 && !existsSync(socket); tries++) await sleep(10);
    const lines = createInterface(gdb.stdout)[Symbol.asyncIterator]();
    const ask = async (command: string, until = '^done') => {
      gdb.stdin.write(`${command}\n`);
      for (;;) {
        const { value, done } = await lines.next();
        if (done || value.startsWith('^error'))
          throw new Error(`gdb failed at ${command}: ${value}`);
        if (value.startsWith(until)) return;
      }
    };
    await ask(`-target-select remote ${socket}`, '^connected');
    await ask('-break-insert Walk');
    await ask('-exec-continue', '*stopped');
    const step = async () => {
      await ask('-exec-next', '*stopped');
      await ask('-stack-list-frames');
      await ask('-stack-list-variables --all-values');
    };
    return median(await repeated(STEPS, () => timed(step)));
  } finally {
    gdb.kill('SIGKILL');
    qemu.kill('SIGKILL');
  }
}

/** The first step back after a long run, and then the step back over the call that made all of it. */
async function stepsBack(folder: string, instructions: number) {
  const { launch, file } = writeDriver(folder, 'churn', longCall(instructions));
  const [near, far] = [[], []];
  for (let round = 0; round < ROUNDS; round++) {
    await withEditor(async (editor) => {
      await editor.open(launch);
      await editor.breakAt(file, 'sum = 1;');
      await editor.go('configurationDone');
      if ((await editor.position()) < instructions)
        throw new Error('The run is shorter than it should be.');
      for (const times of [near, far])
        times.push(await timed(() => editor.go('stepBack').then(() => editor.scope('Locals'))));
      if (!(await editor.here()).startsWith('Churn('))
        throw new Error('The steps back went astray.');
    });
  }
  return [median(near), median(far)];
}

async function headless({ program, commands, machine: described = {} }) {
  const machine = await startMachine(resolveMachineConfig(described, '.', 'the benchmark'), {
    offered: [await openProgram(program)],
  });
  try {
    for (const line of commands) machine.type(line);
    await sleep(SETTLE_MS);
    const time = await timed(() => machine.run());
    if (machine.failed) throw new Error('The headless run failed.');
    return time;
  } finally {
    await machine.close();
  }
}

/** The two take turns, so that both meet the same load on the host. */
async function overhead(launch, file: string, elsewhere: string) {
  const attached = () =>
    withEditor(async (editor) => {
      await editor.open(launch);
      await editor.breakAt(file, elsewhere);
      await editor.breakOn('Unload');
      await editor.ask('setExceptionBreakpoints', { filters: ['violations', 'abends'] });
      await sleep(SETTLE_MS);
      return timed(() => editor.settle('configurationDone'));
    });
  const [ours, theirs] = [[], []];
  for (let round = 0; round < ROUNDS; round++) {
    ours.push(await attached());
    theirs.push(await headless(launch));
  }
  return [median(ours), median(theirs)];
}

export async function run(): Promise<void> {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'nwdrv-bench-')));
  const rows = {};
  const add = (name: string, ms: number, reach: string, peer?: number) => {
    rows[name] = {
      ms: Number(ms.toFixed(2)),
      ...(peer && { 'peer ms': Number(peer.toFixed(2)), ratio: Number((ms / peer).toFixed(2)) }),
      reach,
    };
  };
  try {
    add(
      'F5 to the first stop, ATA, with the build',
      median(await repeated(ROUNDS, firstStop)),
      '1000 ms',
    );
    add(
      'Step with stack and locals, against gdb on QEMU',
      await ourStep(folder),
      'ratio 1',
      await gdbStep(folder),
    );
    for (const [name, instructions] of [
      ['1 million', 1e6],
      ['100 million', 1e8],
    ] as const) {
      const [near, far] = await stepsBack(folder, instructions);
      add(`Step back after ${name} instructions`, near, '100 ms');
      add(`Step back over a call of ${name}`, far, '');
    }
    const churn = writeDriver(folder, 'churn', longCall(1e9));
    const exercise = { ...ATA, commands: [`load ata ${ATA.args}`, 'exercise requests=5000'] };
    for (const [name, launch, file, elsewhere] of [
      ['CPU-bound', { ...churn.launch, machine: { hangSeconds: 60 } }, churn.file, 'marker = 99;'],
      ['EXERCISE', exercise, ATA_SOURCE, 'Complete(card, COMPLETION_MEDIA_ERROR);'],
    ]) {
      const [attached, alone] = await overhead(launch, file, elsewhere);
      add(`Attached against headless, ${name}`, attached, 'ratio 1.3', alone);
    }
    console.table(rows);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
