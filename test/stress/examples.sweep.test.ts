import { join } from 'node:path';
import { expect, test } from 'vitest';
import { SCENARIOS } from '../../runtime/stress/scenarios';
import { nwdrv } from '../support/cli';
import { repositoryRoot } from '../support/files';

test.each([
  ['ata/ata.def', '--args', 'port=1f0 int=e'],
  ['ramdisk/ramdisk.def'],
  [
    'shared-irq/dma.def',
    '--machine',
    'shared-irq/machine.json',
    '--args',
    'port=1f0 port1=f000 int=b',
  ],
  ['model/mailbox.def', '--machine', 'model/machine.json', '--args', 'mem=d0000 int=b'],
  ['smp/racy.def'],
  ['smp/locked.def', '--machine', 'smp/any-cpu.json'],
])(
  '%s passes every scenario',
  async (...args) => {
    const { status, stdout } = await nwdrv(['stress', ...args, '--seed', '1', '--format', 'json'], {
      cwd: join(repositoryRoot, 'examples'),
    });
    const { failures, findings, scenarios } = JSON.parse(stdout);
    expect({ status, failures, findings }).toEqual({ status: 0, failures: [], findings: [] });
    expect(scenarios.filter(({ runs }) => runs > 0)).toHaveLength(SCENARIOS.length);
  },
  300_000,
);
