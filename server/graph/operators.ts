// What each operator of the graph makes of constants.

const COMPARISONS = ['==', '!=', '<', '<=', '>', '>=', 'u<', 'u<=', 'u>', 'u>='] as const;
export type Comparison = (typeof COMPARISONS)[number];

/** All on 32 bits. A leading `u` means unsigned. A shift takes its count modulo 32. */
export type Operator =
  | Comparison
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
  /** Copies the sign of the left side's low bits, as many as the right side says, upwards. */
  | 'extend'
  | '&&'
  | '||';

type Folder = (left: number, right: number) => number | boolean | undefined;

const FOLDERS: Record<Operator, Folder> = {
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
  extend: (a, bits) => (a << (32 - bits)) >> (32 - bits),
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

/** On 64 bits. A shift takes its count modulo 64. */
export type WideOperator = '*' | '/' | '%' | 'u/' | 'u%' | '<<' | '>>' | 'u>>';

export interface Halves<Half> {
  low: Half;
  high: Half;
}

const WIDE_FOLDERS: Record<WideOperator, (left: bigint, right: bigint) => bigint | undefined> = {
  '*': (a, b) => a * b,
  '/': (a, b) => (b === 0n ? undefined : signed(a) / signed(b)),
  '%': (a, b) => (b === 0n ? undefined : signed(a) % signed(b)),
  'u/': (a, b) => (b === 0n ? undefined : a / b),
  'u%': (a, b) => (b === 0n ? undefined : a % b),
  '<<': (a, b) => a << (b & 63n),
  '>>': (a, b) => signed(a) >> (b & 63n),
  'u>>': (a, b) => a >> (b & 63n),
};

function signed(value: bigint): bigint {
  return BigInt.asIntN(64, value);
}

export function joinHalves({ low, high }: Halves<number>): bigint {
  return (BigInt(high >>> 0) << 32n) | BigInt(low >>> 0);
}

export function halvesOf(value: bigint): Halves<number> {
  return { low: Number(BigInt.asIntN(32, value)), high: Number(BigInt.asIntN(32, value >> 32n)) };
}

/** Undefined for a division by zero. */
export function foldWide(
  operator: WideOperator,
  left: Halves<number>,
  right: Halves<number>,
): Halves<number> | undefined {
  const result = WIDE_FOLDERS[operator](joinHalves(left), joinHalves(right));
  return result === undefined ? undefined : halvesOf(result);
}

/** The bits that fit in this many bytes. */
export function maskOf(bytes: number): number {
  return bytes >= 4 ? -1 : (1 << (8 * bytes)) - 1;
}
