import { InputError } from '../../support/input-error';
import { Unavailable } from '../../formats/dwarf/location';
import { sizeOf } from '../../c/layout';
import { typeName } from '../../c/type-names';
import { type CType, INT, namedMembers, plain, pointerTo, UNSIGNED } from '../../c/types';
import type { Environment } from '../values/environment';
import { isCharacter, readString } from '../values/format';
import {
  addressOfValue,
  inMemory,
  ofBytes,
  ofFloat,
  ofInteger,
  partOf,
  readBytes,
  readFloat,
  readInteger,
  type Value,
  writeValue,
} from '../values/value';
import {
  binaryOperation,
  commonType,
  convert,
  isNonzero,
  type Scalar,
  truth,
  unaryOperation,
} from './arithmetic';
import { ExpressionError, type Node, type Span, type TypeSyntax } from './syntax';
import { basicType } from './type-names';

const MAX_COPIED_BYTES = 0x10000;
const MAX_DEPTH = 500;

type NodeOf<Kind> = Extract<Node, { kind: Kind }>;

function fail(message: string): never {
  throw new InputError(message);
}

function valueOf({ type, value }: Scalar): Value {
  return typeof value === 'number' ? ofFloat(type, value) : ofInteger(type, value);
}

export class Evaluator {
  /** Set where only a type is wanted, as under `sizeof`: nothing is read or written. */
  private typesOnly = false;
  private depth = 0;

  constructor(
    private readonly environment: Environment,
    private readonly source: string,
  ) {}

  evaluate(node: Node): Value {
    try {
      if (++this.depth > MAX_DEPTH) fail('The expression nests too deeply');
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
    this.located(node, () => this.store(destination, this.evaluate(node)));
  }

  private located<Result>(span: Span, compute: () => Result): Result {
    try {
      return compute();
    } catch (error) {
      if (error instanceof Unavailable)
        throw new ExpressionError(
          `${this.textOf(span)} has no value: ${error.message}`,
          span.start,
        );
      throw error instanceof InputError && !(error instanceof ExpressionError)
        ? new ExpressionError(error.message, span.start)
        : error;
    }
  }

  private textOf({ start, end }: Span): string {
    return this.source.slice(start, end);
  }

  private compute(node: Node): Value {
    switch (node.kind) {
      case 'literal':
        return node.value;
      case 'name':
        return this.environment.valueNamed(node.name, node.qualifiers) ?? this.unknownName(node);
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
      case 'sizeof': {
        const type =
          'words' in node.operand ? this.typeOf(node.operand) : this.typeOfNode(node.operand);
        return ofInteger(
          UNSIGNED,
          sizeOf(type) ?? fail(`The size of ${typeName(type)} is not known`),
        );
      }
    }
  }

  private unknownName(node: NodeOf<'name'>): never {
    const hint = this.environment.dollarValue(node.name) ? `; did you mean $${node.name}?` : '';
    return fail(`${this.textOf(node)} is not defined here${hint}`);
  }

  typeOfNode(node: Node): CType {
    const before = this.typesOnly;
    this.typesOnly = true;
    try {
      return this.evaluate(node).type;
    } finally {
      this.typesOnly = before;
    }
  }

  private typeOf({ words, derivations, start }: TypeSyntax): CType {
    const base =
      basicType(words) ?? (words.length === 1 ? this.environment.typeNamed(words[0]) : undefined);
    if (!base) throw new ExpressionError(`${words.join(' ')} is not a known type`, start);
    return derivations.reduce((type: CType, derivation): CType => {
      if (derivation.kind === 'array')
        return {
          kind: 'array',
          element: type,
          count: derivation.count && this.count(derivation.count),
        };
      return derivation.kind === 'pointer'
        ? pointerTo(type)
        : { kind: 'function', returns: type, parameters: [], variadic: true };
    }, base);
  }

  private count(node: Node): number {
    const { value } = this.scalar(node);
    return typeof value === 'bigint' && value > 0n && value < 2n ** 32n
      ? Number(value)
      : fail(`${this.textOf(node)} is not a number of elements`);
  }

  private scalar(node: Node, value = this.evaluate(node)): Scalar {
    return this.located(node, () => this.read(value));
  }

  private address(value: Value): bigint {
    if (value.storage.kind === 'missing' && !this.typesOnly)
      throw new Unavailable(value.storage.reason);
    const reason = value.bits
      ? 'A bit field'
      : value.storage.kind === 'register'
        ? 'A value in a register'
        : 'This value';
    return BigInt(addressOfValue(value) ?? (this.typesOnly ? 0 : fail(`${reason} has no address`)));
  }

  /** Arrays and functions become pointers. */
  private read(value: Value): Scalar {
    const { context } = this.environment;
    const type = plain(value.type);
    if (type.kind === 'array' || type.kind === 'function') {
      return {
        type: pointerTo(type.kind === 'array' ? type.element : type),
        value: this.address(value),
      };
    }
    if (type.kind === 'structure' || type.kind === 'void' || type.kind === 'unknown')
      fail(`${typeName(value.type)} is not a number or a pointer`);
    const isSkipped = this.typesOnly && value.storage.kind !== 'bytes';
    if (type.kind === 'float')
      return { type: value.type, value: isSkipped ? 1 : readFloat(context, value) };
    return {
      type: value.bits && value.bits.width < 32 ? INT : value.type,
      value: isSkipped ? 1n : readInteger(context, value),
    };
  }

  private pointee({ type, value }: Scalar): Value {
    const bare = plain(type);
    // As in gdb, a plain number is the address of a 32-bit word.
    if (bare.kind === 'integer')
      return inMemory(UNSIGNED, Number(BigInt.asUintN(32, BigInt(value))));
    if (bare.kind !== 'pointer' || plain(bare.target).kind === 'void') {
      fail(`${typeName(type)} cannot be followed; cast it to a pointer to some type`);
    }
    return inMemory(bare.target, Number(value));
  }

  private unary({ operator, operand }: NodeOf<'unary'>): Value {
    const value = this.evaluate(operand);
    if (operator === '&')
      return this.located(operand, () => ofInteger(pointerTo(value.type), this.address(value)));
    const scalar = this.scalar(operand, value);
    return operator === '*' ? this.pointee(scalar) : valueOf(unaryOperation(operator, scalar));
  }

  private operate(operator: string, left: Scalar, right: Scalar): Value {
    // Where only the type is wanted, the operand is made up and must not divide by zero or shift too far.
    return valueOf(
      binaryOperation(
        operator,
        left,
        this.typesOnly && /^[/%]|<<|>>/.test(operator) && !isNonzero(right)
          ? convert(truth(true), right.type)
          : right,
      ),
    );
  }

  private binary({ operator, left, right }: NodeOf<'binary'>): Value {
    if (operator === '&&') return valueOf(truth(this.isTrue(left) && this.isTrue(right)));
    if (operator === '||') return valueOf(truth(this.isTrue(left) || this.isTrue(right)));
    const first = this.evaluate(left);
    if (operator === '@') {
      return inMemory(
        { kind: 'array', element: first.type, count: this.count(right) },
        Number(this.address(first)),
      );
    }
    const second = this.evaluate(right);
    if (operator === ',') return second;
    if ((operator === '==' || operator === '!=') && (first.text ?? second.text) !== undefined) {
      return valueOf(truth(this.sameText([left, first], [right, second]) === (operator === '==')));
    }
    return this.operate(operator, this.scalar(left, first), this.scalar(right, second));
  }

  /** A `$name` matches in any letter case, and by its first word alone: `$level == "blocking"`. */
  private sameText(...sides: [Node, Value][]): boolean {
    const limit = Math.max(...sides.map(([, value]) => value.text?.length ?? 0)) + 1;
    const texts = sides.map(
      ([node, value]) => value.text ?? this.located(node, () => this.textIn(node, value, limit)),
    );
    const named = sides.findIndex(
      ([node, value]) => node.kind === 'dollar' && value.text !== undefined,
    );
    if (named < 0) return texts[0] === texts[1];
    const [name, other] = [texts[named]!.toLowerCase(), texts[1 - named]?.toLowerCase()];
    return name === other || name.split(' ')[0] === other;
  }

  private textIn(node: Node, value: Value, limit: number): string | undefined {
    const type = plain(value.type);
    const element =
      type.kind === 'array' ? type.element : type.kind === 'pointer' ? type.target : undefined;
    if (!element || !isCharacter(element))
      fail(`${this.textOf(node)} is not text, so it cannot be compared with text`);
    const start = type.kind === 'array' ? value : this.pointee(this.read(value));
    if (this.typesOnly || addressOfValue(start) === 0) return undefined;
    const count = type.kind === 'array' ? type.count : undefined;
    return Buffer.from(
      readString(this.environment.context, start, element, Math.min(limit, count || limit)).bytes,
    ).toString('latin1');
  }

  private conditional({ condition, whenTrue, whenFalse }: NodeOf<'conditional'>): Value {
    const [taken, other] = this.isTrue(condition) ? [whenTrue, whenFalse] : [whenFalse, whenTrue];
    const value = this.evaluate(taken);
    const otherType = this.typeOfNode(other);
    const type =
      plain(otherType).kind === 'pointer' && plain(value.type).kind === 'integer'
        ? otherType
        : commonType(value.type, otherType);
    return type ? valueOf(convert(this.scalar(taken, value), type)) : value;
  }

  /** `.` and `->` are interchangeable, as in gdb. */
  private member({ operand, name }: NodeOf<'member'>): Value {
    const given = this.evaluate(operand);
    const value = ['pointer', 'array'].includes(plain(given.type).kind)
      ? this.pointee(this.scalar(operand, given))
      : given;
    const type = plain(value.type);
    if (type.kind !== 'structure') {
      fail(
        `${this.textOf(operand)} is not a structure or a pointer to one: its type is ${typeName(given.type)}`,
      );
    }
    return partOf(
      value,
      namedMembers(type).find((member) => member.name === name) ??
        fail(`${typeName(value.type)} has no member ${name}`),
    );
  }

  private element({ operand, index }: NodeOf<'index'>): Value {
    const value = this.evaluate(operand);
    const position = this.scalar(index);
    const type = plain(value.type);
    if (
      type.kind === 'array' &&
      value.storage.kind !== 'memory' &&
      typeof position.value === 'bigint'
    ) {
      if (!this.typesOnly && (position.value < 0n || position.value >= (type.count ?? 0))) {
        fail(`${this.textOf(operand)} has no element ${position.value}`);
      }
      return partOf(value, {
        type: type.element,
        offset: Number(position.value) * (sizeOf(type.element) ?? 0),
      });
    }
    const sum = binaryOperation('+', this.scalar(operand, value), position);
    return plain(sum.type).kind === 'pointer'
      ? this.pointee(sum)
      : fail(`${this.textOf(operand)} is not an array or a pointer`);
  }

  /** A cast to a structure or an array takes a new view of the same bytes. */
  private cast(type: CType, operand: Node): Value {
    const value = this.evaluate(operand);
    const { kind } = plain(type);
    if (kind === 'void') return ofBytes(type, new Uint8Array());
    if (kind !== 'structure' && kind !== 'array')
      return valueOf(convert(this.scalar(operand, value), type));
    const fits =
      plain(value.type).kind !== 'pointer' &&
      !value.bits &&
      (value.storage.kind === 'memory' || sizeOf(type) === sizeOf(value.type));
    return fits
      ? { type, storage: value.storage }
      : fail(
          `${typeName(value.type)} cannot be converted to ${typeName(type)}; cast to a pointer instead`,
        );
  }

  private assignment({ operator, left, right, givesOld }: NodeOf<'assignment'>): Value {
    const destination = this.evaluate(left);
    const old = operator === '' ? undefined : this.scalar(left, destination);
    const value = old ? this.operate(operator, old, this.scalar(right)) : this.evaluate(right);
    this.store(destination, value);
    return old && givesOld ? valueOf(old) : destination;
  }

  private store(destination: Value, value: Value): void {
    if (!this.typesOnly)
      writeValue(this.environment.context, destination, this.bytesFor(destination.type, value));
  }

  private bytesFor(type: CType, value: Value): Uint8Array {
    const { context } = this.environment;
    const bare = plain(type);
    if (bare.kind !== 'structure' && bare.kind !== 'array')
      return readBytes(context, valueOf(convert(this.read(value), type)));
    const size = sizeOf(type) ?? Infinity;
    if (size > MAX_COPIED_BYTES) fail(`${typeName(type)} is too large to assign`);
    if (bare.kind === 'array' && isCharacter(bare.element) && value.text !== undefined) {
      return value.text.length <= size
        ? Buffer.from(value.text.padEnd(size, '\0'), 'latin1')
        : fail(`The text does not fit in ${typeName(type)}`);
    }
    const isSame = typeName(bare) === typeName(plain(value.type)) && size === sizeOf(value.type);
    return isSame
      ? readBytes(context, value).slice()
      : fail(`${typeName(value.type)} cannot be assigned to ${typeName(type)}`);
  }
}
