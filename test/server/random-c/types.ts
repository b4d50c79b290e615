import type { Dice } from './dice';

export interface Scalar {
  kind: 'scalar';
  name: string;
  bytes: number;
  isSigned: boolean;
}

export interface Member {
  name: string;
  type: Type;
  /** The width of a bit-field. */
  bits?: number;
}

export interface Aggregate {
  kind: 'struct' | 'union';
  name: string;
  members: Member[];
}

export type Type = Scalar | Aggregate | { kind: 'array'; of: Type; length: number };

function scalar(name: string, bytes: number): Scalar {
  return { kind: 'scalar', name, bytes, isSigned: name.startsWith('s') };
}

export const INTEGERS = [1, 2, 4, 8].flatMap((bytes) => [
  scalar(`u${8 * bytes}`, bytes),
  scalar(`s${8 * bytes}`, bytes),
]);
const [U8, S8, U16, S16, U32, S32, U64] = INTEGERS;
export const BOOL = scalar('_Bool', 1);

const TYPEDEFS = `typedef unsigned char u8; typedef signed char s8;
typedef unsigned short u16; typedef short s16;
typedef unsigned u32; typedef int s32;
typedef unsigned long long u64; typedef long long s64;`;

export function arrayOf(of: Type, length = 4): Type {
  return { kind: 'array', of, length };
}

export function declare(type: Type, name: string): string {
  if (type.kind === 'array') return declare(type.of, `${name}[${type.length}]`);
  return `${type.name} ${name}`;
}

/** Its size, if it has no padding and any bytes are a value of it. Then it may be reinterpreted. */
export function plainBytesOf(type: Type): number {
  if (type.kind === 'scalar') return type === BOOL ? 0 : type.bytes;
  if (type.kind === 'array') return type.length * plainBytesOf(type.of);
  return type.kind === 'union' ? plainBytesOf(type.members[0].type) : 0;
}

export function alignmentOf(type: Type): number {
  if (type.kind === 'scalar') return Math.min(type.bytes, 4);
  if (type.kind === 'array') return alignmentOf(type.of);
  return Math.max(...type.members.map((member) => alignmentOf(member.type)));
}

/** The structures and unions of one program. */
export class Types {
  readonly aggregates: Aggregate[] = [];

  constructor(private readonly dice: Dice) {
    const bits = this.define('struct', 'Bits', [...this.wordOfBits(), ...this.wordOfBits()]);
    const flags = this.define(
      'struct',
      'Flags',
      dice.list(4, () => this.looseBitField()),
    );
    // Each member fills it, so any of them may be read.
    const views = [arrayOf(S32, 2), arrayOf(dice.pick([U16, S16])), arrayOf(U8, 8)];
    const overlay = this.define(
      'union',
      'Overlay',
      [U64, ...views, bits].map((type) => ({ type })),
    );
    const inner = this.define(
      'struct',
      'Inner',
      dice.list(3, () => ({ type: this.scalar() })),
    );
    const array = arrayOf(this.scalar(), dice.pick([4, 4, 16]));
    const parts = [this.scalar(), inner, array, dice.pick([flags, overlay]), this.scalar()];
    this.define(
      'struct',
      'Outer',
      parts.map((type) => ({ type })),
    );
  }

  get source(): string {
    const definitions = this.aggregates.map(({ kind, name, members }) => {
      const fields = members.map(({ type, name, bits }) =>
        bits ? `${declare(type, name)} : ${bits};` : `${declare(type, name)};`,
      );
      return `typedef ${kind} ${name} { ${fields.join(' ')} } ${name};`;
    });
    return [TYPEDEFS, ...definitions].join('\n');
  }

  scalar(): Scalar {
    return this.dice.oneIn(16) ? BOOL : this.dice.pick(INTEGERS);
  }

  any(): Type {
    return this.dice.oneOf<Type>(
      () => this.scalar(),
      () => arrayOf(this.scalar()),
      () => this.dice.pick(this.aggregates),
      () => this.dice.pick(this.aggregates),
      () => (this.dice.oneIn(2) ? arrayOf(this.dice.pick(this.aggregates), 2) : undefined),
    );
  }

  private define(kind: Aggregate['kind'], name: string, members: Omit<Member, 'name'>[]) {
    const prefix = name[0].toLowerCase();
    const named = members.map((member, index) => ({ ...member, name: `${prefix}${index}` }));
    const aggregate: Aggregate = { kind, name, members: named };
    this.aggregates.push(aggregate);
    return aggregate;
  }

  /** Bit-fields that fill 32 bits. */
  private wordOfBits() {
    const first = 1 + this.dice.below(12);
    const second = 1 + this.dice.below(12);
    return [first, second, 32 - first - second].map((bits) => ({
      type: this.dice.pick([U32, S32]),
      bits,
    }));
  }

  private looseBitField() {
    const type = this.dice.pick([U8, S8, U16, S16, U32, S32, U64]);
    return { type, bits: 1 + this.dice.below(8 * type.bytes - 1) };
  }
}
