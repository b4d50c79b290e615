import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { launchFromReplay } from '../../runtime/stress/replay';
import { Editor } from '../adapter/editor';
import { nwdrv } from '../support/cli';
import { folderWith, repositoryRoot } from '../support/files';

const tutorial = readFileSync(join(repositoryRoot, 'docs/tutorial.md'), 'utf8');
const commands = tutorial.match(/^nwdrv .*/gm)!;
const wordsOf = (command: string) =>
  [...command.matchAll(/"([^"]*)"|(\S+)/g)].map(([, quoted, bare]) => quoted ?? bare).slice(1);

test("the tutorial's commands do what it says", async () => {
  const [create, run, stress, replay] = commands;
  const [, correct, planted] = /^-(.*)\n\+(.*)$/m.exec(tutorial)!;
  const parent = folderWith();
  const cwd = join(parent, 'mydisk');
  await nwdrv(wordsOf(create), { cwd: parent });
  const source = readFileSync(join(cwd, 'ata.c'), 'utf8');
  writeFileSync(join(cwd, 'ata.c'), source.replace(correct, planted));

  expect(await nwdrv(wordsOf(run), { cwd })).toMatchObject({
    status: 0,
    stdout: expect.stringContaining('No findings. 200 requests'),
  });
  const complaint = /reports `(.*?)`/.exec(tutorial)![1];
  const { status, stdout } = await nwdrv(wordsOf(stress), { cwd });
  expect([status, stdout, stdout]).toEqual([
    1,
    expect.stringContaining(complaint),
    expect.stringContaining(replay),
  ]);
  expect(await nwdrv(wordsOf(replay), { cwd })).toMatchObject({
    status: 1,
    stdout: expect.stringContaining(complaint),
  });

  const editor = new Editor();
  onTestFinished(() => editor.close());
  await editor.open(launchFromReplay(replay, cwd));
  await editor.ask('setExceptionBreakpoints', { filters: ['violations', 'abends'] });
  await editor.go('configurationDone');
  expect((await editor.names()).slice(0, 5)).toEqual([
    'Complete',
    'Advance',
    'ServiceInterrupt',
    'Interrupt0',
    'IRQ 14',
  ]);
  expect(await editor.number('request')).toBe(0);
  await editor.breakAt(join(cwd, 'ata.c'), { line: source.split('\n').indexOf(correct) + 1 });
  await editor.go('reverseContinue');
  expect([
    await editor.here(),
    await editor.value('card->state'),
    await editor.value('card->sectorsLeft'),
  ]).toEqual([planted.trim(), 'IDLE', '0']);

  writeFileSync(join(cwd, 'ata.c'), source);
  expect((await nwdrv(wordsOf(stress), { cwd })).status).toBe(0);
});
