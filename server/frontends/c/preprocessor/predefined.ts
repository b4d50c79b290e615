// The macros that our compiler, clang for the i386, defines by itself. A test compares them with
// its own list. Each is written as it would follow `#define`.
import { typeRulesOf } from '../compiler-flags';

/** Each line of the text may hold several, with semicolons between. */
function definitions(text: string): string[] {
  return text.split(/[;\n]/).flatMap((definition) => definition.trim() || []);
}

const COMPILER = definitions(`
  __clang__ 1; __llvm__ 1; __clang_major__ 21; __clang_minor__ 1; __clang_patchlevel__ 0
  __clang_version__ "21.1.0 "; __VERSION__ "Clang 21.1.0"
  __GNUC__ 4; __GNUC_MINOR__ 2; __GNUC_PATCHLEVEL__ 1; __GXX_ABI_VERSION 1002
  __STDC__ 1; __STDC_HOSTED__ 0; __STDC_UTF_16__ 1; __STDC_UTF_32__ 1
  __STDC_EMBED_NOT_FOUND__ 0; __STDC_EMBED_FOUND__ 1; __STDC_EMBED_EMPTY__ 2
  __clang_literal_encoding__ "UTF-8"; __clang_wide_literal_encoding__ "UTF-32"
  __CONSTANT_CFSTRINGS__ 1; __OBJC_BOOL_IS_BOOL 0; __PRAGMA_REDEFINE_EXTNAME 1
  __FINITE_MATH_ONLY__ 0; __NO_MATH_INLINES 1; __GCC_ASM_FLAG_OUTPUTS__ 1
`);

const TARGET = definitions(`
  __i386 1; __i386__ 1; __i486 1; __i486__ 1; __tune_i486__ 1; __LAHF_SAHF__ 1
  __ELF__ 1; _ILP32 1; __ILP32__ 1; __code_model_small__ 1
  __REGISTER_PREFIX__; __USER_LABEL_PREFIX__
  __SEG_FS 1; __seg_fs __attribute__((address_space(257)))
  __SEG_GS 1; __seg_gs __attribute__((address_space(256)))
  __ORDER_LITTLE_ENDIAN__ 1234; __ORDER_BIG_ENDIAN__ 4321; __ORDER_PDP_ENDIAN__ 3412
  __BYTE_ORDER__ __ORDER_LITTLE_ENDIAN__; __LITTLE_ENDIAN__ 1
  __BIGGEST_ALIGNMENT__ 16; __GCC_CONSTRUCTIVE_SIZE 64; __GCC_DESTRUCTIVE_SIZE 64
`);

const BASIC_TYPES = definitions(`
  __CHAR_BIT__ 8; __BOOL_WIDTH__ 1; __POINTER_WIDTH__ 32; __BITINT_MAXWIDTH__ 8388608
  __SCHAR_MAX__ 127; __SHRT_MAX__ 32767; __INT_MAX__ 2147483647; __LONG_MAX__ 2147483647L
  __LONG_LONG_MAX__ 9223372036854775807LL
  __SHRT_WIDTH__ 16; __INT_WIDTH__ 32; __LONG_WIDTH__ 32; __LLONG_WIDTH__ 64
  __SIZEOF_SHORT__ 2; __SIZEOF_INT__ 4; __SIZEOF_LONG__ 4; __SIZEOF_LONG_LONG__ 8
  __SIZEOF_FLOAT__ 4; __SIZEOF_DOUBLE__ 8; __SIZEOF_LONG_DOUBLE__ 12; __SIZEOF_POINTER__ 4
  __SIZEOF_SIZE_T__ 4; __SIZEOF_PTRDIFF_T__ 4; __SIZEOF_WCHAR_T__ 4; __SIZEOF_WINT_T__ 4
  __WCHAR_TYPE__ int; __WCHAR_MAX__ 2147483647; __WCHAR_WIDTH__ 32
  __WINT_TYPE__ int; __WINT_MAX__ 2147483647; __WINT_WIDTH__ 32
  __SIG_ATOMIC_MAX__ 2147483647; __SIG_ATOMIC_WIDTH__ 32
  __CHAR16_TYPE__ unsigned short; __CHAR32_TYPE__ unsigned int
`);

/** For each width: the signed and the unsigned type, and the length that `printf` calls it. */
const INTEGERS = {
  8: { signed: 'signed char', unsigned: 'unsigned char', length: 'hh' },
  16: { signed: 'short', unsigned: 'unsigned short', length: 'h' },
  32: { signed: 'int', unsigned: 'unsigned int', length: '' },
  64: { signed: 'long long int', unsigned: 'long long unsigned int', length: 'll' },
};
type Width = keyof typeof INTEGERS;
export const INTEGER_WIDTHS: readonly Width[] = [8, 16, 32, 64];

function isUnsigned(name: string): boolean {
  return name.startsWith('U') || name === 'SIZE';
}

function suffixOf(name: string, width: Width): string {
  const sign = isUnsigned(name) && width >= 32 ? 'U' : '';
  return width === 64 ? `${sign}LL` : sign;
}

function integerType(name: string, width: Width): string[] {
  const { signed, unsigned, length } = INTEGERS[width];
  const valueBits = isUnsigned(name) ? width : width - 1;
  const conversions = isUnsigned(name) ? [...'ouxX'] : [...'di'];
  return [
    `__${name}_TYPE__ ${isUnsigned(name) ? unsigned : signed}`,
    `__${name}_MAX__ ${2n ** BigInt(valueBits) - 1n}${suffixOf(name, width)}`,
    ...conversions.map((letter) => `__${name}_FMT${letter}__ "${length}${letter}"`),
  ];
}

function withWidth(name: string, width: Width): string[] {
  return [...integerType(name, width), `__${name}_WIDTH__ ${width}`];
}

function constantMaker(name: string, width: Width): string[] {
  const suffix = suffixOf(name, width);
  return [`__${name}_C_SUFFIX__ ${suffix}`.trim(), `__${name}_C(c) c${suffix && '##'}${suffix}`];
}

function integerTypes(): string[] {
  const byWidth = INTEGER_WIDTHS.flatMap((width) => [
    ...[`INT${width}`, `UINT${width}`].flatMap((name) => integerType(name, width)),
    ...[`INT${width}`, `UINT${width}`].flatMap((name) => constantMaker(name, width)),
    ...[`INT_LEAST${width}`, `INT_FAST${width}`].flatMap((name) => withWidth(name, width)),
    ...[`UINT_LEAST${width}`, `UINT_FAST${width}`].flatMap((name) => integerType(name, width)),
  ]);
  return [
    ...byWidth,
    ...['INTPTR', 'UINTPTR', 'PTRDIFF', 'SIZE'].flatMap((name) => withWidth(name, 32)),
    ...['INTMAX', 'UINTMAX'].flatMap((name) => [
      ...withWidth(name, 64),
      ...constantMaker(name, 64),
    ]),
  ];
}

export const FLOAT_PREFIXES = ['FLT', 'DBL', 'LDBL'];
/** Each for `float`, `double` and `long double`. */
export const FLOAT_LIMITS = {
  MANT_DIG: ['24', '53', '64'],
  DIG: ['6', '15', '18'],
  DECIMAL_DIG: ['9', '17', '21'],
  MIN_EXP: ['(-125)', '(-1021)', '(-16381)'],
  MAX_EXP: ['128', '1024', '16384'],
  MIN_10_EXP: ['(-37)', '(-307)', '(-4931)'],
  MAX_10_EXP: ['38', '308', '4932'],
  EPSILON: ['1.19209290e-7F', '2.2204460492503131e-16', '1.08420217248550443401e-19L'],
  MIN: ['1.17549435e-38F', '2.2250738585072014e-308', '3.36210314311209350626e-4932L'],
  MAX: ['3.40282347e+38F', '1.7976931348623157e+308', '1.18973149535723176502e+4932L'],
  NORM_MAX: ['3.40282347e+38F', '1.7976931348623157e+308', '1.18973149535723176502e+4932L'],
  DENORM_MIN: ['1.40129846e-45F', '4.9406564584124654e-324', '3.64519953188247460253e-4951L'],
  HAS_DENORM: ['1', '1', '1'],
  HAS_INFINITY: ['1', '1', '1'],
  HAS_QUIET_NAN: ['1', '1', '1'],
};

/** Names that are numbered from 0, in order. */
function numbered(
  prefix: string,
  names: string,
  spell: (index: number) => string = String,
): string[] {
  return names.split(' ').map((name, index) => `${prefix}${name} ${spell(index)}`);
}

function floatingPoint(): string[] {
  const limits = Object.entries(FLOAT_LIMITS).flatMap(([limit, values]) =>
    FLOAT_PREFIXES.map((prefix, index) => `__${prefix}_${limit}__ ${values[index]}`),
  );
  const classes =
    'SNAN QNAN NEGINF NEGNORMAL NEGSUBNORMAL NEGZERO POSZERO POSSUBNORMAL POSNORMAL POSINF';
  const bit = (index: number): string => `0x${(1 << index).toString(16).padStart(4, '0')}`;
  return [
    ...limits,
    ...numbered('__FPCLASS_', classes, bit),
    ...definitions('__FLT_RADIX__ 2; __DECIMAL_DIG__ __LDBL_DECIMAL_DIG__'),
  ];
}

function atomics(): string[] {
  const types = 'BOOL CHAR CHAR16_T CHAR32_T WCHAR_T SHORT INT LONG LLONG POINTER'.split(' ');
  // 2 is always, and 1 sometimes.
  const lockFree = types.map((type) => `_ATOMIC_${type}_LOCK_FREE ${type === 'LLONG' ? 1 : 2}`);
  return [
    ...lockFree.flatMap((rest) => [`__GCC${rest}`, `__CLANG${rest}`]),
    ...[1, 2, 4].map((size) => `__GCC_HAVE_SYNC_COMPARE_AND_SWAP_${size} 1`),
    '__GCC_ATOMIC_TEST_AND_SET_TRUEVAL 1',
    ...numbered('__ATOMIC_', 'RELAXED CONSUME ACQUIRE RELEASE ACQ_REL SEQ_CST'),
    ...numbered('__MEMORY_SCOPE_', 'SYSTEM DEVICE WRKGRP WVFRNT SINGLE'),
    ...numbered('__OPENCL_MEMORY_SCOPE_', 'WORK_ITEM WORK_GROUP DEVICE ALL_SVM_DEVICES SUB_GROUP'),
  ];
}

/** By the year in `-std`. C89 has none. */
const STANDARD_VERSIONS: Record<string, string | undefined> = {
  '99': '199901L',
  '9x': '199901L',
  '11': '201112L',
  '1x': '201112L',
  '17': '201710L',
  '18': '201710L',
  '23': '202311L',
  '2x': '202311L',
};

function byStandard(flags: readonly string[]): string[] {
  const standard = flags.findLast((flag) => flag.startsWith('-std=')) ?? '-std=gnu17';
  const version = STANDARD_VERSIONS[standard.slice(-2)];
  const dialect = standard.startsWith('-std=gnu') ? 'i386 1' : '__STRICT_ANSI__ 1';
  if (!version) return [dialect, '__GNUC_GNU_INLINE__ 1'];
  return [dialect, '__GNUC_STDC_INLINE__ 1', `__STDC_VERSION__ ${version}`];
}

function byOptimization(flags: readonly string[]): string[] {
  const level = flags.findLast((flag) => flag.startsWith('-O')) ?? '-O0';
  if (level === '-O0') return ['__NO_INLINE__ 1'];
  return level === '-Os' ? ['__OPTIMIZE__ 1', '__OPTIMIZE_SIZE__ 1'] : ['__OPTIMIZE__ 1'];
}

export function predefinedMacros(flags: readonly string[]): string[] {
  return [
    ...COMPILER,
    ...TARGET,
    ...BASIC_TYPES,
    ...integerTypes(),
    ...floatingPoint(),
    ...atomics(),
    ...byStandard(flags),
    ...byOptimization(flags),
    ...(typeRulesOf(flags).plainChar.signed ? [] : ['__CHAR_UNSIGNED__ 1']),
  ];
}
