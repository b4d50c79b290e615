import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { nwdrv } from '../support/cli';
import {
  ATA_ARGS,
  CALL_STACK,
  CONSOLE,
  copyExample,
  expand,
  makeRoomForVariables,
  plant,
  pressToolbar,
  PROBLEMS,
  STATUS,
  stopDebugging,
  stoppedAt,
  typeInConsole,
  VARIABLES,
} from './support/debugging';
import { useWorkbench } from './support/workbench';

const SLEEP_IN_ISR = `$&
    LONG ticks = status & STATUS_DRQ ? 2 : 0;
    if (ticks)
        DelayMyself(ticks, timerTag);`;
const CURRENT_INSTRUCTION = '.disassembly-view .monaco-list-row:has(.codicon-debug-stackframe)';

/** A module's last four bytes give the size of the debug information at its end. */
function withoutDebugInformation(module: Buffer) {
  return module.subarray(0, module.length - module.readUInt32LE(module.length - 4));
}

const code = useWorkbench({
  async prepare(workbench) {
    const { folder } = workbench;
    for (const name of ['ata', 'ramdisk'])
      copyExample(name, join(folder, name), { launchFile: false });
    const built = join(folder, '../built.dsk');
    expect(
      (await nwdrv(['build', join(folder, 'ata/ata.def'), '-O', '2', '-o', built])).status,
    ).toBe(0);
    workbench.write('vendor/ATA.DSK', withoutDebugInformation(readFileSync(built)));
    workbench.write('notes.c', '/* This file belongs to no driver. */');
    workbench.write('ata/machine.json', '{ "cpus": 3 }');
    plant(workbench, 'ata/ata.c', /^ +CDoEndOfInterrupt\(.*/m, SLEEP_IN_ISR);
  },
});

it('asks which driver on F5 with no launch.json, and takes its parameters in the Debug Console', async () => {
  await code.open('notes.c');
  await code.page.keyboard.press('F5');
  await code.sees('.quick-input-list', /ata\.def.*ramdisk\.def/s);
  await code.pick('ata.def');
  await code.sees(CONSOLE, /port/i);
  await typeInConsole(code, '1f0');
  await code.sees(CONSOLE, /interrupt/i);
  await code.screenshot('prompt');
  await typeInConsole(code, 'e');
  await code.sees(CALL_STACK, /ServiceInterrupt.*CPU 2/s);
});

it('stops on a violation, and lists it once in Problems', async () => {
  await stoppedAt(code, 'ata.c', code.lineOf('ata/ata.c', /DelayMyself\(ticks/));
  await code.sees('.exception-widget', /blocking-call.*DelayMyself.*Interrupt0/s);
  await code.run('View: Focus Problems');
  await code.sees(PROBLEMS, /blocking-call/);
  await code.screenshot('violation');
  expect((await code.textOf(PROBLEMS)).match(/blocking-call/g)).toHaveLength(1);
});

it("opens the rule's page from Problems", async () => {
  await code.page.locator(`${PROBLEMS} a`, { hasText: 'blocking-call' }).click();
  await code.sees('.tab.active', 'blocking-call.md');
  await code.webview().locator('h1', { hasText: 'blocking-call' }).waitFor();
  await code.screenshot('rule-page');
  await code.page.locator('.debug-call-stack .stack-frame').first().click();
  await code.sees('.tab.active', 'ata.c');
});

it('steps back to the cause', async () => {
  const cause = code.lineOf('ata/ata.c', /LONG ticks = status/);
  await makeRoomForVariables(code);
  await expand(code, VARIABLES, 'Locals');
  await code.sees(VARIABLES, /ticks\W+2/);
  for (const line of [cause + 1, cause]) {
    await pressToolbar(code, 'Step Back');
    await stoppedAt(code, 'ata.c', line);
  }
  await code.screenshot('stepped-back');
  await stopDebugging(code);
});

it('steps through the ISR of a module with no source, in the Disassembly view', async () => {
  const launch = {
    type: 'netware',
    request: 'launch',
    name: 'Vendor',
    program: 'vendor/ATA.DSK',
    args: ATA_ARGS,
    stopOnEntry: true,
  };
  code.write('.vscode/launch.json', JSON.stringify({ configurations: [launch] }));
  await code.run('View: Close All Editors');
  await code.sees('.start-debug-action-item', 'Vendor');
  await code.page.keyboard.press('F5');
  await code.sees(STATUS, /Blocking process \(Initialize\)\s+interrupts enabled/);
  await pressToolbar(code, 'Run to Next Interrupt');
  await code.sees(STATUS, 'Interrupt (ISR)');
  await code.page.locator(CURRENT_INSTRUCTION).waitFor();

  const passed: string[] = [];
  while (!passed.at(-1)?.includes('CDoEndOfInterrupt')) {
    expect(passed.length).toBeLessThan(30);
    await expect.poll(() => code.textOf(CURRENT_INSTRUCTION)).not.toBeOneOf(['', passed.at(-1)]);
    passed.push(await code.textOf(CURRENT_INSTRUCTION));
    if (passed.at(-1).includes('CDoEndOfInterrupt')) await code.screenshot('disassembly');
    await pressToolbar(code, 'Step Over');
  }
  expect(passed.join('\n')).toMatch(/\bin\s+al, ?dx/i);
  await stopDebugging(code);
});
