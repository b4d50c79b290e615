// The macros of the compiler that builds the driver.

export const PREDEFINED = {
  __STDC__: '1',
  __STDC_VERSION__: '201710L',
  __STDC_HOSTED__: '0',
  __GNUC__: '4',
  __clang__: '1',
  __i386__: '1',
  __i486__: '1',
  __ELF__: '1',
  __CHAR_BIT__: '8',
  __SIZEOF_INT__: '4',
  __SIZEOF_LONG__: '4',
  __SIZEOF_POINTER__: '4',
  __ORDER_LITTLE_ENDIAN__: '1234',
  __ORDER_BIG_ENDIAN__: '4321',
  __BYTE_ORDER__: '1234',
};

/** `sizes` gives the bits of each signed type by the name that its limits have. */
function limitsOf(sizes: Record<string, number>): Record<string, string> {
  return Object.fromEntries(
    Object.entries(sizes).flatMap(([name, bits]) => [
      [`${name}_MIN`, `(-${2 ** (bits - 1) - 1} - 1)`],
      [`${name}_MAX`, `${2 ** (bits - 1) - 1}`],
      [`U${name}_MAX`, `${2 ** bits - 1}${bits === 32 ? 'U' : ''}`],
    ]),
  );
}

/** The compiler's own headers are not read. This is all that the analysis needs of each. */
const FREESTANDING = new Map<string, Record<string, string>>([
  [
    'limits.h',
    {
      CHAR_BIT: '8',
      SCHAR_MIN: '(-128)',
      SCHAR_MAX: '127',
      ...limitsOf({ CHAR: 8, SHRT: 16, INT: 32, LONG: 32 }),
    },
  ],
  ['stdint.h', limitsOf({ INT8: 8, INT16: 16, INT32: 32, INTPTR: 32 })],
  ['stdbool.h', { true: '1', false: '0' }],
  ...['stddef', 'stdarg', 'stdalign', 'stdnoreturn', 'stdatomic', 'float', 'iso646'].map(
    (name): [string, Record<string, string>] => [`${name}.h`, {}],
  ),
]);

/** Undefined for any other header. */
export function macrosOfFreestanding(header: string): Record<string, string> | undefined {
  return FREESTANDING.get(header.toLowerCase());
}
