import { expect, test } from 'vitest';
import { build, DATA_BASE, start } from '../../../debuginfo/rig';
import { lower } from './fixture';
import { GraphRunner } from './graph-runner';
import { definitionOf, PROGRAMS } from './programs';

const programs = Object.entries(PROGRAMS);

test.each(programs)('%s', async (_, [text, result]) => {
  const unit = await lower(definitionOf('Run', text));
  expect(unit.notes).toEqual([]);
  expect(new GraphRunner(unit).call('Run')[0]).toBe(result);
});

test('the compiler gets the same numbers', async () => {
  const definitions = programs.map(([, [text]], index) => definitionOf(`Run${index}`, text));
  const calls = programs.map((_, index) => `results[${index}] = Run${index}();`);
  const { module, symbols } = await build({
    'all.c': `${definitions.join('')}
      int results[${programs.length}];
      void Start(void) { ${calls.join(' ')} }`,
  });
  const { memory, steps } = start(module);
  Array.from(steps);
  const results = DATA_BASE + symbols.symbolTable().symbolNamed('results')!.offset;
  const computed = programs.map(([name], index) => [
    name,
    memory.view.getInt32(results + 4 * index, true),
  ]);
  expect(computed).toEqual(programs.map(([name, [, result]]) => [name, result]));
});
