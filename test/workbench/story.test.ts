import { expect, it } from 'vitest';
import {
  CALL_STACK,
  CONSOLE,
  copyExample,
  expand,
  makeRoomForVariables,
  pressToolbar,
  PROBLEMS,
  setBreakpoint,
  STATUS,
  stopDebugging,
  stoppedAt,
  typeInConsole,
  VARIABLES,
} from './support/debugging';
import { useWorkbench } from './support/workbench';

const code = useWorkbench({ name: 'ata', prepare: ({ folder }) => copyExample('ata', folder) });
const endOfInterrupt = () => code.lineOf('ata.c', /^ +CDoEndOfInterrupt\(/);

it('builds on F5, stops in the ISR, and shows the level above the locals', async () => {
  await setBreakpoint(code, 'ata.c', endOfInterrupt());
  await code.page.keyboard.press('F5');
  await stoppedAt(code, 'ata.c', endOfInterrupt());
  await makeRoomForVariables(code);
  await expand(code, VARIABLES, 'Execution');
  await expand(code, VARIABLES, 'Locals');
  await code.sees(VARIABLES, /level\W+Interrupt.*interrupts\W+disabled.*Locals.*card\W+0x/s);
  await code.sees(CALL_STACK, 'IRQ 14');
  await code.sees(STATUS, /CPU 0: Interrupt \(ISR\)\s+interrupts disabled/);
  await code.sees(CONSOLE, /Loading module ATA\.DSK/i);
  await code.screenshot('stopped-in-isr');
});

it('steps by line', async () => {
  await code.page.keyboard.press('F10');
  await stoppedAt(code, 'ata.c', endOfInterrupt() + 1);
});

it('flags a blocking call in the ISR before it is saved', async () => {
  await code.open('ata.c', endOfInterrupt() + 1, 200);
  await code.page.keyboard.type('\nDelayMyself(1, timerTag);');
  await code.page.locator('.squiggly-error').waitFor({ state: 'attached' });
  expect(code.read('ata.c')).not.toMatch(/Advance.*\n *DelayMyself/);
  await code.run('View: Focus Problems');
  await code.sees(PROBLEMS, /DelayMyself.*blocking-call/s);
  await code.screenshot('isr');
  await code.run('File: Revert File');
  await code.page.locator('.squiggly-error').waitFor({ state: 'detached' });
});

it('runs to the next interrupt', async () => {
  await code.run('Remove All Breakpoints');
  await pressToolbar(code, 'Run to Next Interrupt');
  await stoppedAt(code, 'ata.c', code.lineOf('ata.c', /void Interrupt0\(/));
});

it('offers to step one CPU, and then all again', async () => {
  await code.run('NetWare: Step One CPU Only');
  await code.run('NetWare: Step All CPUs');
});

it("is the server's console while it runs", async () => {
  await pressToolbar(code, 'Continue');
  await code.sees(STATUS, 'at the console');
  await code.run('Debug Console: Focus on Debug Console View');
  await typeInConsole(code, 'modules');
  await code.sees(CONSOLE, /modules.*ATA disk driver/s);
});

it('raises an interrupt', async () => {
  await setBreakpoint(code, 'ata.c', endOfInterrupt());
  await pressToolbar(code, 'Raise Interrupt');
  await code.sees('.quick-input-list', /IRQ 14.*Interrupt0/s);
  await code.screenshot('raise-interrupt');
  await code.pick('IRQ 14');
  await stoppedAt(code, 'ata.c', endOfInterrupt());
  await stopDebugging(code);
  await expect.poll(() => code.textOf(STATUS)).not.toContain('CPU 0');
});
