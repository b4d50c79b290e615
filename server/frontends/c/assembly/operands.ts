// Gives each C operand of a statement its home, and spells it out in the template as a compiler
// would.
import { plain, type CType } from '../../../../runtime/c/types';
import type { Size } from '../../../../runtime/x86/instruction';
import {
  EAX,
  EDX,
  extraRegister,
  partOf,
  registerNamed,
  type Register,
} from '../../../../runtime/x86/registers';
import type { Syntax } from '../../../../runtime/x86/text/names';
import type { Expression } from '../../../graph/graph';
import type { Operand, Value } from '../lowering/values/operand';
import type { Places } from '../lowering/values/places';
import type { Assembly, Constraint } from './assembly';
import type { Symbols } from './symbols';

export type Home =
  | { kind: 'register'; register: Register; upper?: Register }
  | { kind: 'constant'; value: number }
  | { kind: 'memory' }
  | { kind: 'condition'; condition: number };

export interface BoundOperand {
  constraint: Constraint;
  operand: Operand;
  home: Home;
  /** Of an input that is not in memory. */
  input?: Value;
}

/** `%%`, `%=`, or a modifier and an operand's number or name. */
const REFERENCE = /%(?:([%=])|([a-zA-Z]?)(?:(\d+)|\[(\w+)\]))/g;
/** `{AT&T|Intel}`. */
const ALTERNATIVES = /\{([^{}|]*)(?:\|[^{}]*)?\}/g;
const SIZE_BY_MODIFIER: Record<string, Size | undefined> = { b: 1, h: 1, w: 2, k: 4 };
const SUFFIX_BY_SIZE = { 1: 'b', 2: 'w', 4: 'l' };
/** These print an operand as an address, or as a number with no `$`. */
const BARE_MODIFIERS = ['a', 'c', 'p', 'P'];

function widthOf(type: CType): Size {
  const bare = plain(type);
  return bare.kind === 'integer' && (bare.size === 1 || bare.size === 2) ? bare.size : 4;
}

/** The part of its register that an operand fills. */
export function filledPart(register: Register, { type }: Operand): Register {
  return register.size < 4 ? register : partOf(register, widthOf(type));
}

export class Operands {
  readonly all: BoundOperand[] = [];

  constructor(
    private readonly assembly: Assembly,
    expressions: readonly Operand[],
    places: Places,
    private readonly symbols: Symbols,
  ) {
    for (const [index, constraint] of assembly.constraints.slice(0, expressions.length).entries()) {
      const operand = places.pinned(expressions[index]);
      const isInMemory = constraint.home.kind === 'memory' && 'address' in operand;
      const input = constraint.isInput && !isInMemory ? places.load(operand) : undefined;
      const home = isInMemory
        ? { kind: 'memory' as const }
        : this.homeOf(constraint, index, input?.value);
      this.all.push({ constraint, operand, home, input });
    }
  }

  expand(text: string, syntax: Syntax): string {
    if (!this.assembly.isTemplate) return text;
    const spell = (
      whole: string,
      escaped?: string,
      modifier = '',
      number?: string,
      name?: string,
    ): string => {
      if (escaped) return escaped === '%' ? '%' : '0';
      const key = name ?? Number(number);
      if (modifier === 'l') return this.labelAt(key) ?? whole;
      const bound = this.find(key);
      return bound ? this.spell(bound, modifier, syntax) : whole;
    };
    return text.replace(ALTERNATIVES, '$1').replace(REFERENCE, spell);
  }

  private find(key: number | string): BoundOperand | undefined {
    if (typeof key === 'number') return this.all.at(key);
    return this.all.find(({ constraint }) => constraint.name === key);
  }

  /** Labels are numbered after the operands, of which one that is read and written counts twice. */
  private labelAt(key: number | string): string | undefined {
    const { labels = [], constraints } = this.assembly;
    if (typeof key === 'string') return key;
    const twice = constraints.filter(({ isInput, isOutput }) => isInput && isOutput).length;
    return labels[key - constraints.length - twice];
  }

  private homeOf(
    { home, takesConstant, isOutput }: Constraint,
    index: number,
    input?: Expression,
  ): Home {
    if (takesConstant && !isOutput && input?.kind === 'constant')
      return { kind: 'constant', value: input.value };
    if (home.kind === 'condition') return home;
    if (home.kind === 'pair') return { kind: 'register', register: EAX, upper: EDX };
    const shared = home.kind === 'same as' ? this.find(home.operand)?.home : undefined;
    if (shared?.kind === 'register') return shared;
    const named = home.kind === 'register' ? registerNamed(home.name) : undefined;
    return { kind: 'register', register: named ?? extraRegister(index) };
  }

  private spell({ home, operand }: BoundOperand, modifier: string, syntax: Syntax): string {
    if (modifier === 'z') return SUFFIX_BY_SIZE[widthOf(operand.type)];
    const isBare = BARE_MODIFIERS.includes(modifier);
    if (home.kind === 'constant') {
      if (modifier === 'n') return `(${-home.value})`;
      return isBare || syntax === 'intel' ? `(${home.value})` : `$${home.value}`;
    }
    if (home.kind !== 'register') return this.symbols.nameForPlace(operand);
    if (isBare) return this.symbols.nameForValue(home.register);
    const size = SIZE_BY_MODIFIER[modifier] ?? widthOf(operand.type);
    return `%${this.symbols.nameForRegister(partOf(home.register, size, modifier === 'h'))}`;
  }
}
