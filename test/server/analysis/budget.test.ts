import { expect, test } from 'vitest';
import { Analyzer } from '../../../server/rules/analyzer';
import { filesOf, openDriver } from './fixture';

const SOURCE = `
  void Isr(void) { CDoEndOfInterrupt(14); CRescheduleLast(); }
  static void Long(void) { ${'if (InByte(1)) OutByte(2, 3); '.repeat(200)} CYieldIfNeeded(); }
  void Poll(void) { Long(); }`;

async function checkWithin(mostWork?: number) {
  const { check } = await openDriver(filesOf(SOURCE), {}, new Analyzer(mostWork));
  const { findings, notes } = await check();
  return { findings: findings.map(({ finding }) => finding.function), notes };
}

test('within its budget the checker finds both sleeps', async () => {
  expect(await checkWithin()).toEqual({ findings: ['Isr', 'Long'], notes: [] });
});

test('past its budget it keeps what it found, and names what it left out', async () => {
  expect(await checkWithin(200)).toMatchObject({
    findings: ['Isr'],
    notes: [{ kind: 'limit', message: expect.stringMatching(/limit of work.*: Poll, Long\.$/) }],
  });
});
