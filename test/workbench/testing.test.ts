import { expect, it } from 'vitest';
import { nwdrv } from '../support/cli';
import { ATA_ARGS, copyExample, plant, PROBLEMS, stopDebugging } from './support/debugging';
import { useWorkbench } from './support/workbench';

const TESTS = '.test-explorer .monaco-list-row';

const code = useWorkbench({
  name: 'ata',
  settings: { 'netware.stressSeeds': '1..1', 'testing.automaticallyOpenPeekView': 'never' },
  prepare(workbench) {
    copyExample('ata', workbench.folder);
    // Only a failed load reaches this line.
    plant(workbench, 'ata.c', /(?<=releaseOptions:\n) +ReleaseOptions\(config\);\n/, '');
  },
});

const row = (name: string) =>
  code.page.locator(TESTS, { hasText: new RegExp(`^\\s*${name}`) }).first();

async function press(name: string, action: string) {
  await row(name).hover();
  await row(name).locator(`.action-label[aria-label^="${action}"]`).click();
}

const outcomeIs = (name: string, outcome: string) =>
  expect.poll(() => row(name).getAttribute('aria-label'), { timeout: 180_000 }).toContain(outcome);

async function expectLeakInDebugger() {
  await code.sees('.exception-widget', 'resource-leak');
  await code.screenshot('replay');
  await stopDebugging(code);
}

it('lists the scenarios of a driver, and passes one', async () => {
  await code.page.locator('.activitybar .action-label[aria-label^="Testing"]').click();
  await row('ata.def').locator('.monaco-tl-twistie').click();
  await code.sees(TESTS, /load-unload.*media-errors/s);
  // VS Code does not always mark a failure in a file that is opened after the run.
  await code.open('ata.c', code.lineOf('ata.c', /if \(RegisterHardwareOptions/));
  await press('load-unload', 'Run Test');
  await outcomeIs('load-unload', 'Passed');
});

it('shows a failure on its line', async () => {
  await press('extra-loads', 'Run Test');
  await outcomeIs('extra-loads', 'Failed');
  const note = code.page.locator('.editor-instance').getByText('resource-leak').first();
  const topOf = async (locator) => (await locator.boundingBox()).y;
  await expect
    .poll(async () =>
      Math.abs(
        (await topOf(note)) -
          (await topOf(code.page.locator('.editor-instance .active-line-number'))),
      ),
    )
    .toBeLessThan(8);
  await note.click({ position: { x: 20, y: 5 } });
  await code.sees('.test-output-peek', /resource-leak.*nwdrv run/s);
  await code.screenshot('testing');
  await code.run('View: Close All Editors');
});

it('debugs that failure', async () => {
  await press('extra-loads', 'Debug Test');
  await expectLeakInDebugger();
  await code.run('View: Focus Problems');
  await code.sees(PROBLEMS, /nwdrv run\W*resource-leak/);
});

it('debugs a replay command that is pasted, or clicked in the terminal', async () => {
  const args = [
    'stress',
    'ata.def',
    '--args',
    ATA_ARGS,
    '--scenario',
    'extra-loads',
    '--seeds',
    '1..1',
    '--format',
    'json',
  ];
  const [{ replay }] = JSON.parse((await nwdrv(args, { cwd: code.folder })).stdout).failures;
  await code.run('NetWare: Debug Replay Command');
  await code.answer('Replay', replay);
  await expectLeakInDebugger();

  code.write('replay.txt', `${replay}\n`);
  await code.run('Terminal: Create New Terminal');
  await code.sees('.xterm-rows', /[$#] /);
  await code.page.locator('.terminal-wrapper.active .xterm').click();
  await code.page.keyboard.type('echo "$(<replay.txt)"\n');
  await code.sees('.xterm-rows', 'nwdrv run');
  const { x, y } = await code.page
    .locator('.xterm-rows > div', { hasText: 'nwdrv run' })
    .first()
    .boundingBox();
  await code.page.mouse.move(x + 30, y + 8, { steps: 3 });
  await code.sees('.monaco-hover', 'Debug this run');
  await code.page.keyboard.down('Control');
  await code.page.mouse.click(x + 30, y + 8);
  await code.page.keyboard.up('Control');
  await expectLeakInDebugger();
});
