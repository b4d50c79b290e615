import { mkdirSync, mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import type { Page } from 'playwright-core';
import { afterAll, afterEach, beforeAll, beforeEach, expect } from 'vitest';
import { launchChromium } from './chromium';
import { startCodeServer } from './code-server';

const PATIENCE_MS = 90_000;

const SETTINGS = {
  'workbench.colorTheme': 'Default Dark Modern',
  'workbench.startupEditor': 'none',
  'workbench.tips.enabled': false,
  'workbench.welcomePage.walkthroughs.openOnInstall': false,
  'files.autoSave': 'off',
  'editor.minimap.enabled': false,
  'editor.occurrencesHighlight': 'off',
  'editor.stickyScroll.enabled': false,
  'editor.quickSuggestions': { other: false },
  'editor.autoClosingBrackets': 'never',
  'terminal.integrated.gpuAcceleration': 'off',
  'terminal.integrated.shellIntegration.enabled': false,
  'extensions.ignoreRecommendations': true,
  'chat.commandCenter.enabled': false,
  'git.enabled': false,
  'window.dialogStyle': 'custom',
};

/** A VS Code window, driven as a user drives it. */
export class Workbench {
  page: Page;
  /** Where the workspace is. */
  folder: string;

  write(name: string, content: string | Uint8Array) {
    mkdirSync(dirname(join(this.folder, name)), { recursive: true });
    writeFileSync(join(this.folder, name), content);
  }

  read(name: string) {
    return readFileSync(join(this.folder, name), 'utf8');
  }

  /** The number of the first line that matches, from line `after` on. */
  lineOf(name: string, pattern: RegExp, after = 0) {
    const line =
      this.read(name)
        .split('\n')
        .findIndex((text, index) => index >= after && pattern.test(text)) + 1;
    if (line === 0) throw new Error(`No line of ${name} matches ${pattern}.`);
    return line;
  }

  async textOf(selector: string) {
    return (await this.page.locator(selector).allInnerTexts()).join('\n').replace(/[^\S\n]+/g, ' ');
  }

  /** Waits until what `selector` finds shows the text. */
  sees(selector: string, text: string | RegExp) {
    return expect.poll(() => this.textOf(selector), { message: selector }).toMatch(text);
  }

  /** Clicks a row of the quick pick that is open. */
  async pick(label: string | RegExp) {
    await this.page
      .locator('.quick-input-list .monaco-list-row', { hasText: label })
      .first()
      .click({ timeout: PATIENCE_MS });
  }

  /** Answers the input box that has this title. */
  async answer(title: string, text: string) {
    await this.sees('.quick-input-widget:visible .quick-input-title', title);
    await this.page.locator('.quick-input-box input').fill(text);
    await this.page.keyboard.press('Enter');
  }

  /** The palette closes if something else takes the focus, and lists only what exists when it opens, so this tries again. */
  private async quickAccess(text: string, label: string) {
    const { page } = this;
    const attempt = async () => {
      if (await page.locator('.quick-input-widget').isVisible())
        await page.keyboard.press('Escape');
      await page.keyboard.press('F1');
      await page.locator('.quick-input-box input').fill(text, { timeout: 10_000 });
      await page
        .locator('.quick-input-list .monaco-list-row', { hasText: label })
        .first()
        .click({ timeout: 8000 });
      // Here the pointer raises no tooltip.
      await page.mouse.move(200, 15);
      return true;
    };
    await expect.poll(attempt, { message: text }).toBe(true);
  }

  run(command: string) {
    return this.quickAccess(`>${command}`, command);
  }

  async open(name: string, line = 1, column = 1) {
    const base = name.split('/').at(-1);
    await this.quickAccess(`${name}:${line}:${column}`, base);
    await this.sees('.tab.active', base);
    await this.sees('#status\\.editor\\.selection', `Ln ${line},`);
  }

  webview() {
    return this.page.frameLocator('iframe.webview').frameLocator('#active-frame');
  }

  async screenshot(name: string, clip?: { x: number; y: number; width: number; height: number }) {
    await this.page.screenshot({
      path: join(import.meta.dirname, '../screenshots', `${name}.png`),
      clip,
    });
  }
}

interface Options {
  /** Fills the workspace before VS Code opens it. */
  prepare?(workbench: Workbench): unknown;
  name?: string;
  settings?: object;
  trusted?: boolean;
}

/** One window for the tests of a file, which run in order. */
export function useWorkbench({
  prepare,
  name = 'driver',
  settings = {},
  trusted = true,
}: Options = {}) {
  const workbench = new Workbench();
  const closers: (() => unknown)[] = [];
  beforeAll(async () => {
    const home = realpathSync(mkdtempSync(join(tmpdir(), 'nwdrv-')));
    closers.push(() => rmSync(home, { recursive: true, force: true, maxRetries: 5 }));
    mkdirSync((workbench.folder = join(home, name)));
    await prepare?.(workbench);
    const server = await startCodeServer(home, { ...SETTINGS, ...settings }, trusted);
    closers.push(server.stop);
    const browser = await launchChromium();
    closers.push(() => browser.close());
    workbench.page = await browser.newPage({ viewport: { width: 1440, height: 900 } });
    workbench.page.setDefaultTimeout(PATIENCE_MS);
    await workbench.page.goto(`${server.address}?folder=${encodeURIComponent(workbench.folder)}`);
    await workbench.page.locator('.explorer-folders-view').waitFor();
  });
  let failed = false;
  beforeEach(() => {
    if (failed) throw new Error('Not run: it builds on the test that failed before it.');
  });
  afterEach(async ({ task }) => {
    if (failed || task.result?.state !== 'fail') return;
    failed = true;
    await workbench.screenshot(`failed-${task.name.replace(/\W+/g, '-').slice(0, 40)}`);
  });
  afterAll(async () => {
    for (const close of closers.reverse()) await close();
  });
  return workbench;
}
