import { expect, test } from 'vitest';
import { sweepTest } from '../../support/sweep';
import { checkSeed } from './properties';

sweepTest('no sleep that ran is missed, with ports, unknown pointers and loops', async () => {
  expect(await checkSeed(1, 'open')).toBeGreaterThan(30);
});

test('exactly the sleeps that ran are reported, in a program of constants', async () => {
  expect(await checkSeed(1, 'closed')).toBeGreaterThan(30);
});
