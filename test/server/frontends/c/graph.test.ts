// What the analysis is told beyond what a program computes.
import { describe, expect, test } from 'vitest';
import { nameOfSymbol, type Expression } from '../../../../server/graph/graph';
import { expressionsIn, lower, stepsIn } from './fixture';

function show(expression: Expression): string {
  switch (expression.kind) {
    case 'symbol':
      return nameOfSymbol(expression.name);
    case 'constant':
      return String(expression.value);
    case 'string':
      return JSON.stringify(expression.text);
    case 'member':
      return `${show(expression.base)}.${expression.field.name}`;
    case 'array':
      return show(expression.base);
    case 'element':
      return `${show(expression.base)}[${show(expression.index)}]`;
    case 'binary':
      return `${show(expression.left)}${expression.operator}${show(expression.right)}`;
    default:
      return expression.kind;
  }
}

async function fieldsIn(source: string) {
  const members = expressionsIn(await lower(source), 'member');
  return members.map(
    ({ field }) => `${field.structure}.${field.name} ${field.offset} ${field.bytes}`,
  );
}

describe('fields', () => {
  test('bit-fields that share bytes are one field, and each touches only its own', async () => {
    const unit = await lower(`struct S { char x; unsigned a : 4, b : 8, c : 4, d : 8; };
      void f(struct S *s) { s->c = 1; s->d = 1; }`);
    const stores = stepsIn(unit).filter((step) => step.op === 'store');
    expect(stores.map(({ address, bytes }) => `${show(address)} ${bytes}`)).toEqual([
      'variable.a+1 1',
      'variable.d 1',
    ]);
    expect(expressionsIn(unit, 'member')[0].field).toMatchObject({ offset: 1, bytes: 2 });
  });

  test('a member of a union says so, also through an anonymous one', async () => {
    const unit = await lower(
      'struct S { int x; union { int a; char b; }; }; int f(struct S *s) { return s->b; }',
    );
    const fields = expressionsIn(unit, 'member').map(({ field }) => [field.offset, field.inUnion]);
    expect(fields).toEqual([
      [0, true],
      [4, false],
    ]);
  });

  test('structures of one tag in two functions are two', async () => {
    const inFunction = (name: string, members: string) =>
      `int ${name}(void) { struct T { ${members} } t; return t.a; }`;
    expect(await fieldsIn(inFunction('f', 'int a;') + inFunction('g', 'int b, a;'))).toEqual([
      'f.T.a 0 4',
      'g.T.a 4 4',
    ]);
  });

  test('an array that decays has its size, unless it may go on', async () => {
    const unit = await lower(`struct S { short a[3], one[1], last[1]; }; extern int open[];
      void f(struct S *s, int n) { char variable[n]; g(s->a, s->one, s->last, open, variable); }`);
    expect(expressionsIn(unit, 'array').map(({ bytes }) => bytes)).toEqual([
      6,
      2,
      undefined,
      undefined,
      undefined,
    ]);
  });
});

describe('with a header missing', () => {
  test('an unknown type takes 4 bytes in a layout, but has no size', async () => {
    const source =
      'struct S { char a; ULONG b; char c; }; int f(struct S *s) { s[1].c = s->b; return sizeof *s; }';
    const unit = await lower(source);
    expect(await fieldsIn(source)).toEqual(['S.c 8 1', 'S.b 4 4']);
    expect(expressionsIn(unit, 'element')[0].stride).toBe(12);
    expect(stepsIn(unit).find(({ op }) => op === 'return')).toMatchObject({
      value: { kind: 'unknown' },
    });
  });

  test('a field of an unknown structure has no offset, and nor has one after an unknown length', async () =>
    expect(
      await fieldsIn(`struct S { int a; char b[SIZE]; int c; };
        void f(CARD *card, struct gone *g, struct S *s) { card->x = g->y; s->a = s->c; }`),
    ).toEqual([
      'CARD.x undefined undefined',
      'gone.y undefined undefined',
      'S.a 0 4',
      'S.c undefined 4',
    ]));

  test('an unknown type may have 64 bits', async () => {
    const unit = await lower('long long f(U64 n) { return n; }');
    expect(stepsIn(unit)[0]).toMatchObject({ op: 'return', high: { kind: 'unknown' } });
  });
});

test('a floating-point number is unknown, and has its size', async () => {
  const unit = await lower('void f(double *p, float x) { *p = 1.5; g(x, 2.0L, (long long)x, 7); }');
  const [write, call] = stepsIn(unit);
  expect(write).toMatchObject({ op: 'write', bytes: { value: 8 }, contents: { kind: 'unknown' } });
  expect(call.op === 'call' && call.arguments.map(show)).toEqual([
    ...Array(7).fill('unknown'),
    '7',
  ]);
});

test('a structure is assigned in one write, and a call says what it is pointed at', async () => {
  const unit = await lower(`struct In { int a; }; typedef struct { struct In in[2]; } Out;
    void f(Out *a, Out *b) { *a = *b; memset((void *)(char *)a, 0, 4); }`);
  expect(stepsIn(unit).slice(0, 2)).toMatchObject([
    { op: 'write', bytes: { value: 8 }, contents: { kind: 'copy' }, structures: ['Out', 'In'] },
    { op: 'call', pointee: ['Out', 'In'] },
  ]);
});

test('nothing follows a call that never returns', async () => {
  const unit = await lower('void Fatal(void) __attribute__((noreturn)); void f(void) { Fatal(); }');
  expect(unit.functions[0].body.blocks[0].end).toEqual({ op: 'stop' });
});

test('an alias is the symbol that it names', async () => {
  const unit = await lower(
    'static int a; extern int b __attribute__((alias("a"))); int f(void) { return b; }',
  );
  expect(expressionsIn(unit, 'symbol').map(show)).toEqual(['a']);
});

test.each([
  ['(struct B *)a', ['A as B']],
  ['b = a', ['A as B']],
  ['b = (struct B *)rows', ['A as B']],
  ['Take(a)', ['A as B']],
  ['(char *)a', ['A', 'In']],
  ['(long)a', ['A', 'In']],
  ['void *p = a', ['A', 'In']],
  ['return a', ['A', 'In']],
  ['Lend((char *)a)', ['A', 'In']],
  ['Lend(a); Lend((void *)a); Undeclared(a)', []],
  ['const struct A *p = a; _Bool is = a; (void)a; a == 0; a = is ? a : (void *)0', []],
])('%s reinterprets %j', async (statement, expected) => {
  const { reinterpretations } =
    await lower(`struct In { int n; }; struct A { struct In in; }; struct B;
    void Lend(const void *); void Take(struct B *);
    void *f(struct A *a, struct B *b, struct A (*rows)[2]) { ${statement}; }`);
  expect(
    reinterpretations.map(({ structure, as }) => (as ? `${structure} as ${as}` : structure)),
  ).toEqual(expected);
});

test.each([
  ['const short a[3] = { 1, -2 };', ['const a+0: 1,0,254,255,0,0'], []],
  [
    'const struct { char c; void *p; char s[4]; } a = { 1, f, "x" };',
    ['const a+0: 1,0,0,0', 'const a+8: 120,0,0,0'],
    ['const a.p = f'],
  ],
  ['const struct { float x; char c; } a = { 1.5, 2 };', ['const a+4: 2,0,0,0'], []],
  ['void *const a[] = { [0] = f, [0] = 0 };', ['const a+0: 0,0,0,0'], []],
  [
    'struct { int n; void (*run)(); } a[] = { { 1, f } };',
    ['a+0: 1,0,0,0'],
    ['a[0].n = 1', 'a[0].run = f'],
  ],
  [
    'struct { int n; unsigned x : 4, y : 4; long long w; } a = { 5, 1, 2, 1LL << 32 };',
    [],
    ['a.n = 5', 'a.x = 33', 'a.w = 0', 'a.w+4 = 1'],
  ],
  [
    'int n = 1, list[] = { 1, 2 }, *p = list + 1; const char *s = "x";',
    [],
    ['p = list[1]', 's = "x"'],
  ],
  [
    'const int *const p = (const int[]){\n7\n};',
    ['const p.literal+0: 7,0,0,0'],
    ['const p = p.literal'],
  ],
  ['const OPERATIONS a = { f, .stop = f };', [], ['const a.0 = f', 'const a.stop = f']],
  ['PSTR const a[] = { "x", "y" };', [], ['const a[0] = "x"', 'const a[1] = "y"']],
  ['const volatile int a = 1; const char big[65537] = { 1 };', [], []],
])('static data: %s', async (source, bytes, initializers) => {
  const unit = await lower(`void f(); ${source}`);
  const mark = (isConstant?: boolean) => (isConstant ? 'const ' : '');
  expect(
    unit.initialBytes.map(
      (run) => `${mark(run.isConstant)}${nameOfSymbol(run.symbol)}+${run.offset}: ${run.bytes}`,
    ),
  ).toEqual(bytes);
  expect(
    unit.initializers.map(
      ({ address, value, isConstant }) => `${mark(isConstant)}${show(address)} = ${show(value)}`,
    ),
  ).toEqual(initializers);
});
