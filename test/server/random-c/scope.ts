import type { Dice } from './dice';
import type { Helpers } from './helpers';
import type { Place } from './places';
import {
  alignmentOf,
  INTEGERS,
  plainBytesOf,
  type Aggregate,
  type Scalar,
  type Type,
} from './types';

/** What a pointer variable may point at. */
export type Pointee = Scalar | Aggregate;

export interface Pointer {
  text: string;
  target: Pointee;
  isConstant?: boolean;
}

export interface Tools {
  dice: Dice;
  helpers: Helpers;
  /** Values may come from ports, pointers may be unknown, and there are loops. */
  isOpen: boolean;
}

/** The variables of one function, and expressions over them. None has undefined behaviour. */
export class Scope {
  readonly places: Place[] = [];
  readonly pointers: Pointer[] = [];
  /** The scalars that can only be read: parameters, and the counters of open loops. */
  readonly inputs: string[] = [];
  private readonly dice: Dice;
  private readonly helpers: Helpers;
  private readonly isOpen: boolean;

  constructor({ dice, helpers, isOpen }: Tools) {
    this.dice = dice;
    this.helpers = helpers;
    this.isOpen = isOpen;
  }

  /** Any place that can be written and passes the test. Large variables are not favoured. */
  find(test: (place: Place) => boolean, mayBeConstant = false): Place | undefined {
    const fitting = this.places.filter((each) => test(each) && (mayBeConstant || !each.isConstant));
    if (fitting.length === 0) return undefined;
    const variable = this.dice.pick([...new Set(fitting.map((each) => each.variable))]);
    return this.dice.pick(fitting.filter((each) => each.variable === variable));
  }

  /** The type of something that has an address. */
  pointee(kinds: Type['kind'][] = ['scalar', 'struct', 'union']): Pointee | undefined {
    const place = this.find(({ type, isBitField }) => kinds.includes(type.kind) && !isBitField);
    return place?.type as Pointee | undefined;
  }

  /** The type must come from `pointee`. */
  address(target: Pointee, depth = 1): string {
    const { dice, helpers } = this;
    const direct = () => `&${this.find((each) => each.type === target && !each.isBitField)!.text}`;
    if (depth < 0) return direct();
    const inner = () => this.address(target, depth - 1);
    const held = this.pointers.filter((pointer) => pointer.target === target);
    const stored = () => (held.length > 0 ? dice.pick(held).text : undefined);
    return dice.oneOf(
      direct,
      direct,
      stored,
      stored,
      () => {
        const array = this.find(({ type }) => type.kind === 'array' && type.of === target);
        return array && `(${array.text} + ${this.index(array.type, depth - 1)})`;
      },
      () =>
        dice.oneIn(2)
          ? `${helpers.get('Choose', target)}(${this.condition(0)}, ${inner()}, ${inner()})`
          : `(${this.condition(0)} ? ${inner()} : ${inner()})`,
      () => (this.isOpen ? `${helpers.get('Hide', target)}(${inner()})` : undefined),
    );
  }

  /** An lvalue of scalar type. */
  scalar(depth: number, isRead = false): { text: string; type: Scalar } {
    const direct = () => this.find(({ type }) => type.kind === 'scalar', isRead);
    const place = this.dice.oneOf<{ text: string; type: Type }>(
      direct,
      direct,
      () => (depth > 0 ? this.throughPointer(depth - 1) : undefined),
      () => (depth > 0 ? this.throughPointer(depth - 1) : undefined),
      () => (depth > 0 ? this.element(depth - 1, isRead) : undefined),
      () => {
        const cast = this.reinterpreted();
        return cast && { text: `*${cast.text}`, type: cast.type };
      },
    );
    return place as { text: string; type: Scalar };
  }

  /** A pointer to a part of something, as another type that is no wider. */
  reinterpreted(): { text: string; type: Scalar } | undefined {
    const whole = this.find(({ type, isBitField }) => plainBytesOf(type) > 0 && !isBitField);
    if (!whole) return undefined;
    const type = this.dice.pick(INTEGERS.filter(({ bytes }) => bytes <= alignmentOf(whole.type)));
    const index = this.dice.below(plainBytesOf(whole.type) / type.bytes);
    return { text: `((${type.name} *)&${whole.text} + ${index})`, type };
  }

  index(array: Type, depth: number): string {
    const length = array.kind === 'array' ? array.length : 1;
    return `(${this.value(depth)} & ${length - 1})`;
  }

  constant(): string {
    const { dice } = this;
    const digits = () => dice.word().toString(16);
    return dice.oneOf(
      () => `${dice.below(10)}`,
      () => `(-${dice.below(200)})`,
      () => `0x${digits()}`,
      () => `0x${digits()}${digits().padStart(8, '0')}ULL`,
    );
  }

  /** A number that reads no variable of the scope, so it may initialize one. */
  seed(): string {
    return this.dice.oneOf(
      () => this.constant(),
      () => this.dice.pick(this.inputs),
      () => (this.isOpen && this.dice.oneIn(2) ? `(PORT ^ ${this.constant()})` : undefined),
    );
  }

  /**
   * What is left out at the end becomes 0. Unoptimised code clears the rest of an array in a loop,
   * so in a closed program an array is given whole.
   */
  initializer(type: Type, scalar: () => string): string {
    if (type.kind === 'scalar') return scalar();
    const parts =
      type.kind === 'array'
        ? this.dice.list(type.length, () => type.of)
        : type.members.map((member) => member.type);
    const stopsEarly = (type.kind !== 'array' || this.isOpen) && this.dice.oneIn(4);
    const count = stopsEarly ? 1 + this.dice.below(parts.length) : parts.length;
    const given = parts.slice(0, type.kind === 'union' ? 1 : count);
    return `{ ${given.map((part) => this.initializer(part, scalar)).join(', ')} }`;
  }

  value(depth: number): string {
    const { dice } = this;
    const read = () => this.scalar(depth, true).text;
    if (depth <= 0) return dice.oneIn(4) ? this.seed() : read();
    const inner = () => this.value(depth - 1);
    const unsigned = () => `(${dice.oneIn(3) ? 'u64' : 'u32'})${inner()}`;
    const divisor = () => (dice.oneIn(2) ? `${2 + dice.below(99)}` : `((${inner()} & 0xFF) + 1)`);
    const narrow = () => `(${dice.pick(INTEGERS.slice(0, 4)).name})${inner()}`;
    return dice.oneOf(
      read,
      read,
      read,
      () => this.loadByHelper(depth - 1),
      () => `(${dice.pick(INTEGERS).name})${inner()}`,
      () => `(${inner()} ${dice.pick(['&', '|', '^'])} ${inner()})`,
      // Only sums that cannot overflow are left signed.
      () => `((u32)${inner()} ${dice.pick(['+', '-', '*'])} ${unsigned()})`,
      () => `(${narrow()} ${dice.pick(['+', '-'])} ${narrow()})`,
      () => `(${inner()} ${dice.pick(['/', '%'])} ${divisor()})`,
      () => this.shift(depth - 1),
      () => `(${dice.pick(['~', '!', '-(u32)', '-(u64)'])}${inner()})`,
      () => this.condition(depth - 1),
      () => `(${this.condition(depth - 1)} ? ${inner()} : ${inner()})`,
    );
  }

  condition(depth: number): string {
    const { dice } = this;
    const operator = dice.pick(['<', '<=', '>', '>=', '==', '!=']);
    return dice.oneOf(
      () => `(${this.value(depth)} ${operator} ${this.value(depth)})`,
      () => `(${this.value(depth)} ${operator} ${this.constant()})`,
      () => `((${this.value(depth)} & ${1 << dice.below(12)}) != 0)`,
      () => {
        if (depth <= 0) return undefined;
        const [left, right] = dice.list(2, () => this.condition(depth - 1));
        return `(${left} ${dice.pick(['&&', '||'])} ${right})`;
      },
      () => {
        const target = depth > 0 && dice.oneIn(3) ? this.pointee() : undefined;
        return target && `(${this.address(target, 0)} == ${this.address(target, 0)})`;
      },
    );
  }

  private shift(depth: number): string {
    const { dice } = this;
    const bits = dice.oneIn(3) ? 64 : 32;
    const count = dice.oneIn(2) ? dice.below(bits) : `(${this.value(depth)} & ${bits - 1})`;
    const [type, operator] = dice.pick([
      ['u', '<<'],
      ['u', '>>'],
      ['s', '>>'],
    ]);
    return `((${type}${bits})${this.value(depth)} ${operator} ${count})`;
  }

  private loadByHelper(depth: number): string | undefined {
    const cast = this.dice.oneIn(2) ? this.reinterpreted() : undefined;
    if (cast) return `${this.helpers.get('Load', cast.type)}(${cast.text})`;
    const target = this.pointee(['scalar']);
    if (!target) return undefined;
    if (this.dice.oneIn(3)) return `${this.helpers.get('Same', target)}(${this.value(depth)})`;
    return `${this.helpers.get('Load', target)}(${this.address(target, depth)})`;
  }

  private throughPointer(depth: number) {
    const target = this.pointee();
    return target && this.scalarIn(`(*${this.address(target, depth)})`, target);
  }

  private element(depth: number, isRead: boolean) {
    const array = this.find(({ type }) => type.kind === 'array', isRead);
    if (array?.type.kind !== 'array') return undefined;
    return this.scalarIn(`${array.text}[${this.index(array.type, depth)}]`, array.type.of);
  }

  private scalarIn(text: string, type: Type): { text: string; type: Scalar } {
    if (type.kind === 'scalar') return { text, type };
    if (type.kind === 'array')
      return this.scalarIn(`${text}[${this.dice.below(type.length)}]`, type.of);
    const member = this.dice.pick(type.members);
    return this.scalarIn(
      `${text}.${member.name}`.replace(/^\(\*([\w.]+)\)\./, '$1->'),
      member.type,
    );
  }
}
