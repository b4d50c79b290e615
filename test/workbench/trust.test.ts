import { chmodSync, existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { copyExample, plant, STATUS } from './support/debugging';
import { useWorkbench } from './support/workbench';

const DIALOG = '.monaco-dialog-box';

const code = useWorkbench({
  trusted: false,
  settings: { 'security.workspace.trust.startupPrompt': 'never' },
  prepare(workbench) {
    const { folder } = workbench;
    copyExample('ata', folder);
    plant(workbench, 'ata.c', /^ +CDoEndOfInterrupt\(.*/m, '$&\n    DelayMyself(1, timerTag);');
    workbench.write('compiler.sh', '#!/bin/sh\n: > "$0.ran"\n');
    chmodSync(join(folder, 'compiler.sh'), 0o755);
    workbench.write(
      '.vscode/settings.json',
      JSON.stringify({ 'netware.compiler': join(folder, 'compiler.sh') }),
    );
  },
});

const compilerRan = () => existsSync(join(code.folder, 'compiler.sh.ran'));

async function saveAnEdit(text: string) {
  await code.open('ata.c', code.lineOf('ata.c', /DelayMyself\(1, timerTag/), 200);
  await code.page.keyboard.type(text);
  await code.page.keyboard.press('Control+S');
}

it("checks a driver in an untrusted workspace, without the workspace's compiler", async () => {
  await code.sees(STATUS, 'Restricted Mode');
  await code.open('ata.c');
  await code.run('View: Focus Problems');
  await code.sees('.markers-panel', /blocking-call/);
  await saveAnEdit('\nundeclared = 1;');
  await code.sees('.markers-panel', /undeclared/);
  await code.screenshot('untrusted');
  expect(compilerRan()).toBe(false);
});

it('starts nothing on F5 until the workspace is trusted', async () => {
  await code.open('ata.c');
  await code.page.keyboard.press('F5');
  await code.sees(DIALOG, /trust/i);
  await code.page.locator(DIALOG).getByText('Cancel').click();
  expect(compilerRan()).toBe(false);
});

it('uses that compiler once it is trusted', async () => {
  await code.run('Workspaces: Manage Workspace Trust');
  await code.page
    .locator('.workspace-trust-editor .monaco-button', { hasText: /^Trust(?! Parent)/ })
    .first()
    .click();
  await expect.poll(() => code.textOf(STATUS)).not.toContain('Restricted Mode');
  await expect.poll(async () => compilerRan() || saveAnEdit(' '), { interval: 2000 }).toBe(true);
});
