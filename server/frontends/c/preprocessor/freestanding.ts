// Stand-ins for the compiler's own headers, for a machine that has no bundled compiler.
import { SourceText } from '../text/source-text';
import { FLOAT_LIMITS, FLOAT_PREFIXES, INTEGER_WIDTHS } from './predefined';

function signedLimits(name: string, max = `__${name}_MAX__`): string {
  return `#define ${name}_MAX ${max}\n#define ${name}_MIN (-${max} - 1)\n`;
}

function limitsHeader(): string {
  return `
${['SCHAR', 'SHRT', 'INT', 'LONG', 'LONG_LONG'].map((name) => signedLimits(name)).join('')}
${signedLimits('LLONG', '__LONG_LONG_MAX__')}
#define CHAR_BIT 8
#define MB_LEN_MAX 1
#define UCHAR_MAX 255
#define USHRT_MAX 65535
#define UINT_MAX 4294967295U
#define ULONG_MAX 4294967295UL
#define ULLONG_MAX 18446744073709551615ULL
#define ULONG_LONG_MAX ULLONG_MAX
#ifdef __CHAR_UNSIGNED__
#define CHAR_MIN 0
#define CHAR_MAX UCHAR_MAX
#else
${signedLimits('CHAR', 'SCHAR_MAX')}
#endif`;
}

function stdintHeader(): string {
  const exact = INTEGER_WIDTHS.map((width) => `INT${width}`);
  const atLeast = INTEGER_WIDTHS.flatMap((width) => [`INT_LEAST${width}`, `INT_FAST${width}`]);
  const types = [...exact, ...atLeast, 'INTPTR', 'INTMAX'].map(
    (name) => `
typedef __${name}_TYPE__ ${name.toLowerCase()}_t;
typedef __U${name}_TYPE__ u${name.toLowerCase()}_t;
#define U${name}_MAX __U${name}_MAX__
${signedLimits(name)}`,
  );
  const constants = [...exact, 'INTMAX'].map(
    (name) => `#define ${name}_C(n) __${name}_C(n)\n#define U${name}_C(n) __U${name}_C(n)\n`,
  );
  const others = ['PTRDIFF', 'SIG_ATOMIC', 'WCHAR', 'WINT'].map((name) => signedLimits(name));
  return [...types, ...constants, ...others, '#define SIZE_MAX __SIZE_MAX__'].join('');
}

function floatHeader(): string {
  const otherNames: Record<string, string | undefined> = {
    DENORM_MIN: 'TRUE_MIN',
    HAS_DENORM: 'HAS_SUBNORM',
  };
  const limits = Object.keys(FLOAT_LIMITS).filter((limit) => !/INFINITY|NAN/.test(limit));
  const lines = FLOAT_PREFIXES.flatMap((prefix) =>
    limits.map((limit) => `#define ${prefix}_${otherNames[limit] ?? limit} __${prefix}_${limit}__`),
  );
  return `${lines.join('\n')}
#define FLT_RADIX __FLT_RADIX__
#define FLT_EVAL_METHOD __FLT_EVAL_METHOD__
#define FLT_ROUNDS (__builtin_flt_rounds())
#define DECIMAL_DIG __DECIMAL_DIG__
#define INFINITY (__builtin_inff())
#define NAN (__builtin_nanf(""))`;
}

const STDDEF_HEADER = `
typedef __SIZE_TYPE__ size_t;
typedef __PTRDIFF_TYPE__ ptrdiff_t;
typedef __WCHAR_TYPE__ wchar_t;
typedef struct { _Alignas(8) long long integer; long double real; } max_align_t;
#define NULL ((void *)0)
#define offsetof(type, member) __builtin_offsetof(type, member)`;

const STDARG_HEADER = `
typedef __builtin_va_list va_list;
#define va_start(list, last) __builtin_va_start(list, last)
#define va_arg(list, type) __builtin_va_arg(list, type)
#define va_copy(to, from) __builtin_va_copy(to, from)
#define va_end(list) __builtin_va_end(list)`;

function defines(macros: Record<string, string>): string {
  return Object.entries(macros)
    .map(([name, value]) => `#define ${name} ${value}\n`)
    .join('');
}

const OPERATOR_NAMES = {
  and: '&&',
  or: '||',
  not: '!',
  not_eq: '!=',
  bitand: '&',
  bitor: '|',
  xor: '^',
  compl: '~',
  and_eq: '&=',
  or_eq: '|=',
  xor_eq: '^=',
};

const TEXTS = new Map<string, () => string>([
  ['limits.h', limitsHeader],
  ['stdint.h', stdintHeader],
  ['float.h', floatHeader],
  ['stddef.h', () => STDDEF_HEADER],
  ['stdarg.h', () => STDARG_HEADER],
  ['stdbool.h', () => defines({ bool: '_Bool', true: '1', false: '0' })],
  ['stdalign.h', () => defines({ alignas: '_Alignas', alignof: '_Alignof' })],
  ['stdnoreturn.h', () => defines({ noreturn: '_Noreturn' })],
  ['iso646.h', () => defines(OPERATOR_NAMES)],
  // Its types and functions are then unknown ones, as with any header that is missing.
  ['stdatomic.h', () => ''],
]);

const sources = new Map<string, SourceText>();

/** Undefined for any other header. */
export function freestandingHeader(spelling: string): SourceText | undefined {
  const name = spelling.toLowerCase();
  const text = TEXTS.get(name);
  if (!text || sources.has(name)) return sources.get(name);
  const source = new SourceText(`<${name}>`);
  source.update(`#pragma once\n${text()}\n`);
  sources.set(name, source);
  return source;
}
