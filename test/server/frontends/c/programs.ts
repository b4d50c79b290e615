/**
 * Small programs, each with the number that it computes. The text after the last `@` is the body
 * of a function, and any before it stands at file scope, where `$` makes a name unique.
 */
export const PROGRAMS: Record<string, [text: string, result: number]> = {
  // Conversions
  'a variable holds the value of its type': [
    'unsigned char a = 255; signed char b = 127; short c = 0x18000; a++; b += 2; return a + b + c;',
    -32895,
  ],
  'a load has the type of its lvalue': [
    'char b[4]; b[0] = 0xAA; return b[0] * 1000 + *(unsigned char *)b;',
    -85830,
  ],
  'narrow operands are promoted': [
    'unsigned char a = 200; unsigned short b = 1; return (a + a) / 2 + (b - 2 < 0) + (~a < 0);',
    202,
  ],
  'signed meets unsigned': [
    'int a = -1; unsigned b = 1; long c = -2; return (a < b) + 2 * (c / 2u > 9) + 4 * (a < 1LL * b);',
    6,
  ],
  'a shift has the type of its left side': ['int a = -8; unsigned n = 1; return a >> n;', -4],
  '_Bool is 0 or 1': ['_Bool a = 256, b = 1LL << 40, c = &a; c++; b--; b--; return a + b + c;', 3],
  'a narrow parameter and a narrow result': [
    'static signed char $f(unsigned char n) { return n + 1; } @ return $f(0x17F);',
    -128,
  ],
  'the arms of ?: meet in one type': [
    'int n = 1; return ((n ? -1 : 1u) > 0) + 2 * ((n ? -1 : 1LL) < 0) + 4 * sizeof(1 ? 1 : 1LL);',
    35,
  ],

  // Literals
  'the types of numbers': [
    'return sizeof 2147483648 * 100 + sizeof 0x80000000 * 10 + (-0x80000000 > 0) + (-2147483648 < 0);',
    842,
  ],
  characters: [
    "return (L'1' == 49) + 2 * ('\\377' < 0) + 4 * ('ab' == 0x6162) + 8 * sizeof u'a';",
    23,
  ],
  strings: [
    'return sizeof "a\\0b" "c" * 1000 + sizeof L"ab" * 10 + "\\x41\\102"[1] - L"a" "z"[1];',
    5064,
  ],

  // 64 bits
  'a constant of 64 bits': ['unsigned long long n = 5; return n >= 0x100000000ULL;', 0],
  'carry and borrow': [
    'long long a = 0xFFFFFFFF, b; a++; b = a - 2; return (int)(a >> 32) * 10 + (int)(b >> 32) + (-a < b);',
    11,
  ],
  'products, quotients and shifts of 64 bits': [
    `long long a = -3000000000LL; int n = 33; unsigned long long u = a;
     return a * a / 1000000000000000LL + a % 7 + (a >> n) + (int)(u >> n >> 20) + (int)(1ULL << n >> 32);`,
    11044,
  ],
  'halves that change places': [
    'unsigned long long a = 0x100000002ULL; a = a << 32 | a >> 32; return (int)a * 10 + (int)(a >> 32);',
    12,
  ],
  'arguments and results of 64 bits': [
    `static long long $f(int a, long long b, int c) { return b * 2 + a - c; }
     @ return $f(1, 1LL << 33, 2) >> 32;`,
    3,
  ],
  'a switch on 64 bits': [
    'long long n = 1LL << 32; switch (n) { case 0: return 1; case 1LL << 32: return 2; } return 3;',
    2,
  ],

  // Bit-fields and unions
  'a store is cut to the width': [
    'struct { unsigned n : 3, m : 5; } a = { 7, 9 }; a.n++; return a.n * 100 + a.m;',
    9,
  ],
  'a signed bit-field, and the value of an assignment to one': [
    'struct { int n : 4; } a = { 0 }; int r = a.n = 9; return r * 10 + (a.n < 0);',
    -69,
  ],
  'an unsigned bit-field is promoted to int': [
    'struct { unsigned n : 7, w : 32; } a = { 1, 1 }; return (a.n - 2 < 0) + 2 * (a.w - 2 < 0);',
    1,
  ],
  'bit-fields that span many bytes': [
    `struct __attribute__((packed)) { int a : 3; long long b : 62; unsigned c : 22; } s = { -1 };
     s.b = -0x123456789LL; s.c = -1; s.b -= 0x100000000LL; return s.a + (int)(s.b >> 32) * 10 + (s.c >> 12) * 100;`,
    102269,
  ],
  'the members of a union share bytes': [
    `union { unsigned word; unsigned char bytes[4]; struct { unsigned low : 4, high : 12; }; } u = { 0x11223344 };
     u.bytes[1] = 0xAB; u.low = 0; return u.high + u.bytes[0];`,
    0xab4 + 0x40,
  ],

  // Pointers and structures
  'pointers move by their strides': [
    `struct { short a[3]; } s[4], *p = s + 3; int m[2][5]; void *v = m;
     return (char *)p - (char *)s + 100 * (p - &s[1]) + 1000 * ((char *)(m + 1) - (char *)(v + 1));`,
    19218,
  ],
  'an index may come first': ['int a[3] = { 4, 5, 6 }, *p = &a[2]; return 1[a] * 10 + p[-2];', 54],
  'a structure is passed and returned as a copy': [
    `struct $s { int a; char b[5]; }; static struct $s $f(struct $s s) { s.a++; s.b[4] = 7; return s; }
     @ struct $s x = { 1 }, y, z; z = y = $f($f(x)); return x.a * 100 + z.a * 10 + x.b[4] + $f(y).b[4];`,
    137,
  ],
  'a pointer sees an assignment of the whole structure': [
    `struct $s { int i; }; static int $f(struct $s *p, struct $s *q) { int old = p->i; *q = (struct $s){ 5 }; return old * 10 + p->i; }
     @ struct $s s = { 2 }; return $f(&s, &s);`,
    25,
  ],
  'offsetof, spelled both ways': [
    `struct $s { char a; struct { short b[3]; int c; } in[2]; };
     @ enum { AT = (int)&((struct $s *)0)->in[1].c }; return AT * 100 + __builtin_offsetof(struct $s, in[1].b[2]);`,
    2420,
  ],

  // Initializers
  'what an initializer leaves out is 0': [
    'struct { int a; char s[4]; int b[2]; } v = { 1, "x" }; return v.a + v.s[0] + v.s[3] + v.b[1];',
    121,
  ],
  'braces that are left out, and designators': [
    `struct { int a[2]; union { int b; char c; }; int d; } v[] = { 1, 2, 3, 4, [2].b = 5, 6, [0].a = { 7 } };
     return sizeof v / sizeof *v * 10000 + v[0].a[0] * 1000 + v[0].a[1] * 100 + v[0].d * 10 + v[2].d;`,
    37046,
  ],
  'a range of elements': [
    'int a[] = { [1 ... 3] = 2, 9 }; return sizeof a + a[0] + a[2] + a[4];',
    31,
  ],
  'long lists of numbers': [
    `static const short $t[] = { ${'0x18001, '.repeat(299)}'a' };
     @ unsigned a[400] = { ${'7, '.repeat(299)}0xFFFFFFFF }; return sizeof $t + $t[298] + $t[299] + a[0] + a[299] + a[300];`,
    -32064,
  ],
  'a structure among the items': [
    'struct in { int a, b; } x = { 1, 2 }; struct { struct in i; int c; } v = { x, 3 }; return v.i.b * 10 + v.c;',
    23,
  ],
  'constant tables, with addresses in them': [
    `static int $f(void) { return 40; } static const short $n[] = { -1, 2 };
     static const struct { char c; int (*f)(void); const short *p; const char *s; } $t = { 3, $f, $n + 1, "ab" };
     @ return $t.c + $t.f() + $t.p[-1] + $t.s[1];`,
    140,
  ],

  // Order
  'operands are read from left to right': [
    `static int $set(int *p) { *p = 5; return 0; } static int $sum(int a, int b) { return a + b; }
     @ int a = 1, b = 2, c = a + $set(&a); return c * 10 + $sum(b, $set(&b));`,
    12,
  ],
  'a compound assignment finds its target once': [
    'int a[2] = { 1, 2 }, *p = a; *p++ += 10; return a[0] * 10 + *p;',
    112,
  ],
  'only what must run is run': [
    'int n = 0; 0 && n++; 1 || n++; n ? n++ : 0; sizeof(n++); n++ || n++ && n++; return n + (n ?: 9);',
    6,
  ],
  'tests with side effects, as values and before ?:': [
    'int n = 0, a = (n++ || n++) && n++ > 5, b = n-- && !n-- || n < 0 ? 100 : 200; return a + b + n;',
    201,
  ],
  'a constant with ?: inside && and ||': [
    'enum { A = 1 && (0 ? 0 : 2) ? 5 : 6, B = 0 || (1 ? 0 : 1) }; return A + B;',
    5,
  ],

  // Scopes
  'extern in a block reaches past a local': [
    'int $v; @ int $v = 4; { extern int $v; $v = 3; } return $v;',
    4,
  ],
  'an inner tag is another type': [
    `struct $t { char c; };
     @ struct $t a; int n; { struct $t; struct $t *p; struct $t { int x[3]; }; n = sizeof *p; } return n * 10 + sizeof(struct $t);`,
    121,
  ],
  'typedefs and enumerators end with their blocks': [
    `typedef char $t; enum { $e = 1 };
     @ int n = 0; { typedef int $t; enum { $e = 20 }; n += sizeof($t) + $e; } { int $t = 3; n += $t * 100; } $t c = 0; return n + sizeof c + $e;`,
    326,
  ],
  'a tag and a typedef of one name': [
    'typedef struct { char a; } $t; struct $t { int b, a; }; @ return sizeof($t) * 10 + sizeof(struct $t);',
    18,
  ],
  'two static locals of one name': [
    'int n; { static const int a[] = { 1 }; n = *a; } { static const int a[] = { 2 }; return n * 10 + *a; }',
    12,
  ],
  'the types of enumerations': [
    `enum $a { $x = 1 }; enum $b { $y = -1 }; enum __attribute__((packed)) $c { $z = 200 }; enum { $v = 1, $w = 1LL << 32 };
     @ return ((enum $a)-1 > 0) + 2 * ((enum $b)-1 > 0) + 10 * sizeof(enum $c) + 100 * sizeof $w + 1000 * ($x - 2 < 0);`,
    1811,
  ],

  // Control, and the rest of the language
  "Duff's device": [
    'int n = 3, sum = 0; switch (n - 1) { case 0: do { sum += 100; case 2: sum += 10; case 1: sum++; } while (--n); } return sum;',
    233,
  ],
  'cases are converted to the promoted subject': [
    'unsigned char c = 255; switch (c) { case -1: return 1; case 250 ... 256: return 2; } return 3;',
    2,
  ],
  'a computed goto': [
    'static void *const to[] = { &&one, &&two }; int n = 1; goto *to[n]; one: return 1; two: return 2;',
    2,
  ],
  'statement expressions with labels of their own': [
    'int n = ({ __label__ out; int a = 1; goto out; a = 2; out:; a; }); return n + ({ __label__ out; goto out; out:; 10; });',
    11,
  ],
  'variable arguments': [
    `static int $f(int n, ...) { __builtin_va_list l; __builtin_va_start(l, n); n += __builtin_va_arg(l, long long) >> 32;
       *__builtin_va_arg(l, int *) = n; __builtin_va_end(l); return 0; }
     @ int r; $f(1, 5LL << 32, &r); return r;`,
    6,
  ],
  'an old-style definition': [
    'static $f(a, b, c) char a; long long b; { return a + (b >> 32) + c; } @ return $f(257, 2LL << 32, 4);',
    7,
  ],
  'lengths in parameters': [
    'static int $f(int n, int x[const *]); static int $f(int n, int x[static n++]) { return n + sizeof x; } @ int a[2]; return $f(1, a);',
    6,
  ],
  '_Generic and typeof': [
    `const char c = 0; __typeof__(c + 1L) l = 0; __auto_type p = &c;
     return _Generic(c, char: 1, default: 2) + _Generic(l, int: 10, long: 20) + _Generic(p, char *: 100, const char *: 200);`,
    221,
  ],
  digraphs: ['int a<:2:> = <% 1, 2 %>; return a<:1:>;', 2],
};

/** The definition of a function of this name that runs the program. */
export function definitionOf(name: string, text: string) {
  const [body, outside = ''] = text.replaceAll('$', `${name}_`).split('@').reverse();
  return `${outside}\nint ${name}(void) {\n${body}\n}\n`;
}
