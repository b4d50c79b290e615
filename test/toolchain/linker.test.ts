import { expect, test } from 'vitest';
import { DEBUG_BASES } from '../../runtime/formats/nlm/module';
import { oneIn } from '../support/sweep';
import { foreignObject } from './objects';
import { built, DEFINITION, errorsOf } from './projects';
import { ADDRESS_CHECK, HELPER_CHECK, resultOf } from './self-checks';

test('the helpers compute what JavaScript does', async () => {
  expect(await resultOf({ 'check.c': HELPER_CHECK })).toBe(0);
});

test.each(oneIn(2, ['-O0', '-O2']))(
  'position-independent code from another makefile runs: %s',
  async (level) => {
    expect(
      await resultOf({
        'check.o': await foreignObject(ADDRESS_CHECK, [
          level,
          '-g',
          '-fPIC',
          '-fcommon',
          '-ffunction-sections',
        ]),
      }),
    ).toBe(4321);
  },
);

test('.eh_frame becomes .debug_frame', async () => {
  const { elf, symbol, module } = await built({
    'test.def': 'INPUT code\nSTART Start\nEXIT Start',
    'code.s':
      'nop\n.globl Start\nStart: .cfi_startproc\npush %ebx\n.cfi_def_cfa_offset 8\npop %ebx\nret\n.cfi_endproc\n',
  });
  const frames = Buffer.from(elf.sections.find(({ name }) => name === '.debug_frame')!.data);
  const common = '10000000' + 'ffffffff' + '0100017c08' + '0c0404' + '8801' + '0000';
  expect(frames.toString('hex')).toMatch(
    new RegExp(`^${common}..000000` + '00000000' + '01000010' + '03000000' + '410e08(00)*$'),
  );
  expect([symbol('Start')!.value - DEBUG_BASES.code, module.data.length]).toEqual([1, 0]);
});

test('assembly that a compiler wrote keeps its own lines', async () => {
  const source = '.file 1 "first.c"\n.loc 1 70 0\ncall Gone\n';
  expect(await errorsOf({ 'test.def': `${DEFINITION}INPUT a`, 'a.s': source })).toEqual([
    expect.stringMatching(/^first.c:70: Undefined/),
  ]);
});

test("an object's undefined symbol is on its source line, or else on its INPUT", async () => {
  const errorWith = async (flags: string[]) =>
    errorsOf({
      'test.def': `${DEFINITION}INPUT a.o`,
      'a.o': await foreignObject('void Gone(void);\nvoid F(void) {\nGone(); }', flags),
    });
  expect([
    ...(await errorWith(['-gdwarf-4'])),
    ...(await errorWith(['-g', '-gz=zlib'])),
    ...(await errorWith([])),
  ]).toEqual(
    [/^foreign.c:3: Undefined/, /^foreign.c:3: Undefined/, /^test.def:4: Undefined/].map(
      (pattern) => expect.stringMatching(pattern),
    ),
  );
});

test.each(['-gdwarf-4', '-gdwarf-5'])(
  'each function in a section of its own keeps its lines: %s',
  async (version) => {
    const source = 'void A(void), B(void);\nvoid F(void) {\nA(); }\nvoid G(void) {\n\nB(); }';
    const object = await foreignObject(source, [version, '-ffunction-sections']);
    expect(await errorsOf({ 'test.def': `${DEFINITION}INPUT a.o`, 'a.o': object })).toEqual([
      expect.stringMatching(/^foreign.c:3: Undefined symbol A/),
      expect.stringMatching(/^foreign.c:6: Undefined symbol B/),
    ]);
  },
);

test('each build gets the helpers that it needs, whatever the last one did', async () => {
  const helpersFor = async (expression: string) => {
    const { symbol } = await built({
      'test.def': `${DEFINITION}INPUT a`,
      'a.c': `unsigned long long x, y;\nint F(void) { return ${expression}; }`,
    });
    return ['__udivdi3', '__umoddi3'].filter(symbol);
  };
  expect([await helpersFor('x / y'), await helpersFor('x % y')]).toEqual([
    ['__udivdi3'],
    ['__umoddi3'],
  ]);
});
