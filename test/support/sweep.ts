/**
 * How many cases a seeded test takes: a sample in `npm test`, and all of them when a
 * `*.sweep.test.ts` imports the test's file for `npm run test:sweeps`.
 */
export function casesOf({ sample, sweep }: { sample: number; sweep: number }): number {
  return import.meta.env.MODE === 'sweeps' ? sweep : sample;
}
