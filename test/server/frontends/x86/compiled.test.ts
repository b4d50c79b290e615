import { describe, expect, test } from 'vitest';
import { casesOf, oneOfEach } from '../../../support/sweep';
import { driver, FIXTURES, rulesOfTwins } from './compiled-drivers';
import { buildSources, checkBuilt, checkSources, stripped } from './fixture';

const LEVELS = ['0', '2'] as const;

describe.each(LEVELS)('at -O%s with no symbols', (optimize) => {
  const fixtures = Object.entries(FIXTURES);
  const sample = oneOfEach(fixtures, ([, [rule]]) => rule).filter(
    (_, index) => LEVELS[index % LEVELS.length] === optimize,
  );
  test.each(casesOf({ sample, sweep: fixtures }))('%s', async (_name, [rule, code]) => {
    expect(await rulesOfTwins(code, optimize)).toEqual([[rule], []]);
  });
});

const rulesIn = async (module) =>
  (await checkBuilt(module)).findings.map(({ finding }) => finding.rule);

test('only debug information says where a variable ends whose address is handed on', async () => {
  const code = `
    struct { int id; } card = { 1 };
    int quick = 1;
    void Isr(void) { CDoEndOfInterrupt(14); GetRequest(&card, 0); if (!quick) CRescheduleLast(); }`;
  const module = await buildSources({ 't.c': driver(code) });
  expect([await rulesIn(module), await rulesIn(stripped(module))]).toEqual([[], ['blocking-call']]);
});

test('debug information keeps a scalar apart from a buffer that the OS is given', async () => {
  const code = `
    void Isr(void) {
        int sleep = BROKEN; BYTE buffer[16];
        CDoEndOfInterrupt(14); GetRequest(buffer, 0); *(int *)input = 1;
        if (sleep) CRescheduleLast();
    }`;
  const rulesWith = async (broken: string) =>
    rulesIn(await buildSources({ 't.c': driver(code.replace('BROKEN', broken)) }));
  expect([await rulesWith('1'), await rulesWith('0')]).toEqual([['blocking-call'], []]);
});

test('the cases of an unoptimised switch are not taken for functions', async () => {
  const cases = [0, 1, 2, 3, 4].map((value) => `case ${value}: input = ${value}; break;`);
  const code = `void Isr(void) { CDoEndOfInterrupt(14); switch (input) { ${cases.join(' ')} } }`;
  const module = await buildSources({ 't.c': driver(code) });
  const count = async (built) => (await checkBuilt(built)).analysis.functions().length;
  expect(await count(stripped(module))).toBe(await count(module));
});

test('constant options with a name among them outlast a store through another pointer', async () => {
  const code = `
    struct Options { int sleep; const char *name; };
    static const struct Options options = { BROKEN, "atomic" };
    OUT_OF_LINE void Label(char *label, const struct Options *how) { *label = *how->name; if (how->sleep) CRescheduleLast(); }
    void Isr(void) { CDoEndOfInterrupt(14); Label((char *)input, &options); }`;
  expect(await rulesOfTwins(code, '0')).toEqual([['blocking-call'], []]);
});

test('a helper that writes through any of many addresses still writes through each', async () => {
  const flags = Array.from({ length: 100 }, (_, index) => `flag${index}`);
  const code = `
    int ${flags.join(', ')};
    static void Set(int *flag) { *flag = InByte(0x80); }
    void Isr(void) { CDoEndOfInterrupt(14); if (flag99) CRescheduleLast(); ${flags.map((flag) => `Set(&${flag});`).join(' ')} }`;
  expect(await rulesIn(await buildSources({ 't.c': driver(code) }))).toEqual(['blocking-call']);
});

test.each([
  ['in the variable before it', 'before = 1,'],
  ['before the image', ''],
])(
  'a table that is indexed from 1 is written, though its address lies %s',
  async (_name, before) => {
    const code = `
    int ${before} quick[2] = { 1, 1 };
    void Isr(void) { CDoEndOfInterrupt(14); quick[InLong(0x80) - 1] = 0; if (!quick[1]) CRescheduleLast(); }`;
    expect(await rulesIn(await buildSources({ 't.c': driver(code) }, '2'))).toEqual([
      'blocking-call',
    ]);
  },
);

test('at -O0, a second save into one variable is found, unless the first was copied', async () => {
  const code = `
    static void Timer(void) {
        LONG outer = 0, flags = SaveAndDisableInterrupts();
        if (!BROKEN) outer = flags;
        flags = SaveAndDisableInterrupts();
        RestoreInterrupts(flags);
        RestoreInterrupts(BROKEN ? flags : outer);
    }
    AESEvent timer = { .routine = Timer };
    void Isr(void) { CDoEndOfInterrupt(14); ScheduleNoSleepAESProcessEvent(&timer); }`;
  expect(await rulesOfTwins(code, '0')).toEqual([['interrupt-flag-imbalance'], []]);
});

test.each([
  [
    'is said if arguments have been stored over the saved flags',
    'GetRequest(0, 0);',
    [expect.stringContaining('This POPFD loads')],
  ],
  ['is followed if nothing comes between', 'input++;', []],
])('a POPFD in a statement of its own %s', async (_name, between, messages) => {
  const code = `void Isr(void) { CDoEndOfInterrupt(14); asm volatile("pushf"); asm volatile("cli"); ${between} asm volatile("popf"); }`;
  const { notes } = await checkBuilt(stripped(await buildSources({ 't.c': driver(code) })));
  expect(notes.map(({ message }) => message)).toEqual(messages);
});

test('with debug information, a finding has both its line and its offset', async () => {
  const module = await buildSources({
    't.c': driver('void Isr(void) {\nCDoEndOfInterrupt(14);\nCRescheduleLast();\n}'),
  });
  const [{ finding }] = (await checkBuilt(module)).findings;
  expect(finding).toMatchObject({
    rule: 'blocking-call',
    file: expect.stringMatching(/t\.c$/),
    line: 6,
    module: 'T.DSK',
    entry: 'ISR',
  });
  expect(module.imports.find(({ name }) => name === 'CRescheduleLast')?.references).toMatchObject([
    { offset: finding.offset + 1 },
  ]);
});

test.each([
  ['movl $1,%%eax; cmpl $5,%%eax; jc 1f; sti; 1:', []],
  ['movl $0,%%eax; movb $1,%%ah; testl %%eax,%%eax; jz 1f; sti; 1:', ['isr-unprotected-enable']],
])('the source and the module agree on "%s"', async (text, rules) => {
  const code = `void Isr(void) { asm volatile("${text}" ::: "eax"); Disable(); CDoEndOfInterrupt(14); }`;
  const { findings } = await checkSources({ 't.c': driver(code) });
  expect(findings.map(({ finding }) => finding.rule)).toEqual(rules);
  expect(await rulesIn(await buildSources({ 't.c': driver(code) }))).toEqual(rules);
});
