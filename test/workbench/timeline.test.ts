import { expect, it } from 'vitest';
import { contributes } from '../../package.json';
import {
  CALL_STACK,
  copyExample,
  plant,
  pressToolbar,
  STATUS,
  stopDebugging,
  stoppedAt,
} from './support/debugging';
import { Timeline } from './support/timeline';
import { useWorkbench } from './support/workbench';

const MARKUP = '<img src=x>';
const interruptColours = contributes.colors.find(
  ({ id }) => id === 'netware.interruptLevel',
).defaults;
const DARK_ERROR = '#F14C4C';
const STALL_ONCE = `$&
    static int calls;
    if (++calls == 150)
        for (int polls = 0; polls < 20000; polls++)
            Settle(card->port);`;

const code = useWorkbench({
  name: 'ata',
  prepare(workbench) {
    copyExample('ata', workbench.folder);
    plant(workbench, 'ata.c', /^ +CDoEndOfInterrupt\(.*/m, STALL_ONCE);
  },
});
const timeline = new Timeline(code);

async function useTheme(label: string) {
  await code.run('Preferences: Color Theme');
  await code.pick(new RegExp(`^${label}`));
}

it('shows the run up to a stop, with its finding and its statistics', async () => {
  await code.open('ata.c');
  await code.page.keyboard.press('F5');
  await code.sees('.exception-widget', 'interrupts-off-too-long');
  await pressToolbar(code, 'Show Timeline');
  await timeline.sees('#summary', 'Paused at');
  await timeline.sees('#findings', 'interrupts-off-too-long');
  await code.screenshot('timeline-at-finding');
  await pressToolbar(code, 'Continue');
  await timeline.sees('#summary', 'At the console');
  await timeline.sees('#statistics tr:has(.error)', /ISR\s+[\d,]+\s+[\d.]+ ms\s+[\d.]+ ms/);
  await code.screenshot('timeline-whole-run');
});

it('zooms to the worst span, and is read by keyboard', async () => {
  await timeline.part('#statistics .error').click();
  await timeline.sees(
    '#selection',
    /Interrupts off · [\d.]+ ms, over the 25 ms limit · CPU 0 in ISR/,
  );
  await timeline.press('ArrowDown');
  await timeline.sees('#selection', /(Read|Write) .*sectors? at/);
  await timeline.press('f');
  await timeline.sees('#selection', 'interrupts-off-too-long');
  await timeline.press('Enter');
  await code.sees(STATUS, 'Interrupt (ISR)');
  await timeline.sees('#summary', 'Paused at');
  await code.run('View: Toggle Maximized Panel');
  await expect
    .poll(async () => (await timeline.part('#lanes').boundingBox()).height)
    .toBeGreaterThan(500);
  await code.screenshot('timeline', {
    ...(await timeline.part('main').boundingBox()),
    height: 385,
  });
  await code.run('View: Toggle Maximized Panel');
  await expect
    .poll(async () => (await timeline.part('#lanes').boundingBox()).height)
    .toBeLessThan(500);
});

it('pans with a drag, and zooms with the wheel', async () => {
  const { mouse } = code.page;
  const { x, y } = await timeline.part('#lanes').boundingBox();
  const startOfLongSpan = async () => (await timeline.findColour(DARK_ERROR)).x;
  const before = await startOfLongSpan();
  await mouse.move(x + 200, y + 8);
  await mouse.down();
  await mouse.move(x + 160, y + 8, { steps: 2 });
  await mouse.up();
  await expect.poll(startOfLongSpan).toBe(before - 40);
  await mouse.wheel(0, -100);
  await expect.poll(startOfLongSpan).toBeGreaterThan(before - 30);
});

it('rewinds to the ISR that is clicked, and opens its source', async () => {
  await code.run('View: Close All Editors');
  const position = await timeline.findColour(interruptColours.dark);
  await timeline.part('#lanes').hover({ position });
  await timeline.sees('#tooltip', /ISR.*interrupt level/s);
  const [, when] = /at ([\d,.]+ ms)/.exec(await timeline.part('#tooltip').innerText());
  await timeline.part('#lanes').click({ position });
  await timeline.sees('#summary', `Paused at ${when}`);
  await stoppedAt(code, 'ata.c', code.lineOf('ata.c', /void Interrupt0\(/));
  await code.sees(CALL_STACK, 'IRQ 14');
  await code.sees(STATUS, 'Interrupt (ISR)');
  await code.sees('.tab.active', 'ata.c');
  await code.screenshot('timeline-dark');
});

it.each([
  ['Light Modern', 'light'],
  ['Dark High Contrast', 'highContrast'],
  ['Light High Contrast', 'highContrastLight'],
])('follows the theme %s', async (label, kind) => {
  await timeline.part('#show-all').click();
  await useTheme(label);
  await expect.poll(() => timeline.findColour(interruptColours[kind])).toBeDefined();
  await code.screenshot(`timeline-${kind}`);
});

it('stays when the session ends, and still opens the source', async () => {
  await useTheme('Dark Modern');
  await stopDebugging(code);
  await timeline.sees('#summary', /Ended · [\d,]{5,} events/);
  await code.run('View: Close All Editors');
  await timeline.part('#findings button').first().click();
  await code.sees('.tab.active', 'ata.c');
});

it('has the whole of a run that ended while it was hidden', async () => {
  plant(code, 'ata.c', /calls == 150/, 'calls == 0');
  plant(code, '.vscode/launch.json', /"Debug ata"/, `"${MARKUP}"`);
  await code.sees('.start-debug-action-item', MARKUP);
  await code.page.keyboard.press('F5');
  await code.sees(STATUS, 'at the console');
  await stopDebugging(code);
  await code.run('NetWare: Show Timeline');
  await expect.poll(() => timeline.part('#findings li').count()).toBe(0);
  await timeline.sees('#summary', /Ended · [\d,]{5,} events/);
});

it('keeps markup as text', async () => {
  await timeline.sees('#summary', MARKUP);
  expect(await timeline.part('img').count()).toBe(0);
});
