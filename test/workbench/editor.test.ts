import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { CONSOLE, copyExample, EDITOR, plant, PROBLEMS, setBreakpoint } from './support/debugging';
import { useWorkbench } from './support/workbench';

const LANGUAGE = '#status\\.editor\\.mode';
const SUGGESTIONS = '.suggest-widget .monaco-list-row';

const code = useWorkbench({
  // So that a build error in Problems can have come only from the build.
  settings: { 'netware.compileOnSave': false },
  prepare(workbench) {
    copyExample('ata', workbench.folder);
    workbench.write('zlib.def', 'LIBRARY zlib\nEXPORTS\n  inflate\n');
    workbench.write('stub.S', '# A stub.\n    .globl Stub\nStub:\n    movl $1, %eax\n    ret\n');
    workbench.write('startup.ncf', 'REM Two cards\nload ata port=1f0 int=e\n');
    workbench.write('machine.json', '// Comments are allowed.\n{  }\n');
  },
});

const coloursInEditor = async () =>
  new Set(
    await code.page
      .locator(`${EDITOR} .view-line span span`)
      .evaluateAll((spans) => spans.map((span) => span.className)),
  ).size;

async function suggestions(name: string, line: number, column: number, expected: RegExp) {
  await code.open(name, line, column);
  const ask = async () => {
    await code.page.keyboard.press('Escape');
    await code.page.keyboard.press('Control+Space');
    await code.page.locator(SUGGESTIONS).first().waitFor({ timeout: 5000 });
    return code.textOf(SUGGESTIONS);
  };
  await expect.poll(ask).toMatch(expected);
  await code.page.keyboard.press('Escape');
}

it('shows levels, where interrupts go off, and what a routine needs', async () => {
  const line = code.lineOf('ata.c', /= SaveAndDisableInterrupts/);
  await code.open('ata.c', line);
  await code.sees('.codelens-decoration', /non-blocking.*Break here/is);
  await code.sees(EDITOR, /SaveAndDisableInterrupts\(\);?.*interrupts off/i);
  await code.screenshot('lenses');

  await code.open('ata.c', code.lineOf('ata.c', /^ +DelayMyself\(/), 12);
  await code.run('Show or Focus Hover');
  await code.sees('.monaco-hover', /DelayMyself.*blocking/is);
  await code.screenshot('hover');
  await code.page.keyboard.press('Escape');
});

it('adds a missing import as a quick fix', async () => {
  const line = code.lineOf('ata.c', /^ +DelayMyself\(/);
  await code.open('ata.c', line, 200);
  await code.page.keyboard.type('\nCYieldWithDelay();');
  await code.run('View: Focus Problems');
  await code.sees(PROBLEMS, /CYieldWithDelay/);
  await code.open('ata.c', line + 1, 12);
  await code.page.keyboard.press('Control+.');
  await code.sees('.action-widget', /IMPORT/);
  await code.screenshot('quick-fix');
  await code.page.keyboard.press('Enter');
  await expect.poll(() => code.textOf(PROBLEMS)).not.toContain('CYieldWithDelay');
  await code.sees('.tab.dirty', 'ata.def');
  await code.run('File: Save All Files');
  await expect.poll(() => code.read('ata.def')).toContain('CYieldWithDelay');
});

it('shows a watchdog that forgets to disable interrupts as few problems, which stay while a line above is half typed', async () => {
  const line = code.lineOf('ata.c', /card->timerPending = 0;/);
  await code.open('ata.c', line, 200);
  await code.page.keyboard.type('\nEnable();');
  await code.run('View: Focus Problems');
  await code.sees(PROBLEMS, /needs interrupts disabled.*The same mistake affects \d+ more call/s);
  await code.open('ata.c', line + 1, 200);
  await code.page.keyboard.type('\nDelayMyself(card->port + ');
  await code.sees(PROBLEMS, /DelayMyself may block/);
  await code.sees(PROBLEMS, /The same mistake affects/);
  await code.screenshot('one-mistake');
  await code.run('File: Revert File');
  await expect.poll(() => code.textOf(PROBLEMS)).not.toContain('needs interrupts disabled');
});

it("highlights NetWare's files, and leaves a Windows definition file alone", async () => {
  for (const [name, language] of [
    ['ata.def', 'NetWare Definition File'],
    ['startup.ncf', 'NetWare Console Script'],
    ['stub.S', 'NetWare Assembly'],
  ]) {
    await code.open(name);
    await code.sees(LANGUAGE, language);
    await expect.poll(coloursInEditor).toBeGreaterThan(3);
    await code.screenshot(`language-${name}`);
  }
  await setBreakpoint(code, 'stub.S', 4);
  await code.open('zlib.def');
  await code.sees(LANGUAGE, 'Plain Text');
});

it('completes machine files, launch keys and a machine within a launch', async () => {
  await suggestions('machine.json', 2, 3, /adapters.*cpus/s);
  const launch =
    '{ "type": "netware", "request": "launch", "name": "ata", "program": "ata.def",\n\n"machine": {\n\n} }';
  code.write('.vscode/launch.json', `{ "configurations": [${launch}] }`);
  await suggestions('.vscode/launch.json', 2, 1, /args.*commands/s);
  await suggestions('.vscode/launch.json', 4, 1, /adapters.*memoryMB/s);
});

it('builds with the build task', async () => {
  await code.run('Tasks: Run Build Task');
  await code.pick('Build ata.def');
  await expect.poll(() => existsSync(join(code.folder, 'ata.dsk'))).toBe(true);
});

it('puts a build error in Problems, on its line, from F5 and from the task', async () => {
  await code.run('View: Close All Editors');
  plant(code, 'ata.c', /card->sectorsLeft--;/, 'card->sectorsLost--;');
  const row = (source) =>
    new RegExp(`sectorsLost.*${source}\\s*\\[Ln ${code.lineOf('ata.c', /sectorsLost/)},`, 's');
  await code.page.keyboard.press('F5');
  await code.sees(CONSOLE, 'sectorsLost');
  await code.sees('#status\\.editor\\.selection', `Ln ${code.lineOf('ata.c', /sectorsLost/)},`);
  await code.run('View: Focus Problems');
  await code.sees(PROBLEMS, row('nwdrv build'));
  await code.screenshot('build-error');

  await code.run('Tasks: Run Build Task');
  await code.pick('Build ata.def');
  await code.sees('.xterm-rows', 'sectorsLost');
  await code.run('View: Focus Problems');
  await code.sees(PROBLEMS, row('nwdrv'));
});
