import { join } from 'node:path';
import { expect, test } from 'vitest';
import { resolveMachineConfig } from '../../runtime/devices/config/machine-config';
import { startMachine } from '../../runtime/machine/machine';
import { readNlm } from '../../runtime/formats/nlm/reader';
import { buildDriver } from '../support/driver';
import { casesOf } from '../support/sweep';
import { GENERATED_IRQ, generateDriver, SLEEPS } from './driver-generator';
import { checkBuilt, checkDefinition, definitionOf, stripped } from './frontends/x86/fixture';

const SEEDS = Number(process.env.NWDRV_SEEDS ?? casesOf({ sample: 3, sweep: 10 }));
const COMMANDS = [
  'load t',
  'exercise requests=4',
  `interrupt ${GENERATED_IRQ}`,
  'wait 200',
  `interrupt ${GENERATED_IRQ}`,
  'wait 10',
];

function sleepsIn(findings) {
  const messages = findings
    .filter(({ rule }) => rule === 'blocking-call')
    .map(({ message }) => message);
  return Object.keys(SLEEPS).filter((name) => messages.some((message) => message.includes(name)));
}

async function run(bytes: Uint8Array) {
  const machine = await startMachine(
    resolveMachineConfig({ cpus: 1, memoryMB: 8, adapters: [] }, '.', 'test'),
    {
      inline: true,
      offered: [{ name: 'T.DSK', bytes }],
    },
  );
  try {
    for (const command of COMMANDS) machine.type(command);
    expect(await machine.run({ stopIfHung: true })).toMatchObject({ reason: 'idle' });
    return machine.report();
  } finally {
    await machine.close();
  }
}

test('whatever blocking-call fires at run time was flagged from the source and from the machine code', async () => {
  const totals = { written: 0, fired: 0, source: 0, module: 0 };
  for (let seed = 1; seed <= SEEDS; seed++) {
    const source = generateDriver(seed);
    const { bytes, folder } = await buildDriver(
      { 't.def': definitionOf(['t.c']), 't.c': source },
      { optimize: seed % 2 === 0 ? '0' : '2' },
    );
    const report = await run(bytes);
    expect(report.requests.completed, `seed ${seed} served requests`).toBeGreaterThan(0);
    const fired = sleepsIn(report.findings);
    const verdicts = {
      source: await checkDefinition(join(folder, 't.def')),
      module: await checkBuilt(stripped(readNlm(bytes, 'T.DSK'))),
    };
    for (const [frontEnd, { findings }] of Object.entries(verdicts)) {
      const flagged = sleepsIn(findings.map(({ finding }) => finding));
      expect
        .soft(flagged, `seed ${seed}, from the ${frontEnd}`)
        .toEqual(expect.arrayContaining(fired));
      totals[frontEnd] += flagged.length;
    }
    totals.fired += fired.length;
    totals.written += Object.values(SLEEPS).filter((call) => source.includes(call)).length;
  }
  if (process.env.NWDRV_SEEDS) console.log(totals);
  // Neither a generator that breaks no rule nor a checker that flags every sleep may pass.
  expect(totals.fired).toBeGreaterThan(SEEDS / 2);
  expect(Math.max(totals.source, totals.module)).toBeLessThan(totals.written * 0.85);
});
