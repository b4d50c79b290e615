import { expect, test } from 'vitest';
import { Analyzer } from '../../../server/rules/analyzer';
import { filesOf, openDriver, pathOf } from './fixture';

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

// While contexts are rationed, each edit costs a visit to every summary.
test('contexts are rationed for as long as the calls that ask for too many are there', async () => {
  const calls = Array.from({ length: 200 }, (_, unit) => `Select(${unit});`).join(' ');
  const sourceWith = (body: string) => `#include "nwdriver.h"
    static void Select(int unit) { ${'if (unit & InByte(1)) OutByte(2, 3); '.repeat(40)} if (unit == 999) Enable(); }
    void Poll(void) { ${body} }`;
  const files = filesOf('');
  const { analyzer, check } = await openDriver(files, {});
  const isRationedWith = async (source: string) => {
    files.set(pathOf('driver.c'), source);
    await check();
    return analyzer['summaries'].budget.hasRationed;
  };
  expect(await isRationedWith(sourceWith(calls))).toBe(true);
  expect(await isRationedWith(sourceWith(calls) + '\nvoid Spare(void) {}')).toBe(true);
  expect(await isRationedWith(sourceWith('Select(1);'))).toBe(false);
});
