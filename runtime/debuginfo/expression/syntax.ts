import type { ArithmeticOperator, BinaryOperator, LogicalOperator } from '../../c/operators';
import { printable } from '../../support/format';
import { InputError } from '../../support/input-error';
import type { Value } from '../values/value';

/** Indexes into the expression's text. */
export interface Span {
  start: number;
  end: number;
}

export type Derivation =
  { kind: 'pointer' } | { kind: 'array'; count?: Node } | { kind: 'function' };

export interface TypeSyntax extends Span {
  /** Such as `unsigned` and `long`, or `struct Card`, or one typedef. */
  words: string[];
  /** Applied in order to the type that the words name. */
  derivations: Derivation[];
}

export type InfixOperator = BinaryOperator | LogicalOperator | '@' | ',';

export type Node = Span &
  (
    | { kind: 'literal'; value: Value }
    | { kind: 'name'; name: string; qualifiers: string[] }
    | { kind: 'dollar'; name: string }
    | { kind: 'unary'; operator: '+' | '-' | '~' | '!' | '*' | '&'; operand: Node }
    | { kind: 'binary'; operator: InfixOperator; left: Node; right: Node }
    /** `operator` is absent for `=`. After `x++`, the result is the old value. */
    | {
        kind: 'assignment';
        operator?: ArithmeticOperator;
        left: Node;
        right: Node;
        givesOld?: boolean;
      }
    | { kind: 'conditional'; condition: Node; whenTrue: Node; whenFalse: Node }
    | { kind: 'member'; operand: Node; name: string }
    | { kind: 'index'; operand: Node; index: Node }
    | { kind: 'call' }
    | { kind: 'cast'; type: TypeSyntax; operand: Node }
    | { kind: 'sizeof'; operand: Node | TypeSyntax }
  );

/** An error that already says where it is. */
export class ExpressionError extends InputError {
  constructor(message: string, index: number) {
    super(`${printable(message)} (column ${index + 1}).`);
  }
}
