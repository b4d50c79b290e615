import { expect, test } from 'vitest';
import { sweepTest } from '../support/sweep';
import { adapterProcess } from './editor';
import { ATA, ATA_SOURCE, expectGolden, launchersFor } from './lab';

const { launch } = launchersFor(adapterProcess);

test('F5 stops in the ISR of the ATA example, shows the level, and steps', async () => {
  const editor = await launch(ATA);
  const [breakpoint] = await editor.breakAt(ATA_SOURCE, 'CDoEndOfInterrupt(card->irq)');
  expect(breakpoint.verified).toBe(true);
  expect(await editor.go('configurationDone')).toMatchObject({
    reason: 'breakpoint',
    threadId: 1,
    allThreadsStopped: true,
    hitBreakpointIds: [breakpoint.id],
  });

  const { scopes } = await editor.ask('scopes', { frameId: (await editor.top()).id });
  const execution = await editor.scope('Execution');
  expectGolden('story', [
    `threads: ${(await editor.ask('threads')).threads.map(({ name }) => name).join(', ')}`,
    `stack: ${(await editor.names()).join(', ')}`,
    `scopes: ${scopes.map(({ name }) => name).join(', ')}`,
    ...Object.entries(execution).map(
      ([name, value]) => `${name}: ${value.replace(/^\d+\.\d+/, 'N').replace(/:\d+$/, ':N')}`,
    ),
    `locals: ${Object.keys(await editor.scope('Locals')).join(', ')}`,
    `card->state: ${await editor.value('card->state')}`,
    ...(await editor.walk('next', 1)),
    ...(await editor.walk('stepIn', 1)),
  ]);
  expect(editor.bodies('netware/status').find(({ state }) => state === 'stopped')).toMatchObject({
    level: 'interrupt',
    interruptsEnabled: false,
    entry: 'ISR',
    cpu: 0,
  });

  await editor.breakAt(ATA_SOURCE);
  await editor.settle('continue');
  expect(editor.output).toMatch(/0 failed/);
  expect(editor.bodies('terminated')).toEqual([]);
});

sweepTest(
  'the example stops at each entry point by name, with its arguments readable, at -O2 too',
  async () => {
    const editor = await launch({
      ...ATA,
      optimize: '2',
      commands: ['load ata port=1f0 int=e', 'exercise requests=2', 'unload ata'],
    });
    const seen = new Map();
    const names = ['Initialize', 'ScanForDevices', 'IOCTLPoll', 'IOPoll', 'ISR', 'Check', 'Unload'];
    await editor.breakOn(...names);
    for (let command = 'configurationDone'; seen.size < names.length; command = 'continue') {
      expect((await editor.go(command)).reason).toBe('function breakpoint');
      const execution = await editor.scope('Execution');
      seen.set(execution['entry point'], `${execution.level}, ${execution.interrupts}`);
      if (execution['entry point'] === 'Initialize')
        expect(await editor.value('commandLine')).toContain('port=1f0 int=e');
      if (execution['entry point'] === 'IOPoll')
        expect(await editor.number('disk->card->port')).toBe(0x1f0);
      await editor.breakOn(...names.filter((name) => !seen.has(name)));
    }
    expect(Object.fromEntries(seen)).toEqual({
      Initialize: 'Blocking process, enabled',
      ScanForDevices: 'Blocking process, enabled',
      IOCTLPoll: 'Non-blocking process, disabled',
      IOPoll: 'Non-blocking process, disabled',
      ISR: 'Interrupt, disabled',
      Check: 'Blocking process, enabled',
      Unload: 'Blocking process, enabled',
    });
  },
);
