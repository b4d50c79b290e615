import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { nwdrv } from '../support/cli';
import { folderWith, repositoryRoot } from '../support/files';
import { casesOf, sweepTest } from '../support/sweep';

const cwd = join(repositoryRoot, 'examples');

/** Each example with hardware, its options and the arguments of each of its cards. */
const HARDWARE = [
  { def: 'ata/ata.def', options: [], loads: ['ata port=1f0 int=e', 'ata port=170 int=f'] },
  {
    def: 'shared-irq/dma.def',
    options: ['--machine', 'shared-irq/machine.json'],
    loads: ['dma port=1f0 port1=f000 int=b', 'dma port=170 port1=f008 int=b'],
  },
  {
    def: 'model/mailbox.def',
    options: ['--machine', 'model/machine.json'],
    loads: ['mailbox mem=d0000 int=b'],
  },
];
const EXAMPLES = [
  ...HARDWARE,
  { def: 'ramdisk/ramdisk.def', options: [], loads: ['ramdisk'] },
  { def: 'smp/racy.def', options: [], loads: ['racy'] },
  { def: 'smp/locked.def', options: ['--machine', 'smp/any-cpu.json'], loads: ['locked'] },
];

const BUILDS = [
  ['-O0', '4.10'],
  ['-O2', '3.12'],
];
const SAMPLED_BUILDS = { 'shared-irq/dma.def': [BUILDS[1]], 'model/mailbox.def': [BUILDS[0]] };

async function report(...args: string[]) {
  const { status, stdout, stderr } = await nwdrv([...args, '--format', 'json'], { cwd });
  expect(stderr).toBe('');
  return { status, ...JSON.parse(stdout) };
}

function run(
  { def, options, loads }: (typeof EXAMPLES)[number],
  commands: string[],
  ...more: string[]
) {
  const script = [
    ...loads.map((load) => `load ${load}`),
    ...commands,
    `unload ${loads[0].split(' ')[0]}`,
  ];
  return report('run', def, ...options, ...more, ...script.flatMap((command) => ['-e', command]));
}

sweepTest('every example passes the check', async () => {
  expect(await report('check', ...EXAMPLES.map(({ def }) => def))).toEqual({
    status: 0,
    findings: [],
  });
});

describe.each(EXAMPLES)('$def', (example) => {
  test.each(casesOf({ sample: SAMPLED_BUILDS[example.def] ?? [], sweep: BUILDS }))(
    'serves every card at %s on NetWare %s',
    async (optimization, netware) => {
      expect(
        await run(example, ['exercise requests=200'], optimization, '--netware', netware),
      ).toMatchObject({
        status: 0,
        findings: [],
        requests: { completed: 200 * example.loads.length, failed: 0, mismatched: 0 },
      });
    },
  );

  test('has a launch configuration whose files exist', () => {
    const folder = join(cwd, dirname(example.def));
    const { configurations } = JSON.parse(
      readFileSync(join(folder, '.vscode/launch.json'), 'utf8'),
    );
    const paths = configurations.flatMap(({ program, machine = program }) => [program, machine]);
    const files = paths.map((path: string) => join(folder, path.replace('${workspaceFolder}', '')));
    expect(files).toContain(join(cwd, example.def));
    expect(files.filter((file: string) => !existsSync(file))).toEqual([]);
  });
});

test.each(casesOf({ sample: HARDWARE.slice(0, 1), sweep: HARDWARE }))(
  "$def fails only a dead drive's requests, recovers, and unloads under load",
  async (example) => {
    const harmless = ['lost count=3', 'spurious count=3', 'early count=20', 'slow ms=400'];
    const commands = [
      ...harmless.flatMap((fault) => [
        'exercise requests=30 background',
        'wait 50',
        `fault ${fault}`,
        'wait 15000',
      ]),
      ...[
        'fault dead',
        'exercise requests=20 errors=allow',
        'fault clear',
        'wait 3000',
        'exercise requests=20',
      ],
      ...['exercise background', 'wait 100'],
    ];
    const result = await run(example, commands);
    expect(result).toMatchObject({
      status: 0,
      findings: [],
      requests: { failed: 20 * example.loads.length },
    });
    expect(result.requests.completed).toBeGreaterThan(140 * example.loads.length);
  },
);

sweepTest('the ATA driver serves a master and a slave', async () => {
  const machine = join(
    folderWith({
      'two.json': '{ "adapters": [{ "type": "ata", "disks": [{}, { "sizeMB": 20000 }] }] }',
    }),
    'two.json',
  );
  const result = await report(
    'run',
    'ata/ata.def',
    '--machine',
    machine,
    '--args',
    'port=1f0 int=e',
  );
  expect(result).toMatchObject({ status: 0, findings: [], requests: { completed: 400 } });
});

sweepTest(
  'the racy driver corrupts data on any CPU, optimized too, and the same way each time',
  async () => {
    const race = () => report('run', 'smp/racy.def', '--machine', 'smp/any-cpu.json', '-O2');
    const first = await race();
    expect([first.status, first.findings[0].rule]).toEqual([1, 'data-mismatch']);
    expect(await race()).toEqual(first);
  },
);
