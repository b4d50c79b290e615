// Liveness goes by bits, since machine code is full of registers of which only a part matters.
// After `mov al, 5` and `push eax`, the rest of EAX is dead if the callee reads a byte.
import { binary, constant, type Expression, type Variable } from '../../../graph/graph';
import { forEachPart } from '../../../graph/walk';

export const ALL_BITS = -1;
const SIGN_BIT = 1 << 31;
const ZERO = constant(0);

type Binary = Expression & { kind: 'binary' };

/** The bits of each variable on which something still depends. */
export class LiveBits {
  private readonly masks = new Map<Variable, number>();

  get variables(): Variable[] {
    return [...this.masks.keys()];
  }

  of(variable: Variable): number {
    return this.masks.get(variable) ?? 0;
  }

  /** Returns whether any of them was dead. */
  add(variable: Variable, bits: number): boolean {
    const before = this.of(variable);
    if ((bits & ~before) === 0) return false;
    this.masks.set(variable, before | bits);
    return true;
  }

  /** Returns whether any of them was dead. */
  addAll(other: LiveBits): boolean {
    let grew = false;
    for (const [variable, bits] of other.masks) if (this.add(variable, bits)) grew = true;
    return grew;
  }

  /** For a variable that is written. Returns the bits that were live. */
  remove(variable: Variable): number {
    const bits = this.of(variable);
    if (bits !== 0) this.masks.delete(variable);
    return bits;
  }

  /** Makes live what those bits of the expression depend on. Returns it without the other parts. */
  read(expression: Expression, bits = ALL_BITS): Expression {
    if (bits === 0) return ZERO;
    if (expression.kind === 'binary') return this.readOperands(expression, bits);
    if (expression.kind === 'variable') this.add(expression.variable, bits);
    else forEachPart(expression, this.readWhole);
    return expression;
  }

  private readonly readWhole = (part: Expression): void => {
    if (part.kind === 'variable') this.add(part.variable, ALL_BITS);
  };

  private readOperands(expression: Binary, bits: number): Expression {
    const { operator } = expression;
    const left = this.read(expression.left, bitsOfLeft(expression, bits));
    const right = this.read(expression.right, bitsOfEither(expression, bits));
    if (left === expression.left && right === expression.right) return expression;
    if (operator === '|' && left.kind === 'constant' && left.value === 0) return right;
    return binary(operator, left, right);
  }
}

/** The bits of each operand on which those of the result depend. */
function bitsOfEither({ operator }: Binary, bits: number): number {
  switch (operator) {
    case '&':
    case '|':
    case '^':
      return bits;
    case '+':
    case '-':
    case '*':
      // A carry only moves upwards.
      return (ALL_BITS >>> Math.clz32(bits)) | 0;
    default:
      return ALL_BITS;
  }
}

/** With a constant on the right, fewer bits on the left may matter. */
function bitsOfLeft(expression: Binary, bits: number): number {
  const { operator, right } = expression;
  if (right.kind !== 'constant') return bitsOfEither(expression, bits);
  switch (operator) {
    case '&':
      return bits & right.value;
    case '<<':
      return (bits >>> right.value) | 0;
    case 'u>>':
      return bits << right.value;
    case '>>':
      return (bits << right.value) | SIGN_BIT;
    case 'extend':
      return (ALL_BITS >>> (32 - right.value)) | 0;
    default:
      return bitsOfEither(expression, bits);
  }
}
