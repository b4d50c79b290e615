import { dirname, join } from 'node:path';
import { expect, it } from 'vitest';
import { CALL_STACK, NOTIFICATIONS, STATUS, stopDebugging } from './support/debugging';
import { useWorkbench } from './support/workbench';

const code = useWorkbench({ name: 'empty' });

async function createDriver(template: string, name: string, folder?: string) {
  await code.pick(template);
  await code.answer('Name', name);
  await code.answer('Folder', folder ?? code.folder);
}

it('says what to do in a folder that has no driver', async () => {
  await code.run('NetWare: Debug Driver');
  await code.sees(NOTIFICATIONS, /no NetWare driver here.*New Driver/);
  await code.run('Notifications: Clear All Notifications');
});

it('goes from the walkthrough to a first breakpoint', async () => {
  await code.run('Welcome: Open Walkthrough');
  await code.pick('Write a NetWare Disk Driver');
  const button = code.page.locator('.getting-started-step .monaco-button', {
    hasText: 'New Driver',
  });
  await code.webview().getByText('compile_flags.txt').waitFor();
  await code.screenshot('walkthrough');
  await button.click();
  await createDriver('ATA disk', 'mydisk');
  await code.sees('.tab.active', 'mydisk.c');

  await code.open('mydisk.c', code.lineOf('mydisk.c', /void IOPoll\(/));
  const lens = code.page.locator('.codelens-decoration', { hasText: 'IOPoll' });
  await lens.getByText('Break here').click();
  await code.page.locator('.glyph-margin-widgets .codicon-debug-breakpoint').waitFor();
  await code.page.keyboard.press('F5');
  await code.sees(`${CALL_STACK} .stack-frame >> nth=0`, /IOPoll.*mydisk\.c/s);
  await code.sees(STATUS, 'Non-blocking process (IOPoll)');
  await code.screenshot('new-driver');
  await stopDebugging(code);
});

it('overwrites nothing', async () => {
  const before = code.read('mydisk.c');
  await code.run('NetWare: New Driver');
  await createDriver('RAM disk', 'mydisk');
  await code.sees(NOTIFICATIONS, 'already has mydisk.c');
  expect(code.read('mydisk.c')).toBe(before);
});

it('opens a project that it makes elsewhere, at its source', async () => {
  await code.run('Workspaces: Close Workspace');
  await code.page.waitForURL((url) => !url.searchParams.has('folder'));
  await code.run('NetWare: New Driver');
  await createDriver('RAM disk', 'memdisk', join(dirname(code.folder), 'other'));
  await code.sees('.tab.active', 'memdisk.c');
});
