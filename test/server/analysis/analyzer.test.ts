import fc from 'fast-check';
import { expect, test } from 'vitest';
import type { Analysis } from '../../../server/analysis/result';
import { largeDriver } from '../../bench/large-driver';
import { casesOf } from '../../support/sweep';
import { analyze, filesOf, openDriver, pathOf } from './fixture';
import { STYLES } from './styles';

const ENTRIES = { Initialize: 'Initialize', Unload: 'Unload' };
const BIG = pathOf('big.c');
const bigFiles = (lines: number) => new Map([[BIG, largeDriver(lines, 'one file')['big.c']]]);

const visible = (analysis: Analysis) => ({
  findings: analysis.findings.map(({ finding: { rule, path }, site, related }) => ({
    rule,
    site,
    path,
    related,
  })),
  notes: analysis.notes,
  functions: analysis.functions(),
  uses: analysis.externalUses(),
});

test('an edit costs the functions that it touches, and moves the findings below it', async () => {
  const files = bigFiles(1000);
  const { frontEnd, analyzer, check } = await openDriver(files, ENTRIES);
  expect(await check()).toMatchObject({ findings: [], notes: [] });
  const edit = async (anchor: string, text: string) => {
    const before = frontEnd.work;
    files.set(BIG, files.get(BIG)!.replace(anchor, text + anchor));
    const lines = (await check()).findings.map(({ finding }) => finding.line);
    return { lines, parsed: frontEnd.work - before, summarized: analyzer.work };
  };
  const {
    lines: [line],
    ...work
  } = await edit('/* unit 3 finishes */', 'DelayMyself(1, timerTag);');
  expect(files.get(BIG)!.split('\n')[line! - 1]).toContain('DelayMyself');
  expect(work.parsed).toBe(1);
  expect(work.summarized).toBeLessThan(25);
  expect(await edit('#define BUSY', '#define UNUSED 1\n\n')).toEqual({
    lines: [line! + 2],
    parsed: 1,
    summarized: 0,
  });
  // A new field moves those after it, which costs the functions that use them and no others.
  const moved = await edit('void *disk;', 'int spare;');
  expect(moved.lines).toEqual([line! + 2]);
  expect(moved.parsed).toBeLessThan(15);
  expect(moved.summarized).toBeLessThan(60);
});

test.each([
  ['a macro in a header', 'mode.h', 'MODE 0', 'MODE 1'],
  ['an enumeration', 'mode.h', '{ QUICK, SLOW }', '{ SLOW, QUICK }'],
  ["a callee's result", 'other.c', 'return 0', 'return 1'],
  ['a field that a callee starts to write', 'other.c', '/* touch */', 'polling = InByte(1);'],
  [
    'a field that a callee starts to read',
    'other.c',
    '/* sleep */',
    'if (polling == 0) return; else',
  ],
  ['a stored pointer', 'driver.c', 'hook = Nothing', 'hook = Sleep'],
  ["a table's row", 'other.c', '{ 1, Nap }', '{ 0, Nap }'],
  ['a function that comes to exist', 'other.c', 'void Later_', 'void Later'],
])('a change of %s is seen, and so is its undoing', async (_, name, before, after) => {
  const files = filesOf(`
    #include "mode.h"
    void Sleep(void) { CRescheduleLast(); }
    void Nothing(void) { }
    void (*hook)(void), (*copy)(void);
    int polling;
    void Init(void) { hook = Nothing; copy = hook; hook = copy; }
    void Poll(void) { if (MODE || QUICK || Ask()) Sleep(); hook(); polling = 1; Pass(); if (!polling) Sleep(); polling = 0; Relay(); Later(); }
    //- mode.h
    #define MODE 0
    enum { QUICK, SLOW };
    //- other.c
    extern int polling;
    int Ask(void) { return 0; }
    void Touch(void) { /* touch */ }
    void Pass(void) { Touch(); }
    void Wait(void) { /* sleep */ DelayMyself(1, 0); }
    void Nap(void) { CYieldWithDelay(); }
    static struct { int sleeps; void (*run)(void); } rows[] = { { 0, Pass }, { 1, Nap } };
    void Relay(void) { Wait(); int n = InByte(1); if (!rows[n].sleeps) rows[n].run(); }
    void Later_(void) { CYieldIfNeeded(); }`);
  const { check } = await openDriver(files);
  const [original, first] = [files.get(pathOf(name))!, visible(await check())];
  files.set(pathOf(name), original.replace(before, after));
  const changed = visible(await check());
  expect(changed.findings).not.toEqual(first.findings);
  expect(changed).toEqual(visible(await (await openDriver(files)).check()));
  files.set(pathOf(name), original);
  expect(visible(await check())).toEqual(first);
});

test('a finding moves with its line in a helper that a loop calls', async () => {
  const files = filesOf(`
    static void Try(void) { Disable(); /* gap */ if (InByte(1)) return; Enable(); }
    void Timer(void) { for (int n = 0; InByte(n); n++) Try(); }`);
  const { check } = await openDriver(files);
  const lines = async () => (await check()).findings.map(({ finding }) => finding.line);
  expect(await lines()).toEqual([2]);
  files.set(pathOf('driver.c'), files.get(pathOf('driver.c'))!.replace('/* gap */', '\n'));
  expect(await lines()).toEqual([3]);
});

test.each([
  [
    'a cycle of calls is entered elsewhere',
    'Disable(); Ping();',
    'Disable();',
    `
    void Pong(void);
    void Ping(void) { if (InByte(1)) Pong(); Enable(); }
    void Pong(void) { Ping(); Free(0); }
    void Init(void) { Disable(); Ping(); }
    void Poll(void) { Pong(); }`,
  ],
  [
    'a function has had all its contexts',
    'InByte(1)',
    'InByte(2)',
    `
    void Large(int n) { ${'OutByte(n, n); '.repeat(300)} if (n == 777) CRescheduleLast(); }
    void Init(void) { ${Array.from({ length: 40 }, (_, n) => `Large(${n});`).join(' ')} }
    void Poll(void) { InByte(1); Large(777); }`,
  ],
])('an edit gives what a fresh check does when %s', async (_, before, after, source) => {
  const files = filesOf(source);
  const { check } = await openDriver(files);
  await check();
  files.set(pathOf('driver.c'), files.get(pathOf('driver.c'))!.replace(before, after));
  expect(visible(await check())).toEqual(visible(await (await openDriver(files)).check()));
});

const FRAGMENTS = [
  '',
  '\n',
  '{',
  '}',
  '(',
  ')',
  ';',
  '"',
  '/*',
  '*/',
  '#if 0\n',
  '\n#endif\n',
  '\n#define ',
  '_asm ',
  'asm(',
  'goto out;',
  'case 1:',
  'for (;;)',
  '->',
  '&',
  '[',
  '=',
  '\\',
  '\0',
  'return;',
  'Enable();',
  'Disable();',
  'DelayMyself(1, 0);',
  'struct ',
  'typedef ',
  'static ',
  'else ',
  '\n#pragma aux X = ',
  'constructor',
  '__proto__',
];
const edits = fc.array(
  fc.record({
    at: fc.nat(),
    removed: fc.constantFrom(0, 0, 1, 7, 60, 100_000),
    text: fc.constantFrom(...FRAGMENTS),
  }),
  { minLength: 4, maxLength: 4 },
);

test.each(Object.keys(STYLES))(
  'garbage and truncation never crash it, and each update equals a fresh check: %s',
  (style) =>
    fc.assert(
      fc.asyncProperty(edits, async (changes) => {
        const files = filesOf(STYLES[style]);
        const { check } = await openDriver(files, ENTRIES);
        let analysis = await check();
        for (const { at, removed, text } of changes) {
          const [path, old] = [...files][at % (files.size - 1)];
          const place = (at * 7919) % (old.length + 1);
          files.set(path, old.slice(0, place) + text + old.slice(place + removed));
          analysis = await check();
        }
        expect(visible(analysis)).toEqual(
          visible(await (await openDriver(files, ENTRIES)).check()),
        );
      }),
      { seed: 1, numRuns: casesOf({ sample: 2, sweep: 8 }), endOnFailure: true },
    ),
);

const STATEMENTS = [
  '\n',
  'InByte(1);',
  'Enable();',
  'Disable();',
  'DelayMyself(1, 0);',
  'return;',
  'if (InByte(1)) return 0;',
  'Free(0);',
  'Missing();',
  'CDoEndOfInterrupt(14);',
  'if (UNKNOWN_CONSTANT)',
  'if (InByte(2))',
  'for (int spin = 0; spin < 99999; spin++) InByte(3);',
  '+ +',
];

test.each(Object.keys(STYLES))(
  'after each statement that is added or taken out again, the results are those of a fresh check: %s',
  (style) =>
    fc.assert(
      fc.asyncProperty(
        fc.array(fc.tuple(fc.nat(), fc.constantFrom(...STATEMENTS), fc.boolean()), {
          minLength: 8,
          maxLength: 8,
        }),
        async (changes) => {
          const files = filesOf(STYLES[style]);
          const { check } = await openDriver(files, ENTRIES);
          await check();
          for (const [at, statement, isUndone] of changes) {
            const places = [...files].flatMap(([path, text]) =>
              [...text.matchAll(/(?<=\);)$/gm)].map(({ index }) => ({ path, text, index })),
            );
            const { path, text, index } = places[at % places.length];
            const before = text.slice(0, index);
            for (const edited of [
              `${before} ${statement}`,
              `${before}\n ${statement}`,
              ...(isUndone ? [before] : []),
            ]) {
              files.set(path, edited + text.slice(index));
              expect(visible(await check())).toEqual(
                visible(await (await openDriver(files, ENTRIES)).check()),
              );
            }
          }
        },
      ),
      { seed: 1, numRuns: casesOf({ sample: 1, sweep: 4 }), endOnFailure: true },
    ),
);

test('random tokens never crash it', () =>
  fc.assert(
    fc.asyncProperty(
      fc.array(fc.constantFrom(...FRAGMENTS, 'x', ' 1 ', 'int f(', ',', ':', '*', '.'), {
        maxLength: 200,
        size: 'max',
      }),
      async (parts) => {
        const { findings } = await analyze(
          `void Poll(void) { CRescheduleLast(); }\n//- garbage.c\nvoid g(void) { ${parts.join(' ')}`,
        );
        expect(findings.map(({ finding }) => finding.function)).toContain('Poll');
      },
    ),
    { seed: 1, numRuns: casesOf({ sample: 8, sweep: 25 }), endOnFailure: true },
  ));

const many = (count: number, line: (n: number) => string) =>
  Array.from({ length: count }, (_, n) => line(n)).join('\n');

test.each([
  [
    'a chain of 1,000 calls',
    `${many(1000, (n) => `void f${n}(int a) { f${n + 1}(a); }`)} void f1000(int a) { CRescheduleLast(); }`,
  ],
  [
    '2^24 chains with different constants',
    `${many(24, (n) => `void f${n}(int a) { f${n + 1}(2 * a); f${n + 1}(2 * a + 1); }`)} void f24(int a) { CRescheduleLast(); }`,
  ],
  [
    '2^200 paths',
    `void f0(int a) { ${many(200, (n) => `if (InByte(${n})) a += ${n}; else Enable();`)} CRescheduleLast(); }`,
  ],
  [
    '20 nested loops',
    `void f0(int a) { ${many(20, (n) => `for (int i${n} = 0; InByte(i${n}); i${n}++)`)} a++; CRescheduleLast(); }`,
  ],
  [
    'a chain of 400 else-ifs',
    `void f0(int a) { ${many(400, (n) => `if (InByte(1) == ${n}) a++; else`)} CRescheduleLast(); }`,
  ],
])('it gets to the end of %s', async (_, source) => {
  const { findings } = await analyze(`void Poll(void) { f0(1); }\n${source}`);
  expect(findings.map(({ finding }) => finding.rule)).toEqual(['blocking-call']);
});

test('a pointer that is handed on too often is given up with a note', async () => {
  const copies = many(
    20,
    (n) => `void (*p${n + 1})(void); void c${n}(void) { p${n + 1} = p${n}; }`,
  );
  const { findings, notes } = await analyze(
    `void Sleep(void) { CRescheduleLast(); } void (*p0)(void) = Sleep;\n${copies}\nvoid Poll(void) { p20(); }`,
  );
  expect(findings).toEqual([]);
  expect(notes.map(({ kind }) => kind).sort()).toEqual(['call', 'level', 'limit']);
});

test('long work can be cancelled, and the next check is right', async () => {
  const files = bigFiles(3000);
  files.set(BIG, files.get(BIG)!.replace('/* unit 3 finishes */', 'CRescheduleLast();'));
  const { frontEnd, check } = await openDriver(files, ENTRIES);
  const cancelledSoon = () => {
    const controller = new AbortController();
    setImmediate(() => controller.abort(new Error('stale')));
    return check(controller.signal);
  };
  await expect(cancelledSoon()).rejects.toThrow('stale');
  const parsedBefore = frontEnd.work;
  for (let attempt = 0; attempt < 20; attempt++)
    await cancelledSoon().catch((error: Error) => expect(error.message).toBe('stale'));
  const analysis = await check();
  expect(parsedBefore).toBeLessThan(frontEnd.work);
  expect(analysis.findings.map(({ finding }) => finding.function)).toEqual(['Finish3']);
});
