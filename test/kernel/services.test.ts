import { expect, test } from 'vitest';
import { buildSkeleton, runSkeleton, startServer } from '../support/server';

test.each([
  ['CancelSleepAESProcessEvent', false],
  ['CancelNoSleepAESProcessEvent', true],
])('after %s, whether a sleeping event fires is %s', async (cancel, fires) => {
  const run = await runSkeleton({ sleep: 'SAY("fired");', scan: `OFF(${cancel}(&sleepEvent));` }, [
    'LOAD test',
    'WAIT 500',
  ]);
  expect(run.lines.includes('fired')).toBe(fires);
});

test('a line that an unloaded driver left in service is served for the next driver', async () => {
  const { enter } = await startServer([
    await buildSkeleton({ name: 'careless', disk: false, isr: ';' }),
    await buildSkeleton({ disk: false, isr: 'SAY("served"); CDoEndOfInterrupt(5);' }),
  ]);
  const careless = await enter('LOAD careless', 'INTERRUPT 5', 'UNLOAD careless');
  expect(careless.rules).toEqual(['isr-missing-eoi']);
  expect((await enter('LOAD test', 'INTERRUPT 5')).lines).toContain('served');
});
