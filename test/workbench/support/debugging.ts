import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import type { Workbench } from './workbench';

export const STATUS = '.statusbar';
export const VARIABLES = '.debug-variables .monaco-list-row';
export const CALL_STACK = '.debug-call-stack .monaco-list-row';
export const CONSOLE = '.repl .monaco-list-row';
export const PROBLEMS = '.markers-panel .monaco-list-row';
export const NOTIFICATIONS = '.notification-list-item-message';
export const EDITOR = '.editor-instance .view-lines';
export const ATA_ARGS = 'port=1f0 int=e';

export function copyExample(name: string, folder: string, { launchFile = true } = {}) {
  const filter = (path: string) =>
    !/\.dsk$/i.test(path) && (launchFile || !path.endsWith('.vscode'));
  cpSync(join(import.meta.dirname, '../../../examples', name), folder, { recursive: true, filter });
}

/** Replaces text in a file of the workspace, which must have it. */
export function plant(workbench: Workbench, name: string, pattern: RegExp, replacement: string) {
  expect(workbench.read(name)).toMatch(pattern);
  workbench.write(name, workbench.read(name).replace(pattern, replacement));
}

export async function setBreakpoint(workbench: Workbench, name: string, line: number) {
  await workbench.open(name, line);
  await workbench.page.keyboard.press('F9');
  await workbench.page.locator('.glyph-margin-widgets .codicon-debug-breakpoint').first().waitFor();
}

/** Waits until the top frame is at this line. */
export function stoppedAt(workbench: Workbench, name: string, line: number) {
  return workbench.sees(
    `${CALL_STACK} .stack-frame >> nth=0`,
    new RegExp(`${name}\\s+${line}(?!\\d)`),
  );
}

export async function expand(workbench: Workbench, rows: string, label: string) {
  const row = workbench.page.locator(rows, { hasText: label }).first();
  const isOpen = async () => (await row.getAttribute('aria-expanded')) === 'true';
  await expect
    .poll(async () => (await isOpen()) || row.locator('.monaco-tl-twistie').click(), {
      interval: 1000,
    })
    .toBe(true);
}

/** A list has in its page only the rows that fit, so Variables needs the room of the panes that it shares. */
export async function makeRoomForVariables({ page }: Workbench) {
  // What a pane gives up goes to the last one that is open, so Call Stack is closed meanwhile.
  for (const pane of ['Call Stack', 'Watch', 'Breakpoints', 'Call Stack']) {
    await page.locator(`.pane-header[aria-label^="${pane}"] .twisty-container`).click();
  }
}

export function pressToolbar(workbench: Workbench, label: string) {
  return workbench.page
    .locator(`.debug-toolbar .action-label[aria-label^="${label}"]:not(.disabled)`)
    .click();
}

export async function typeInConsole(workbench: Workbench, line: string) {
  await workbench.page.locator('.repl .repl-input-wrapper .view-lines').click();
  await workbench.page.keyboard.insertText(line);
  await workbench.page.keyboard.press('Enter');
}

export async function stopDebugging(workbench: Workbench) {
  await pressToolbar(workbench, 'Stop');
  await workbench.page.locator('.debug-toolbar').waitFor({ state: 'hidden' });
}
