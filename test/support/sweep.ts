/**
 * The cases of a test that has many: a sample in `npm test`, and all of them when a
 * `*.sweep.test.ts` imports the test's file for `npm run test:sweeps`.
 */
export function casesOf<Cases>({ sample, sweep }: { sample: Cases; sweep: Cases }): Cases {
  return import.meta.env.MODE === 'sweeps' ? sweep : sample;
}
