import { expect, test } from 'vitest';
import { checkSeed } from './properties';

test.each([1, 2])('no sleep that ran is missed in open program %i', async (seed) => {
  expect(await checkSeed(seed, 'open')).toBeGreaterThan(30);
});

test.each([1, 2])('exactly the sleeps that ran are reported in closed program %i', async (seed) => {
  expect(await checkSeed(seed, 'closed')).toBeGreaterThan(30);
});
