import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { evaluate } from '../../runtime/debuginfo/expressions';
import { ModuleSymbols } from '../../runtime/debuginfo/module-symbols';
import { readElf } from '../../runtime/formats/elf/reader';
import { folderWith } from '../support/files';
import { build, CODE_BASE, DATA_BASE, start } from './rig';
import { checkUnwinding } from './suites';

const SOURCE = `struct Pair { int low, high; } pair = { 3, 4 };
__attribute__((noinline)) int Depth(int n) { volatile int kept = n; return n ? Depth(n - 1) + kept : pair.high; }
int Start(void) { return Depth(pair.low) + 1; }
`;

/**
 * A module whose debug file GNU ld wrote, with sections and layouts that our linker never gives.
 */
async function linkedByGnu(codeAddress: number, dataAddress: number, ...flags: string[]) {
  const cwd = folderWith({ 'a.c': SOURCE });
  execFileSync('gcc', ['-m32', '-march=i486', '-fno-pic', '-O1', '-g', ...flags, '-c', 'a.c'], {
    cwd,
  });
  const layout = [
    `-Ttext=${codeAddress.toString(16)}`,
    `-Tdata=${dataAddress.toString(16)}`,
    '--no-check-sections',
  ];
  execFileSync('ld', ['-melf_i386', ...layout, '-eStart', '-o', 'a.elf', 'a.o'], {
    cwd,
    stdio: 'pipe',
  });
  const debugElf = readFileSync(join(cwd, 'a.elf'));
  const { sections, symbols } = readElf(debugElf, 'a.elf');
  const [code, data] = ['.text', '.data'].map(
    (wanted) => sections.find(({ name }) => name === wanted)!.data,
  );
  const entry = symbols.find(({ name }) => name === 'Start')!.value - codeAddress;
  return {
    ...(await build({ 'a.c': SOURCE })).module,
    code,
    data,
    debugElf,
    fixups: [],
    start: entry,
    exit: entry,
  };
}

test.each(['-gdwarf-4', '-gdwarf-5'])('reads .eh_frame and type units with %s', async (version) => {
  const module = await linkedByGnu(
    CODE_BASE,
    DATA_BASE,
    version,
    '-fasynchronous-unwind-tables',
    '-fdebug-types-section',
  );
  const { placed, target } = start(module);
  expect(placed.symbols.debugFile().has('.debug_frame')).toBe(false);
  expect(placed.symbols.callFrames().rowAt(module.start)).toMatchObject({
    start: module.start,
    cfa: { register: 4, offset: 4 },
  });
  expect(checkUnwinding(module)).toBe(1);
  expect(evaluate('pair', { target }).text).toBe('{low = 3, high = 4}');
  expect(placed.symbols.problems).toEqual([]);
});

test('picks the image by the kind of symbol where both start at 0', async () => {
  const module = await linkedByGnu(0, 0, '-gdwarf-2');
  const { placed, target } = start(module);
  expect(placed.symbols.placesAt(0)).toMatchObject([{ function: 'Depth', line: 2 }]);
  expect(evaluate('pair', { target })).toMatchObject({
    address: DATA_BASE,
    text: '{low = 3, high = 4}',
  });
});

test('says that split debug information is missing, and keeps its lines', async () => {
  const symbols = new ModuleSymbols(await linkedByGnu(CODE_BASE, DATA_BASE, '-gsplit-dwarf'));
  expect(symbols.problems).toEqual([expect.stringContaining('build without -gsplit-dwarf')]);
  expect(symbols.placesAt(0)).toMatchObject([{ function: 'Depth', line: 2 }]);
});
