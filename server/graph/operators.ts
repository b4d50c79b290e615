// What each operator of the graph makes of constants.

const COMPARISONS = ['==', '!=', '<', '<=', '>', '>=', 'u<', 'u<=', 'u>', 'u>='] as const;
export type Comparison = (typeof COMPARISONS)[number];

/** All on 32 bits. A leading `u` means unsigned. A shift takes its count modulo 32. */
export type Operator =
  | Comparison
  | 'narrow'
  | '+'
  | '-'
  | '*'
  | '/'
  | '%'
  | 'u/'
  | 'u%'
  | '&'
  | '|'
  | '^'
  | '<<'
  | '>>'
  | 'u>>'
  | '&&'
  | '||';

type Folder = (left: number, right: number) => number | boolean | undefined;

const FOLDERS: Record<Operator, Folder> = {
  narrow: (a, mask) => (mask >= 0 ? a & mask : (a << Math.clz32(~mask)) >> Math.clz32(~mask)),
  '+': (a, b) => a + b,
  '-': (a, b) => a - b,
  '*': Math.imul,
  '/': (a, b) => (b === 0 ? undefined : a / b),
  '%': (a, b) => (b === 0 ? undefined : a % b),
  'u/': (a, b) => (b === 0 ? undefined : (a >>> 0) / (b >>> 0)),
  'u%': (a, b) => (b === 0 ? undefined : (a >>> 0) % (b >>> 0)),
  '&': (a, b) => a & b,
  '|': (a, b) => a | b,
  '^': (a, b) => a ^ b,
  '<<': (a, b) => a << b,
  '>>': (a, b) => a >> b,
  'u>>': (a, b) => a >>> b,
  '&&': (a, b) => a !== 0 && b !== 0,
  '||': (a, b) => a !== 0 || b !== 0,
  '==': (a, b) => a === b,
  '!=': (a, b) => a !== b,
  '<': (a, b) => a < b,
  '<=': (a, b) => a <= b,
  '>': (a, b) => a > b,
  '>=': (a, b) => a >= b,
  'u<': (a, b) => a >>> 0 < b >>> 0,
  'u<=': (a, b) => a >>> 0 <= b >>> 0,
  'u>': (a, b) => a >>> 0 > b >>> 0,
  'u>=': (a, b) => a >>> 0 >= b >>> 0,
};

const COMPARISON_SET: ReadonlySet<Operator> = new Set(COMPARISONS);

export function isComparison(operator: Operator): operator is Comparison {
  return COMPARISON_SET.has(operator);
}

/** Undefined for a division by zero. */
export function fold(operator: Operator, left: number, right: number): number | undefined {
  const result = FOLDERS[operator](left, right);
  return result === undefined ? undefined : Number(result) | 0;
}
