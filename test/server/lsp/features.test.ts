import { expect, test } from 'vitest';
import { assemblyDriver, definitionOf } from '../frontends/x86/fixture';
import { sweepTest } from '../../support/sweep';
import { DEFINITION, DRIVER, SOURCE, startEditor } from './editor';

const WHOLE_FILE = {
  range: { start: { line: 0, character: 0 }, end: { line: 1000, character: 0 } },
};

async function editing(files: Record<string, string> = DRIVER, name = 't.c', options = {}) {
  const editor = await startEditor(files, options);
  await editor.open(name);
  return editor;
}

test('each function has its levels, and each entry point "Break here"', async () => {
  const editor = await editing({ ...DRIVER, 't.c': `${SOURCE}void Spare(void) {}\n` });
  const lenses = await editor.ask('codeLens', 't.c');
  expect(
    lenses.map(({ range, command }) => `${editor.textIn('t.c', range)}: ${command.title}`),
  ).toEqual([
    'Settle: Blocking and interrupt levels · from Initialize, ISR',
    'Handler: ISR entry point · Interrupt level',
    'Handler: Break here',
    'Initialize: Initialize entry point · Blocking process level',
    'Initialize: Break here',
    'Unload: Unload entry point · Blocking process level',
    'Unload: Break here',
    'Spare: Level unknown: no entry point is known to reach this',
  ]);
  expect(lenses[2].command).toMatchObject({
    command: 'netware.breakHere',
    arguments: [editor.uriOf('t.c'), 7, 'Handler'],
  });
  await expect
    .poll(() => editor.received.map(({ method }) => method), { timeout: 30_000 })
    .toContain('workspace/codeLens/refresh');
});

test('hints mark where interrupts go off and on, unless they are turned off', async () => {
  const editor = await editing();
  expect(await editor.ask('inlayHint', 't.c', WHOLE_FILE)).toMatchObject([
    { label: 'interrupts off', position: editor.positionOf('t.c', 'SaveAndDisableInterrupts();|') },
    { label: 'interrupts on', position: editor.positionOf('t.c', 'RestoreInterrupts(flags);|') },
  ]);
  expect(
    await editor.ask('inlayHint', 't.c', {
      range: { ...WHOLE_FILE.range, end: { line: 10, character: 0 } },
    }),
  ).toEqual([]);
  await editor.configure({ inlayHints: false, codeLens: false });
  expect([
    await editor.ask('inlayHint', 't.c', WHOLE_FILE),
    await editor.ask('codeLens', 't.c'),
  ]).toEqual([null, null]);
});

test('assembly has lenses on its labels, hints and completion', async () => {
  const editor = await editing(
    {
      't.def': definitionOf(['t.s']),
      't.s': assemblyDriver(
        'isr:\n    EOI\n    call GetCurrentTime\n    ret\ntimeout:\n    cli\n    sti\n    ret',
      ),
    },
    't.s',
  );
  const lenses = await editor.ask('codeLens', 't.s');
  expect(
    lenses.map(({ range, command }) => `${editor.textIn('t.s', range)}: ${command.title}`),
  ).toContain('isr: ISR entry point · Interrupt level');
  expect(await editor.ask('inlayHint', 't.s', WHOLE_FILE)).toContainEqual(
    expect.objectContaining({ label: 'interrupts on', position: editor.positionOf('t.s', 'sti|') }),
  );
  expect(await editor.askAt('completion', 't.s', 'call Get|Current')).toContainEqual(
    expect.objectContaining({ label: 'DelayMyself', tags: [1] }),
  );
  expect(await editor.askAt('completion', 't.s', 'st|i')).toEqual([]);
});

test('hover gives the traits of an OS routine and what is wrong here, and says nothing of other names', async () => {
  const editor = await editing({
    ...DRIVER,
    't.c': SOURCE.replace('/* settle */', 'DelayMyself(1, 0);'),
  });
  const { contents } = await editor.askAt('hover', 't.c', 'Delay|Myself');
  for (const part of [
    'void DelayMyself(LONG ticks',
    '- Blocking\n',
    'NetWare 3.12 and 4.10',
    'Arguments published',
    'not allowed at interrupt level',
  ])
    expect(contents.value).toContain(part);
  expect((await editor.askAt('hover', 't.c', 'CDoEnd')).contents.value).toMatch(
    /Non-blocking \(unconfirmed\)\n- Needs interrupts disabled \(unconfirmed\)/,
  );
  expect([
    await editor.askAt('hover', 't.c', 'Settle();'),
    await editor.askAt('definition', 't.c', 'Settle();'),
  ]).toEqual([null, null]);
});

test('signature help follows the argument, past nested brackets and strings', async () => {
  const editor = await editing();
  await editor.replace('t.c', '/* settle */', 'AllocateResourceTag((1, 2), "a, b)", (3 + ');
  const {
    signatures: [{ label, parameters }],
    activeParameter,
  } = await editor.askAt('signatureHelp', 't.c', '(3 + |');
  expect(label.slice(...parameters[activeParameter].label)).toBe('LONG signature');
  await editor.replace('t.c', '(3 + ', 'Other(');
  expect(await editor.askAt('signatureHelp', 't.c', 'Other(|')).toBeNull();
});

test('completion puts what is legal first, and keeps out of members, comments and file scope', async () => {
  const editor = await editing({
    ...DRIVER,
    't.c': SOURCE.replace('return 0;', 'flags = ((IOConfig *)0)->slot;\nreturn 0;'),
  });
  const orderAt = async (context: string) => {
    const items = await editor.askAt('completion', 't.c', context);
    return items
      .sort((first, second) => first.sortText.localeCompare(second.sortText))
      .map(({ label }) => label)
      .filter((label) => ['AddDiskDevice', 'Alloc', 'GetCurrentTime'].includes(label));
  };
  expect(await orderAt('|CDoEndOfInterrupt')).toEqual(['Alloc', 'GetCurrentTime', 'AddDiskDevice']);
  expect(await orderAt('|return 0')).toEqual(['AddDiskDevice', 'GetCurrentTime', 'Alloc']);
  for (const context of ['->sl|ot', '/* set|tle', 'LO|NG Initialize'])
    expect(await orderAt(context)).toEqual([]);
});

test('a missing import is added in the layout of its list', async () => {
  const editor = await editing({
    ...DRIVER,
    't.c': SOURCE.replace('/* settle */', 'GetCurrentTime();'),
  });
  await editor.open('t.def');
  for (const [definition, expected] of [
    [DEFINITION, '    DelayMyself\n    GetCurrentTime\n    SetHardwareInterrupt\n'],
    [
      DEFINITION.replace(/\n {4}/g, ' ').replace(/\n$/, ' # all'),
      'SetHardwareInterrupt, GetCurrentTime # all',
    ],
    [`${DEFINITION}    (LIB) Helper`, 'Helper\nIMPORT GetCurrentTime'],
  ]) {
    await editor.change('t.def', WHOLE_FILE.range, definition);
    await editor.shows('t.def', [/GetCurrentTime is used but not imported/]);
    const [diagnostic] = await editor.shows('t.c', [
      /GetCurrentTime is a NetWare routine that is not imported/,
    ]);
    await editor.applyFix('t.c', diagnostic, /Add IMPORT GetCurrentTime/);
    expect(editor.textOf('t.def')).toContain(expected);
    await Promise.all([editor.shows('t.c', []), editor.shows('t.def', [])]);
  }
});

test("the target's yield replaces another version's, and is imported", async () => {
  const editor = await editing(
    { ...DRIVER, 't.c': SOURCE.replace('return 0;', 'CYieldIfNeeded();\nreturn 0;') },
    't.c',
    {
      settings: { version: '3.12' },
    },
  );
  const [diagnostic] = await editor.shows('t.c', ['version-mismatch']);
  await editor.applyFix('t.c', diagnostic, /Use CRescheduleLast/);
  expect(editor.textOf('t.c')).toContain('CRescheduleLast();');
  await editor.shows('t.c', []);
});

test('RET replaces IRETD', async () => {
  const editor = await editing(
    { 't.def': definitionOf(['t.s']), 't.s': assemblyDriver('isr: EOI\ndone: iretd # back') },
    't.s',
  );
  const [diagnostic] = await editor.shows('t.s', ['isr-iret']);
  await editor.applyFix('t.s', diagnostic, /RET/);
  expect(editor.textOf('t.s')).toContain('done: ret # back');
  await editor.shows('t.s', []);
});

test('a suppression silences one line', async () => {
  const editor = await editing({
    ...DRIVER,
    't.c': SOURCE.replace('/* settle */', 'DelayMyself(1, 0);\n    DelayMyself(2, 0);'),
  });
  const [first] = await editor.shows('t.c', ['blocking-call', 'blocking-call']);
  await editor.applyFix('t.c', first, /Suppress blocking-call/);
  expect(editor.textOf('t.c')).toContain(
    '{\n    /* nwdrv-ignore: blocking-call */\n    DelayMyself(1, 0);',
  );
  const [left] = await editor.shows('t.c', ['blocking-call']);
  expect(left.range.start).toEqual(editor.positionOf('t.c', 'DelayMyself(2'));
});

sweepTest("a suppression keeps the file's line ends", async () => {
  const editor = await editing({
    ...DRIVER,
    't.c': SOURCE.replace('/* settle */', 'DelayMyself(1, 0);').replaceAll('\n', '\r\n'),
  });
  await editor.applyFix('t.c', (await editor.shows('t.c', ['blocking-call']))[0], /Suppress/);
  expect(editor.textOf('t.c')).toContain('blocking-call */\r\n    DelayMyself');
});
