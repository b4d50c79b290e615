import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ModuleSymbols } from '../../runtime/debuginfo/module-symbols';
import { matchSourceFiles } from '../../runtime/debuginfo/source-paths';
import { nameOfAddress, placeAt } from '../../runtime/debuginfo/target';
import { globalsOf } from '../../runtime/debuginfo/variables';
import { folderWith } from '../support/files';
import { ASSEMBLY, CALLS } from './programs';
import { build, CODE_BASE, DATA_BASE, start, stripped } from './rig';

test('tells functions from labels in assembly, and gives it lines and data', async () => {
  const { module, symbols, lineOf, path } = await build({ 'habits.s': ASSEMBLY });
  expect(symbols.functions.map(({ name }) => name)).toEqual([
    'Start',
    'stale',
    'framed',
    'dispatch',
    'popper',
    'taken',
    'first',
    'second',
    'byPointer',
    'doomed',
  ]);
  const line = lineOf('habits.s', 'dispatch');
  const { offset } = symbols.symbolNamed('next')!;
  expect(symbols.lineBreakpoints(path('habits.s'), line - 1)).toEqual({
    file: path('habits.s'),
    line,
    offsets: [offset],
  });
  expect(symbols.lineBreakpoints(path('habits.s'), 1000)).toBeUndefined();
  expect(symbols.breakableLines(path('habits.s'))).toEqual(
    expect.arrayContaining([line, line + 1]),
  );
  const { target, placed } = start(module);
  expect(placeAt(target, CODE_BASE + offset)).toMatchObject({
    file: path('habits.s'),
    line,
    module: 'TEST.DSK',
    offset,
  });
  expect(
    [CODE_BASE + 1, DATA_BASE + 6, 0xe000, 5].map((address) => nameOfAddress(target, address)),
  ).toEqual(['Start+0x1', 'counter+0x2', 'GetCurrentTime', undefined]);
  expect(globalsOf({ target }, placed).map(({ name, text }) => `${name} ${text}`)).toEqual(
    expect.arrayContaining(['counter 1234', 'flag 5', 'name "a longer name"']),
  );
});

test('finds the functions and instructions of a module with no symbols', async () => {
  const { module, symbols } = await build({ 'habits.s': ASSEMBLY });
  const bare = new ModuleSymbols(stripped(module));
  expect(bare.functions.map(({ entry }) => entry)).toEqual(
    symbols.functions.map(({ entry }) => entry),
  );
  const { name, entry } = bare.functions[3];
  expect(name).toBe(`sub_${entry.toString(16).toUpperCase().padStart(4, '0')}`);
  expect(bare.functionBreakpoints(name)).toEqual([entry]);
  expect(bare.placesAt(entry + 1)).toEqual([
    { module: 'TEST.DSK', offset: entry + 1, function: name },
  ]);
  expect(bare.placesAt(0)[0].function).toBe('Initialize');
  expect(bare.placesAt(1e6)).toEqual([{ module: 'TEST.DSK', offset: 1e6 }]);

  const table = symbols.symbolNamed('table')!.offset;
  expect(
    [...bare.instructionStarts()].filter((offset) => offset >= table - 8 && offset <= table + 12),
  ).toEqual([-8, 0, 4, 8, 12].map((by) => table + by));
  expect([bare.instructionBefore(table), bare.instructionBefore(0)]).toEqual([
    table - 8,
    undefined,
  ]);
});

test("falls back on Novell's debug records, and finds the statics between them", async () => {
  const { module, symbols } = await build({ 'calls.c': CALLS }, {}, 'DEBUG');
  const novell = new ModuleSymbols({ ...module, debugElf: undefined });
  const entryOf = (name: string) => symbols.symbolNamed(name)!.offset;
  expect(novell.functionAt(entryOf('Choose') + 40)?.name).toBe('Choose');
  expect(novell.functionAt(entryOf('Private'))).toMatchObject({
    name: expect.stringMatching(/^sub_/),
    entry: entryOf('Private'),
  });
  expect(novell.symbolAt('data', entryOf('wide') + 5)?.name).toBe('wide');
  expect(novell.sourceFiles).toEqual([]);
});

test('matches a source file by any of its names', () => {
  const folder = folderWith({ 'my driver/a/io.c': '', 'my driver/b/io.c': '', 'copy/a/io.c': '' });
  symlinkSync(join(folder, 'my driver'), join(folder, 'link'), 'junction');
  const recorded = ['a', 'b'].map((name) => join(folder, 'my driver', name, 'io.c'));
  expect(matchSourceFiles(recorded, join(folder, 'link/b/io.c'))).toEqual([recorded[1]]);
  expect(matchSourceFiles(recorded, join(folder, 'copy/a/io.c'))).toEqual([]);
  const elsewhere = ['C:\\SRC\\A\\IO.C', 'C:\\SRC\\B\\IO.C'];
  expect(matchSourceFiles(elsewhere, 'c:/SRC/B/IO.C')).toEqual([elsewhere[1]]);
  expect(matchSourceFiles(elsewhere, join(folder, 'copy/a/io.c'))).toEqual([elsewhere[0]]);
  expect(matchSourceFiles(elsewhere, join(folder, 'io.c'))).toEqual([]);
});
