// C's binary operators: how tightly they bind, and what they make of whole numbers.

export type ComparisonOperator = '==' | '!=' | '<' | '<=' | '>' | '>=';
export type ArithmeticOperator = '+' | '-' | '*' | '/' | '%' | '&' | '|' | '^' | '<<' | '>>';
export type LogicalOperator = '&&' | '||';
export type BinaryOperator = ComparisonOperator | ArithmeticOperator;

/** Loosest first. */
const LEVELS: (BinaryOperator | LogicalOperator)[][] = [
  ['||'],
  ['&&'],
  ['|'],
  ['^'],
  ['&'],
  ['==', '!='],
  ['<', '<=', '>', '>='],
  ['<<', '>>'],
  ['+', '-'],
  ['*', '/', '%'],
];

export interface Infix {
  operator: BinaryOperator | LogicalOperator;
  /** From 1, for the loosest. */
  precedence: number;
}

export const INFIX_OPERATORS: ReadonlyMap<string, Infix> = new Map(
  LEVELS.flatMap((operators, index) =>
    operators.map((operator) => [operator, { operator, precedence: index + 1 }]),
  ),
);

/** The result is still to be cut to its type. The caller rules out a division by zero. */
export const ARITHMETIC: Record<ArithmeticOperator, (left: bigint, right: bigint) => bigint> = {
  '+': (left, right) => left + right,
  '-': (left, right) => left - right,
  '*': (left, right) => left * right,
  '/': (left, right) => left / right,
  '%': (left, right) => left % right,
  '&': (left, right) => left & right,
  '|': (left, right) => left | right,
  '^': (left, right) => left ^ right,
  '<<': (left, right) => left << (right & 63n),
  '>>': (left, right) => left >> (right & 63n),
};

type Comparer = <Numeric extends bigint | number>(left: Numeric, right: Numeric) => boolean;

export const COMPARISONS: Record<ComparisonOperator, Comparer> = {
  '==': (left, right) => left === right,
  '!=': (left, right) => left !== right,
  '<': (left, right) => left < right,
  '<=': (left, right) => left <= right,
  '>': (left, right) => left > right,
  '>=': (left, right) => left >= right,
};

/** `+=` and its kin, each with the operator that it applies. */
export const COMPOUND_ASSIGNMENTS: ReadonlyMap<string, ArithmeticOperator> = new Map(
  (Object.keys(ARITHMETIC) as ArithmeticOperator[]).map((operator) => [`${operator}=`, operator]),
);

export function isComparisonOperator(operator: BinaryOperator): operator is ComparisonOperator {
  return operator in COMPARISONS;
}

export function isShift(operator: BinaryOperator): operator is '<<' | '>>' {
  return operator === '<<' || operator === '>>';
}

export function isDivision(operator: BinaryOperator): operator is '/' | '%' {
  return operator === '/' || operator === '%';
}
