import { describe, expect, test } from 'vitest';
import type { Context, Variable } from '../../runtime/debuginfo/contract';
import { evaluate } from '../../runtime/debuginfo/expressions';
import { globalsOf, localsOf } from '../../runtime/debuginfo/variables';
import type { BuildOptions } from '../../runtime/toolchain/build';
import type { NlmModule } from '../../runtime/formats/nlm/module';
import { CALLS, OTHER_VALUES, VALUES } from './programs';
import { build, CODE_BASE, STACK_END, start, stripped } from './rig';

const KEPT = ['ebx', 'esi', 'edi', 'ebp'] as const;

/**
 * Compares the unwinder with the true call stack at every instruction. Returns the share of
 * callers' registers that it knew.
 */
export function checkUnwinding(module: NlmModule) {
  const { steps, calls, frames, registers } = start(module);
  const faults: string[] = [];
  let [known, asked] = [0, 0];
  for (const options of steps) {
    const truth = [...(options.afterCall ? [] : [registers.values()]), ...calls.toReversed()];
    const found = frames(options).filter(({ inlineDepth }) => inlineDepth === 0);
    const stack = JSON.stringify(
      found.map(({ instruction, cfa, guessed }) => [instruction, cfa, guessed]),
    );
    const expected = JSON.stringify(
      truth.map(({ eip }, index) => [eip, truth[index + 1]?.esp ?? STACK_END + 4, false]),
    );
    const at = `at ${(registers.eip - CODE_BASE).toString(16)} in ${found[0].place.function}`;
    if (stack !== expected) faults.push(`${at}: ${stack} is not ${expected}`);
    for (const [index, frame] of stack === expected ? found.entries() : []) {
      const stated = KEPT.filter((name) => frame.registers[name] !== undefined);
      faults.push(
        ...stated
          .filter((name) => frame.registers[name] !== truth[index][name])
          .map((name) => `${at}: ${name} of frame ${index}`),
      );
      if (index > 0) [known, asked] = [known + stated.length, asked + KEPT.length];
    }
  }
  expect(faults.slice(0, 5)).toEqual([]);
  return known / asked;
}

const shown = (variables: Variable[]) =>
  Object.fromEntries(variables.map(({ name, text }) => [name, text]));

/** Every value's expression must lead back to it. */
function checkExpressions(variables: Variable[], context: Context, depth = 0) {
  for (const variable of variables) {
    const { text, typeName, address } = variable;
    expect(evaluate(variable.expression!, context), variable.expression).toMatchObject({
      text,
      typeName,
      address,
    });
    if (depth < 3) checkExpressions(variable.children(0, 12), context, depth + 1);
  }
}

/** What must hold for the output of any compiler, at any level. */
export function compiledCodeSuite(options: BuildOptions) {
  const isOptimized = options.optimize !== '0';
  let builtCalls: ReturnType<typeof build> | undefined;
  const calls = () => (builtCalls ??= build({ 'calls.c': CALLS }, options));

  describe(`-O${options.optimize} ${options.flags ?? ''}`, () => {
    test('unwinds at every instruction', async () => {
      const { module, symbols } = await calls();
      expect(checkUnwinding(module)).toBeGreaterThan(0.99);
      expect(symbols.problems).toEqual([]);
    });

    test('unwinds at every instruction from machine code alone', async () => {
      expect(checkUnwinding(stripped((await calls()).module))).toBeGreaterThan(0.9);
    });

    test('never shows a wrong value, at any instruction of any frame', async () => {
      const { steps, frames, target, placed } = start((await calls()).module);
      const lines = CALLS.split('\n');
      const faults = new Set<string>();
      let [right, asked] = [0, 0];
      for (const step of steps) {
        for (const frame of frames(step)) {
          const line = frame.place.line ?? 0;
          for (const { name, text, available } of localsOf({ target, frame }).filter((variable) =>
            /^k\d+$/.test(variable.name),
          )) {
            // Unoptimised code shows a variable's slot before anything is stored there.
            const head = lines.findLastIndex(
              (source, index) =>
                index < line &&
                source.includes(` ${frame.place.function}(`) &&
                !source.startsWith(' '),
            );
            const declared = lines.findIndex(
              (source, index) => index >= head && new RegExp(`\\b${name}\\b`).test(source),
            );
            if (!isOptimized && (declared > head || frame.inlineDepth > 0) && line <= declared + 1)
              continue;
            asked++;
            if (available && text.split(' ')[0] === name.slice(1)) {
              right++;
            } else if (available) {
              faults.add(
                `${name} = ${text} in ${frame.place.function} at ${(frame.instruction - placed.codeBase).toString(16)}`,
              );
            }
          }
        }
      }
      expect([...faults]).toEqual([]);
      expect(right / asked).toBeGreaterThan(isOptimized ? 0.55 : 0.95);
    });

    test('gives inlined calls frames of their own', async () => {
      const { module, symbols, lineOf, path } = await calls();
      const { runTo } = start(module);
      for (const mark of ['first', 'second']) {
        const places = runTo(symbols.functionBreakpoints('Leaf')).map(({ frame }) => frame!.place);
        expect(places.slice(1)).toMatchObject(
          [
            ['Inner', 'innerCall'],
            ['Outer', 'outerCall'],
            ['Start', mark],
          ].map(([name, at]) => ({
            function: name,
            file: path('calls.c'),
            line: lineOf('calls.c', at),
            module: 'TEST.DSK',
          })),
        );
      }
    });

    test('stops once each time that a line or function runs', async () => {
      const { module, symbols, lineOf, path } = await calls();
      const { steps, registers } = start(module);
      const visits: number[] = [];
      for (const { afterCall } of steps) if (!afterCall) visits.push(registers.eip - CODE_BASE);
      const hits = (offsets: number[]) =>
        visits.filter((offset) => offsets.includes(offset)).length;
      const lineHits = (mark: string) =>
        hits(symbols.lineBreakpoints(path('calls.c'), lineOf('calls.c', mark))!.offsets);
      expect(
        ['innerCall', 'outerCall', 'first', 'body', 'time', 'save', 'recurseHead', 'blank'].map(
          lineHits,
        ),
      ).toEqual([2, 2, 1, 8, 3, 1, 6, 1]);
      expect(
        ['Inner', 'Outer', 'Recurse', 'Choose', 'Missing'].map((name) =>
          hits(symbols.functionBreakpoints(name)),
        ),
      ).toEqual([2, 2, 6, 7, 0]);
      expect(symbols.sourceFiles).toEqual([path('calls.c')]);
    });

    test('gives every instruction a line inside the function that it names', async () => {
      const { symbols } = await calls();
      const heads = CALLS.split('\n').map((source) => /^\w.* (\w+)\(.*\) \{/.exec(source)?.[1]);
      const compiled = [...symbols.instructionStarts()].filter((offset) =>
        heads.includes(symbols.placesAt(offset)[0].function ?? ''),
      );
      const places = compiled.flatMap((offset) => symbols.placesAt(offset));
      expect(places.length).toBeGreaterThan(200);
      expect(
        places.filter(
          (place) => heads.slice(0, place.line ?? 0).findLast(Boolean) !== place.function,
        ),
      ).toEqual([]);
    });

    test("counts inlined calls as part of their caller's line", async () => {
      const { module, symbols, lineOf } = await calls();
      const offset =
        start(module).runTo(symbols.functionBreakpoints('Leaf'))[1].frame!.instruction - CODE_BASE;
      expect(symbols.inlinedCallsAt(offset).map(({ name }) => name)).toEqual(['Outer', 'Inner']);
      for (const [depth, mark] of ['first', 'outerCall', 'innerCall'].entries()) {
        const ranges = symbols.lineRanges(offset, depth);
        const inside = [...symbols.instructionStarts()].filter((at) =>
          ranges.some(({ start, end }) => start <= at && at < end),
        );
        expect(inside).toContain(offset);
        expect(new Set(inside.map((at) => symbols.placesAt(at)[depth].line))).toEqual(
          new Set([lineOf('calls.c', mark)]),
        );
      }
      expect(
        symbols
          .statementStarts(offset)
          .every((at) => symbols.isStatementStart(at) && symbols.functionAt(at)?.name === 'Start'),
      ).toBe(true);
      expect(symbols.statementStarts(offset).length).toBeGreaterThan(8);
    });

    test('shows and changes values of every kind', async () => {
      const { module, symbols, lineOf, path } = await build(
        { 'a/io.c': VALUES, 'b/io.c': OTHER_VALUES },
        options,
      );
      const { runTo, placed, steps, registers } = start(module);
      const [other, work, outermost] = runTo(
        symbols.lineBreakpoints(path('b/io.c'), lineOf('b/io.c', 'other'))!.offsets,
      );
      expect(work.frame!.place).toMatchObject({
        file: path('a/io.c'),
        line: lineOf('a/io.c', 'inner'),
      });
      expect(shown(localsOf(work))).toEqual({
        self: expect.stringMatching(/<card>$/),
        'shade (outer)': '7',
        calls: '42',
        local: '3',
        shade: '9',
      });
      const globals = globalsOf(work, placed);
      expect(shown(globals)).toMatchObject({
        grid: '{{1, 2, 3}, {4, 5, -6}}',
        sector: '{0, 200, 7, 65}',
        tight: "{tag = 120 'x', first = 100, crossing = 715827882}",
        label: expect.stringMatching(/^0x\w{8} "disk"$/),
        greeting: expect.stringMatching(/ "hello"$/),
        wild: '0x00000010 <cannot read 0x00000010>',
        least: '-9223372036854775808',
        most: '18446744073709551615',
        tenth: '0.1',
        half: '-0.5',
        extended: '2.5',
        yes: 'true',
        'count (a/io.c)': '1',
        'count (b/io.c)': '2',
      });
      expect(shown(evaluate('self', work).children())).toMatchObject({
        state: 'BUSY',
        flags: 'READY | DONE',
        low: '5',
        negative: '-3',
        spanning: String(0x123456789a),
        whole: String(0x11223344),
        top: String(0x1122),
        name: '"a\\"\\n\\x1B[2J"',
        poll: expect.stringMatching(/ <Start>$/),
      });
      const types = ['greeting', 'row', 'grid', 'card.poll', 'card.next', '(Small)1'].map(
        (text) => evaluate(text, work).typeName,
      );
      expect(types.join('; ').replaceAll('short int', 'short')).toBe(
        'const char *const; int (*)[3]; short[2][3]; int (*)(void); struct Card *; Small',
      );
      expect(
        ['count', 'card.hidden->code', 'card.next->state', 'Work::calls'].map(
          (text) => evaluate(text, other).text,
        ),
      ).toEqual(['2', '77', 'FAILED', '42']);
      expect(evaluate('many', work)).toMatchObject({ indexedCount: 5000, size: 20000 });
      expect(shown(evaluate('many', work).children(4998, 100))).toEqual({
        '[4998]': '0',
        '[4999]': '99',
      });
      checkExpressions(
        [...globals, ...localsOf(work).filter(({ expression }) => expression)],
        work,
      );

      // Optimised, `kept` is in a register that a callee has saved.
      expect(localsOf(outermost)[0].assign('1000').text).toBe('1000');
      expect(evaluate('self->low = 10', work).text).toBe('2');
      expect(evaluate('card.negative', work).text).toBe('-3');
      Array.from(steps);
      expect(registers.eax).toBe(1000 + 2 + 3 + 7 + 42);
    });
  });
}
