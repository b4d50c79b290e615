import fc from 'fast-check';
import { expect, test } from 'vitest';
import { casesOf, sweepTest } from '../../../support/sweep';
import { assemblyDriver, buildSources, checkBuilt, stripped } from './fixture';

test('any bytes as code give a verdict whose places lie in the module', async () => {
  const module = stripped(await buildSources({ 't.s': assemblyDriver('') }));
  const { length } = module.code;
  const changes = fc.array(fc.tuple(fc.nat(length - 1), fc.nat(255)), {
    minLength: 1,
    maxLength: length,
    size: 'max',
  });
  const check = fc.asyncProperty(changes, async (pairs) => {
    const code = Uint8Array.from(module.code);
    for (const [offset, byte] of pairs) code[offset] = byte;
    const { findings, notes } = await checkBuilt({ ...module, code });
    for (const { site } of [...findings, ...notes]) expect(site.offset).toBeLessThan(length);
  });
  await fc.assert(check, { seed: 4, numRuns: casesOf({ sample: 30, sweep: 100 }) });
});

sweepTest('a chain of 3,000 calls is followed without overflowing the host stack', async () => {
  const chain = Array.from(
    { length: 3000 },
    (_, index) => `f${index}: call f${index + 1}; ret`,
  ).join('\n');
  const verdict = await checkBuilt(
    stripped(
      await buildSources({
        't.s': assemblyDriver(`poll: call f0; ret\n${chain}\nf3000: call CRescheduleLast; ret`),
      }),
    ),
  );
  expect(verdict.analysis.functions().length).toBeGreaterThan(3000);
  expect(verdict.findings.length + verdict.notes.length).toBeGreaterThan(0);
});
