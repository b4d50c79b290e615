import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { DRIVER, startEditor } from './editor';

async function editing(files: Record<string, string> = DRIVER) {
  const editor = await startEditor(files);
  await editor.open('t.def');
  return editor;
}

test('each fault is shown on its word, and a likely slip has a fix', async () => {
  const editor = await editing();
  await editor.shows('t.def', []);
  for (const [right, wrong, message, fixable] of [
    ['OUTPUT', 'OUTPT', /Unknown keyword "OUTPT"/, true],
    ['Initialize', 'Initialise', /START names Initialise, which no input defines/, true],
    ['t.c', 'gone.c', /Cannot find the input "gone.c"/, false],
    ['Unload', 'Settle', /EXIT names Settle, which is private to t.c/, false],
  ] as const) {
    await editor.replace('t.def', right, wrong);
    const [diagnostic] = await editor.shows('t.def', [message]);
    expect(editor.textIn('t.def', diagnostic.range)).toBe(wrong);
    await (fixable
      ? editor.applyFix('t.def', diagnostic, /^Change to/)
      : editor.replace('t.def', wrong, right));
    await editor.shows('t.def', []);
  }
});

test('completion offers keywords, inputs, global functions and the routines still to import', async () => {
  const editor = await editing({ ...DRIVER, 'more.s': '', 'notes.txt': '' });
  const labelsAt = async (context: string) =>
    (await editor.askAt('completion', 't.def', context))
      .sort((first, second) =>
        (first.sortText ?? first.label).localeCompare(second.sortText ?? second.label),
      )
      .map(({ label }) => label);
  expect(await labelsAt('ST|ART')).toEqual(expect.arrayContaining(['START', 'REENTRANT']));
  expect(await labelsAt('t.|c')).toEqual(['more.s', 't.c']);
  expect(await labelsAt('START    |')).toEqual(['Initialize', 'Unload']);
  await editor.replace('t.def', 'SetHardwareInterrupt', 'Se # next');
  const imports = await labelsAt('    Se|');
  expect(imports[0]).toBe('SetHardwareInterrupt');
  expect(imports).not.toContain('DelayMyself');
  expect(await labelsAt('# ne|xt')).toEqual([]);
});

test('an empty definition file has completion', async () => {
  const editor = await editing({ 't.def': '' });
  expect(
    await editor.ask('completion', 't.def', { position: { line: 0, character: 0 } }),
  ).toContainEqual(expect.objectContaining({ label: 'INPUT' }));
});

test('hover explains keywords and imports', async () => {
  const editor = await editing();
  expect((await editor.askAt('hover', 't.def', 'EX|IT')).contents.value).toContain(
    'The Unload routine',
  );
  expect((await editor.askAt('hover', 't.def', 'Delay|Myself')).contents.value).toContain(
    'Blocking',
  );
});

test('go to definition leads to inputs, functions and prototypes', async () => {
  const editor = await editing();
  await editor.open('t.c');
  await editor.shows('t.c', []);
  await editor.replace('t.c', '/* settle */', '\n\n');
  expect(await editor.askAt('definition', 't.def', 't.|c')).toMatchObject({
    uri: editor.uriOf('t.c'),
  });
  expect(editor.textIn('t.c', (await editor.askAt('definition', 't.def', 'Un|load')).range)).toBe(
    'Unload',
  );
  const { uri, range } = await editor.askAt('definition', 't.def', 'Delay|Myself');
  expect(
    readFileSync(fileURLToPath(uri), 'utf8')
      .split('\n')
      [range.start.line].slice(range.start.character, range.end.character),
  ).toBe('DelayMyself');
});
