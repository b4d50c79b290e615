// Each condition decides a sleep in a poll routine. It holds, so its opposite must be silent.
import { expect, test } from 'vitest';
import { analyze } from '../../analysis/fixture';

test.each([
  [
    '#include <limits.h>\n#if UINT_MAX == 0xFFFFFFFF\n#define BITS 32\n#else\n#define BITS 16\n#endif',
    '',
    'BITS == 32',
  ],
  ['', 'unsigned long long n = 5;', 'n < 0x100000000ULL'],
  ['', 'struct { unsigned n : 3; } a; a.n = 7; a.n++;', 'a.n == 0'],
  [
    'static int IsMark(unsigned char *p) { return *p == 0xAA; }',
    'char b[4]; b[0] = 0xAA;',
    'IsMark((unsigned char *)b)',
  ],
  ['int v;', 'int v = 4; { extern int v; v = 3; }', 'v == 4'],
  [
    'struct S { int i; }; static int Again(struct S *p, struct S *q) { int old = p->i; *p = *q; return p->i - old; }',
    'struct S a = { 1 }, b = { 3 };',
    'Again(&a, &b) == 2',
  ],
  ['', '', "L'1' == 49"],
  [
    'int f(int x[const *]); int f(int x[const 2]) { return x[1]; }',
    'int a[] = { 1, 2 };',
    'f(a) == 2',
  ],
  [
    '',
    'int n = 2, mode = 1; switch (n) { case 0: do { InByte(1); case 2: InByte(2); } while (--n > 0); }',
    'mode == 1',
  ],
  ['', 'int n = 1; void *to = &&out; goto *to; n = 2; out:;', 'n == 1'],
  [
    'enum { ONE = 1, TWO };',
    'int n = 0; switch (n) { case ONE: n = 5; break; case TWO: n = 6; break; }',
    'n == 0',
  ],
  ['', 'long n = 0;', '_Generic(n, long: 1, default: 0)'],
])('%s %s %s', async (declarations, statements, condition) => {
  const verdictOn = async (tested: string) => {
    const { findings, notes } = await analyze(`
#include <nwdriver.h>
${declarations}
void Poll(void) { ${statements} if (${tested}) CRescheduleLast(); }`);
    return [...findings.map(({ finding }) => finding.rule), ...notes.map(({ message }) => message)];
  };
  expect(await verdictOn(condition)).toEqual(['blocking-call']);
  expect(await verdictOn(`!(${condition})`)).toEqual([]);
});
