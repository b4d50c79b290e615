// `npm test` runs a sample of the slow tests. `npm run test:sweeps` runs all of a file's tests,
// through a `*.sweep.test.ts` beside it that imports it.
import { test } from 'vitest';

const isSweep = import.meta.env.MODE === 'sweeps';

export function casesOf<Cases>({ sample, sweep }: { sample: Cases; sweep: Cases }): Cases {
  return isSweep ? sweep : sample;
}

/** The sample is the first case, and one in every `step` after it. */
export function oneIn<Case>(step: number, cases: readonly Case[]): readonly Case[] {
  return casesOf({ sample: cases.filter((_, index) => index % step === 0), sweep: cases });
}

/** The sample is the first case of each kind. */
export function oneOfEach<Case>(
  cases: readonly Case[],
  kindOf: (each: Case) => string,
): readonly Case[] {
  const kinds = cases.map(kindOf);
  const sample = cases.filter((_, index) => kinds.indexOf(kinds[index]) === index);
  return casesOf({ sample, sweep: cases });
}

/** A slow test that only the sweeps run. Its feature must keep a test in `npm test`. */
export function sweepTest(name: string, body: () => Promise<void>): void {
  if (isSweep) test(name, body);
}
