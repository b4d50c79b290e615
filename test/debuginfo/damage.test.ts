import { expect, test } from 'vitest';
import { ModuleSymbols } from '../../runtime/debuginfo/module-symbols';
import { unwind } from '../../runtime/debuginfo/unwinder';
import { globalsOf, localsOf } from '../../runtime/debuginfo/variables';
import { readElf } from '../../runtime/formats/elf/reader';
import type { NlmModule } from '../../runtime/formats/nlm/module';
import { Dice } from '../cpu/dice';
import { casesOf, oneIn } from '../support/sweep';
import { CALLS, OTHER_VALUES, VALUES } from './programs';
import { build, STACK_END, start } from './rig';

/** A copy of the module, and its sections as views that can be spoiled. */
function copyOf(module: NlmModule) {
  const debugElf = Uint8Array.from(module.debugElf!);
  return {
    copy: { ...module, debugElf },
    sections: readElf(debugElf, 'test').sections.filter(({ data }) => data.length > 0),
  };
}

test('keeps what it can, and says what it lost', async () => {
  const { module, symbols } = await build({ 'calls.c': CALLS });
  const offset = symbols.functionBreakpoints('Leaf')[0];
  const { copy, sections } = copyOf(module);
  sections.find(({ name }) => name === '.debug_line')!.data[4] = 9;
  const damaged = new ModuleSymbols(copy);
  expect(damaged.placesAt(offset)).toEqual([{ module: 'TEST.DSK', offset, function: 'Leaf' }]);
  expect(damaged.problems).toEqual([
    expect.stringMatching(
      /^TEST.DSK: The line table of .*calls.c cannot be read: version 9 is not supported.$/,
    ),
  ]);
  const cut = new ModuleSymbols({ ...module, debugElf: module.debugElf!.subarray(0, 100) });
  expect(cut.placesAt(module.start)[0].function).toBe('Initialize');
  expect(cut.problems).toEqual([expect.stringContaining('damaged ELF file')]);
});

test.each(
  oneIn(2, [
    [{ 'calls.c': CALLS }, { optimize: '2' }, 'Leaf'],
    [{ 'a.c': VALUES, 'b.c': OTHER_VALUES }, { flags: ['-gdwarf-3'] }, 'Other'],
  ] as const),
)('survives random damage %#', async (files, options, stop) => {
  const { module, symbols } = await build(files, options);
  const { runTo, target, placed, registers } = start(module);
  runTo(symbols.functionBreakpoints(stop));
  const dice = new Dice(3);
  let noticed = 0;
  const rounds = Number(process.env.NWDRV_FUZZ_ROUNDS ?? casesOf({ sample: 60, sweep: 300 }));
  for (let round = 0; round < rounds; round++) {
    const { copy, sections } = copyOf(module);
    const data = dice.pick([copy.debugElf, ...sections.map((section) => section.data)]);
    for (let count = 1 + dice.below(6); count > 0; count--)
      data[dice.below(data.length)] = dice.pick([0, 0xff, 0x80, dice.below(256)]);
    const damaged = new ModuleSymbols(copy);
    const only = { ...placed, symbols: damaged };
    const spoiled = { ...target, modules: [only] };
    const offset = dice.below(module.code.length);
    expect(damaged.placesAt(offset).at(-1)).toMatchObject({ module: 'TEST.DSK', offset });
    const stops = [
      ...damaged.functionBreakpoints(stop),
      ...damaged.sourceFiles.flatMap((file) => damaged.lineBreakpoints(file, 9)?.offsets ?? []),
    ];
    const offsets = [
      ...stops,
      ...damaged.statementStarts(offset),
      ...damaged.lineRanges(offset).map((range) => range.start),
    ];
    expect(offsets.filter((at) => !(at >= 0 && at <= module.code.length))).toEqual([]);
    const locals = unwind(spoiled, registers.values(), STACK_END).flatMap((frame) =>
      localsOf({ target: spoiled, frame }),
    );
    const variables = [...locals, ...globalsOf({ target: spoiled }, only)].flatMap((variable) => [
      variable,
      ...variable.children(0, 12),
    ]);
    expect(
      variables.filter(({ name, text, typeName }) =>
        /[^ -~\u00a0-\uffff]/.test(name + text + typeName),
      ),
    ).toEqual([]);
    if (damaged.problems.length > 0) noticed++;
  }
  expect(noticed).toBeGreaterThan(rounds / 10);
});
