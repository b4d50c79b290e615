import { describe, expect, test } from 'vitest';
import { checkSeed } from './properties';
import './random-c.test';

/** NWDRV_SEEDS=A..B tries other seeds. */
const [first, last = first] = (process.env.NWDRV_SEEDS ?? '2..19').split('..').map(Number);
const SEEDS = Array.from({ length: last - first + 1 }, (_, index) => first + index);

describe.each(['open', 'closed'] as const)('the checker agrees with the run of %s', (kind) => {
  test.each(SEEDS)('program %i', async (seed) => {
    expect(await checkSeed(seed, kind)).toBeGreaterThan(30);
  });
});
