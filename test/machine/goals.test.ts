import { expect, test } from 'vitest';
import { buildSkeleton, startServer } from '../support/server';

test.each([
  [0x303, 'idle'],
  [0x304, 'port'],
  [0x307, 'port'],
  [0x308, 'idle'],
])('a read of four ports at 304, with a watch on port %i, ends as %s', async (port, reason) => {
  const { machine } = await startServer([await buildSkeleton({ initialize: 'InLong(0x304);' })]);
  machine.type('LOAD test');
  const ports = [{ start: port, end: port + 1, reads: true, writes: false }];
  expect(await machine.run({ ports })).toMatchObject({ reason });
});

test('after going back to before a change of code, the old code runs', async () => {
  const driver = await buildSkeleton({
    disk: false,
    globals: 'LONG Answer(void);',
    files: { 'answer.s': '.text\n.globl Answer\nAnswer:\nmovl $1, %eax\nret\n' },
    initialize: 'SAY("%u", Answer);',
    isr: 'SAY("answer %d", Answer()); CDoEndOfInterrupt(5);',
  });
  const { machine, enter } = await startServer([driver], {}, { historyMB: 64 });
  const address = Number((await enter('LOAD test')).lines.at(-1));
  const beforeChange = machine.position;
  machine.writeMemory(address + 1, Uint8Array.of(2));
  expect((await enter('INTERRUPT 5')).lines).toEqual(['answer 2']);
  await machine.seek(beforeChange);
  expect((await enter('INTERRUPT 5')).lines).toEqual(['answer 1']);
});
