import { sizeOf } from '../../c/layout';
import { isDivision, isShift, type BinaryOperator } from '../../c/operators';
import { basicType, typeName } from '../../c/type-names';
import {
  arrayOf,
  decayed,
  isAggregate,
  namedMembers,
  plain,
  pointerTo,
  UNSIGNED,
  type CType,
} from '../../c/types';
import { Unavailable } from '../../formats/dwarf/location';
import { InputError } from '../../support/input-error';
import type { Environment } from '../values/environment';
import { isCharacter } from '../values/text';
import { inMemory, ofBytes, ofInteger, partOf, type Value } from '../values/value';
import { Access, pointee, valueOf } from './access';
import {
  arithmeticTypeOf,
  binaryOperation,
  convert,
  isNonzero,
  truth,
  unaryOperation,
  type Scalar,
} from './arithmetic';
import { ExpressionError, type Derivation, type Node, type Span, type TypeSyntax } from './syntax';

const MAX_DEPTH = 500;

type NodeOf<Kind> = Extract<Node, { kind: Kind }>;

/** A value, with the part of the expression that an error about it points at. */
interface Evaluated {
  node: Node;
  value: Value;
}

function fail(message: string): never {
  throw new InputError(message);
}

export class Evaluator {
  private readonly access: Access;
  private depth = 0;

  constructor(
    private readonly environment: Environment,
    private readonly source: string,
  ) {
    this.access = new Access(environment.context);
  }

  evaluate(node: Node): Value {
    this.depth++;
    try {
      if (this.depth > MAX_DEPTH) fail('The expression nests too deeply');
      return this.located(node, () => this.compute(node));
    } finally {
      this.depth--;
    }
  }

  isTrue(node: Node): boolean {
    return isNonzero(this.scalar(node));
  }

  /** Stores the value of `node` in `destination`. */
  assign(destination: Value, node: Node): void {
    this.located(node, () => this.access.store(destination, this.evaluate(node)));
  }

  /** It reads and writes nothing. */
  typeOfNode(node: Node): CType {
    const { typesOnly } = this.access;
    this.access.typesOnly = true;
    try {
      return this.evaluate(node).type;
    } finally {
      this.access.typesOnly = typesOnly;
    }
  }

  /** Makes an error say where it is. */
  private located<Result>(span: Span, compute: () => Result): Result {
    try {
      return compute();
    } catch (error) {
      if (error instanceof Unavailable)
        throw new ExpressionError(
          `${this.textOf(span)} has no value: ${error.message}`,
          span.start,
        );
      const needsPlace = error instanceof InputError && !(error instanceof ExpressionError);
      throw needsPlace ? new ExpressionError(error.message, span.start) : error;
    }
  }

  private textOf({ start, end }: Span): string {
    return this.source.slice(start, end);
  }

  private scalar(node: Node, value = this.evaluate(node)): Scalar {
    return this.located(node, () => this.access.read(value));
  }

  private compute(node: Node): Value {
    switch (node.kind) {
      case 'literal':
        return node.value;
      case 'name':
        return this.named(node);
      case 'dollar':
        return (
          this.environment.dollarValue(node.name) ??
          fail(`$${node.name} is not a register or a known name`)
        );
      case 'unary':
        return this.unary(node);
      case 'binary':
        return this.binary(node);
      case 'assignment':
        return this.assignment(node);
      case 'conditional':
        return this.conditional(node);
      case 'member':
        return this.member(node);
      case 'index':
        return this.element(node);
      case 'call':
        return fail('Functions cannot be called, since that would change the machine');
      case 'cast':
        return this.cast(this.typeOf(node.type), node.operand);
      case 'sizeof':
        return this.size(node);
    }
  }

  private named(node: NodeOf<'name'>): Value {
    const value = this.environment.valueNamed(node.name, node.qualifiers);
    if (value) return value;
    const hint = this.environment.dollarValue(node.name) ? `; did you mean $${node.name}?` : '';
    return fail(`${this.textOf(node)} is not defined here${hint}`);
  }

  private typeOf({ words, derivations, start }: TypeSyntax): CType {
    let base: CType | undefined = basicType(words);
    if (words.length === 1) base ??= this.environment.typeNamed(words[0]);
    if (!base) throw new ExpressionError(`${words.join(' ')} is not a known type`, start);
    return derivations.reduce((type, derivation) => this.derive(type, derivation), base);
  }

  private derive(type: CType, derivation: Derivation): CType {
    switch (derivation.kind) {
      case 'array':
        return arrayOf(type, derivation.count && this.count(derivation.count));
      case 'pointer':
        return pointerTo(type);
      case 'function':
        return { kind: 'function', returns: type, parameters: [], variadic: true };
    }
  }

  private count(node: Node): number {
    const { value } = this.scalar(node);
    const isCount = typeof value === 'bigint' && value > 0n && value < 2n ** 32n;
    if (!isCount) fail(`${this.textOf(node)} is not a number of elements`);
    return Number(value);
  }

  private size({ operand }: NodeOf<'sizeof'>): Value {
    const type = 'words' in operand ? this.typeOf(operand) : this.typeOfNode(operand);
    return ofInteger(UNSIGNED, sizeOf(type) ?? fail(`The size of ${typeName(type)} is not known`));
  }

  private unary({ operator, operand }: NodeOf<'unary'>): Value {
    const value = this.evaluate(operand);
    if (operator === '&') {
      const address = this.located(operand, () => this.access.addressOf(value));
      return ofInteger(pointerTo(value.type), address);
    }
    const scalar = this.scalar(operand, value);
    return operator === '*' ? pointee(scalar) : valueOf(unaryOperation(operator, scalar));
  }

  private operate(operator: BinaryOperator, left: Scalar, right: Scalar): Value {
    // Where only the type is wanted, the operand is made up, and must not make the operation fail.
    const canFail = isDivision(operator) || isShift(operator);
    const isReplaced = this.access.typesOnly && canFail && !isNonzero(right);
    const second = isReplaced ? convert(truth(true), right.type) : right;
    return valueOf(binaryOperation(operator, left, second));
  }

  private binary({ operator, left, right }: NodeOf<'binary'>): Value {
    if (operator === '&&') return valueOf(truth(this.isTrue(left) && this.isTrue(right)));
    if (operator === '||') return valueOf(truth(this.isTrue(left) || this.isTrue(right)));
    const first = this.evaluate(left);
    if (operator === '@')
      return inMemory(arrayOf(first.type, this.count(right)), Number(this.access.addressOf(first)));
    const second = this.evaluate(right);
    if (operator === ',') return second;
    const hasText = first.text !== undefined || second.text !== undefined;
    if (hasText && (operator === '==' || operator === '!=')) {
      const isSame = this.sameText({ node: left, value: first }, { node: right, value: second });
      return valueOf(truth(isSame === (operator === '==')));
    }
    return this.operate(operator, this.scalar(left, first), this.scalar(right, second));
  }

  /** A `$name` matches in any letter case, and by its first word alone: `$level == "blocking"`. */
  private sameText(...sides: [Evaluated, Evaluated]): boolean {
    const limit = Math.max(...sides.map(({ value }) => value.text?.length ?? 0)) + 1;
    const texts = sides.map((side) => side.value.text ?? this.textIn(side, limit));
    const named = sides.findIndex(
      ({ node, value }) => node.kind === 'dollar' && value.text !== undefined,
    );
    if (named < 0) return texts[0] === texts[1];
    const name = texts[named]?.toLowerCase() ?? '';
    const other = texts[1 - named]?.toLowerCase();
    return name === other || name.split(' ')[0] === other;
  }

  private textIn({ node, value }: Evaluated, limit: number): string | undefined {
    return this.located(node, () => {
      const pointer = decayed(value.type);
      if (pointer.kind !== 'pointer' || !isCharacter(pointer.target))
        fail(`${this.textOf(node)} is not text, so it cannot be compared with text`);
      return this.access.readText(value, pointer.target, limit);
    });
  }

  private conditional({ condition, whenTrue, whenFalse }: NodeOf<'conditional'>): Value {
    const [taken, other] = this.isTrue(condition) ? [whenTrue, whenFalse] : [whenFalse, whenTrue];
    const value = this.evaluate(taken);
    const otherType = this.typeOfNode(other);
    const standsForPointer =
      plain(otherType).kind === 'pointer' && plain(value.type).kind === 'integer';
    const type = standsForPointer ? otherType : arithmeticTypeOf(value.type, otherType);
    return type ? valueOf(convert(this.scalar(taken, value), type)) : value;
  }

  /** `.` and `->` are interchangeable, as in gdb. */
  private member({ operand, name }: NodeOf<'member'>): Value {
    const given = this.evaluate(operand);
    const isIndirect = ['pointer', 'array'].includes(plain(given.type).kind);
    const value = isIndirect ? pointee(this.scalar(operand, given)) : given;
    const type = plain(value.type);
    if (type.kind !== 'structure') {
      const problem = `${this.textOf(operand)} is not a structure or a pointer to one`;
      fail(`${problem}: its type is ${typeName(given.type)}`);
    }
    const member = namedMembers(type).find((candidate) => candidate.name === name);
    if (!member) fail(`${typeName(value.type)} has no member ${name}`);
    return partOf(value, member);
  }

  private element({ operand, index }: NodeOf<'index'>): Value {
    const value = this.evaluate(operand);
    const position = this.scalar(index);
    const type = plain(value.type);
    const hasNoAddress = type.kind === 'array' && value.storage.kind !== 'memory';
    if (hasNoAddress && typeof position.value === 'bigint') {
      const isInside = position.value >= 0n && position.value < (type.count ?? 0);
      if (!isInside && !this.access.typesOnly)
        fail(`${this.textOf(operand)} has no element ${position.value}`);
      const offset = Number(position.value) * (sizeOf(type.element) ?? 0);
      return partOf(value, { type: type.element, offset });
    }
    const sum = binaryOperation('+', this.scalar(operand, value), position);
    if (plain(sum.type).kind !== 'pointer')
      fail(`${this.textOf(operand)} is not an array or a pointer`);
    return pointee(sum);
  }

  /** A cast to a structure or an array takes a new view of the same bytes. */
  private cast(type: CType, operand: Node): Value {
    const value = this.evaluate(operand);
    if (plain(type).kind === 'void') return ofBytes(type, new Uint8Array());
    if (!isAggregate(type)) return valueOf(convert(this.scalar(operand, value), type));
    const hasRoom = value.storage.kind === 'memory' || sizeOf(type) === sizeOf(value.type);
    if (!hasRoom || value.bits || plain(value.type).kind === 'pointer') {
      const problem = `${typeName(value.type)} cannot be converted to ${typeName(type)}`;
      fail(`${problem}; cast to a pointer instead`);
    }
    return { type, storage: value.storage };
  }

  private assignment({ operator, left, right, givesOld }: NodeOf<'assignment'>): Value {
    const destination = this.evaluate(left);
    if (!operator) {
      this.access.store(destination, this.evaluate(right));
      return destination;
    }
    const old = this.scalar(left, destination);
    this.access.store(destination, this.operate(operator, old, this.scalar(right)));
    return givesOld ? valueOf(old) : destination;
  }
}
