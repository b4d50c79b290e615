import { factorOf, ratioAfter, sameRatio, type Ratio } from './ratio';
import {
  CALLEE_SAVED,
  ESP,
  LONG_REGISTERS,
  SCRATCH,
  wholeOf,
  type Location,
  type Target,
  type Term,
} from './terms';

/** What a register or a stack slot holds, as far as the shape of the code depends on it. Arithmetic is left to the analysis. */
export type Value =
  /** What a register held at entry, plus an offset. With ESP, an address in the stack. */
  | { kind: 'entry'; register: number; offset: number }
  /** With a `stride`, plus some multiple of it. */
  | { kind: 'address'; target: Target; stride?: number }
  | { kind: 'multiple'; stride: number }
  /** Loaded from some element of a table. */
  | { kind: 'item'; target: Target; stride: number }
  | { kind: 'flags' }
  | { kind: 'constant'; value: number }
  | { kind: 'argument'; index: number }
  /** `other` is not a register's entry value on at least one path. `unsure` may be anything. */
  | { kind: 'other' | 'unsure' };

export const OTHER: Value = { kind: 'other' };
export const UNSURE: Value = { kind: 'unsure' };

export function stackAddress(offset: number): Value {
  return { kind: 'entry', register: ESP.variable, offset };
}

export function stackOffsetOf(value: Value): number | undefined {
  return value.kind === 'entry' && value.register === ESP.variable ? value.offset : undefined;
}

/** Whether it is the caller's EBX, ESI, EDI or EBP. */
export function isCallersRegister(value: Value): boolean {
  return value.kind === 'entry' && CALLEE_SAVED.some(({ variable }) => variable === value.register);
}

export function joinValues(first: Value, second: Value): Value {
  if (
    first === second ||
    (first.kind === second.kind && JSON.stringify(first) === JSON.stringify(second))
  )
    return first;
  if (first.kind === 'unsure' || second.kind === 'unsure') return UNSURE;
  // A register that one loop counts up may be counted down by the next.
  return first.kind === 'entry' && second.kind === 'entry' && first.register === second.register
    ? UNSURE
    : OTHER;
}

export function displace(value: Value, by: number): Value {
  if (value.kind === 'entry')
    return { kind: 'entry', register: value.register, offset: value.offset + by };
  if (value.kind === 'address')
    return { ...value, target: { ...value.target, offset: value.target.offset + by } };
  return value.kind === 'multiple' && by % value.stride === 0 ? value : derivedFrom(value);
}

function derivedFrom(...values: Value[]): Value {
  return values.some((value) => value.kind === 'unsure' || isCallersRegister(value))
    ? UNSURE
    : OTHER;
}

/** The registers and the stack before one instruction. */
export class Frame {
  constructor(
    /** The general registers, then SCRATCH. */
    readonly registers: Value[] = [
      ...LONG_REGISTERS.map(({ variable }): Value => ({
        kind: 'entry',
        register: variable,
        offset: 0,
      })),
      OTHER,
    ],
    /** By offset from ESP at entry. Shared between frames, so it is replaced and never changed. */
    public slots: ReadonlyMap<number, Value> = new Map(),
    /** A caller's register has been stored outside the stack, so any load may bring it back. */
    private spilled = false,
    public ratio: Ratio | undefined = undefined,
  ) {}

  get depth(): number | undefined {
    return stackOffsetOf(this.registers[ESP.variable]);
  }

  copy(): Frame {
    return new Frame([...this.registers], this.slots, this.spilled, this.ratio);
  }

  /** Merges another path in. Returns whether that lost any knowledge. */
  absorb(other: Frame): boolean {
    let changed = other.spilled && !this.spilled;
    const join = (mine: Value = OTHER, theirs: Value = OTHER): Value => {
      const joined = joinValues(mine, theirs);
      changed ||= joined !== mine;
      return joined;
    };
    this.spilled ||= other.spilled;
    if (this.ratio && !sameRatio(this.ratio, other.ratio))
      [this.ratio, changed] = [undefined, true];
    this.registers.forEach(
      (value, index) => (this.registers[index] = join(value, other.registers[index])),
    );
    if (this.slots !== other.slots) {
      const offsets = new Set([...this.slots.keys(), ...other.slots.keys()]);
      this.slots = new Map(
        [...offsets].map((offset) => [
          offset,
          join(this.slots.get(offset), other.slots.get(offset)),
        ]),
      );
    }
    return changed;
  }

  evaluate(term: Term): Value {
    switch (term.kind) {
      case 'address':
      case 'flags':
      case 'constant':
        return term;
      case 'register': {
        const whole = this.registers[wholeOf(term)] ?? OTHER;
        return term.size === 4 ? whole : derivedFrom(whole);
      }
      case 'memory':
        return this.load(this.evaluate(term.address), term.size);
      case 'binary':
        return this.calculate(term);
      default:
        return OTHER;
    }
  }

  write(target: Location, term: Term): void {
    if (target.kind === 'register') {
      if (target.position > SCRATCH.position) return;
      const value = this.evaluate(term);
      this.registers[wholeOf(target)] = target.size === 4 ? value : derivedFrom(value);
      this.ratio = ratioAfter(this.ratio, target, term);
      return;
    }
    const value = this.evaluate(term);
    const offset = stackOffsetOf(this.evaluate(target.address));
    if (offset === undefined) {
      this.spilled ||= isCallersRegister(value);
      return;
    }
    const overlapping = [...this.slots.keys()].filter(
      (slot) => slot > offset - 4 && slot < offset + target.size,
    );
    if (overlapping.length === 0 && value === OTHER) return;
    const slots = new Map(this.slots);
    for (const slot of overlapping) slots.delete(slot);
    if (value !== OTHER)
      slots.set(offset, value.kind === 'constant' && target.size < 4 ? OTHER : value);
    this.slots = slots;
  }

  private load(address: Value, size: number): Value {
    const offset = stackOffsetOf(address);
    if (offset !== undefined) {
      const value: Value =
        this.slots.get(offset) ??
        (offset > 0 ? { kind: 'argument', index: offset / 4 - 1 } : OTHER);
      return size === 4 ? value : derivedFrom(value);
    }
    if (address.kind === 'address' && address.stride && size === 4)
      return { kind: 'item', target: address.target, stride: address.stride };
    return this.spilled ? UNSURE : OTHER;
  }

  private calculate(term: Term & { kind: 'binary' }): Value {
    const { operator, left: leftTerm, right: rightTerm } = term;
    const left = this.evaluate(leftTerm);
    if (rightTerm.kind === 'constant') {
      const { value } = rightTerm;
      if (operator === '+' || operator === '-')
        return displace(left, operator === '+' ? value : -value);
      const factor = operator === '*' ? value : operator === '<<' ? 2 ** value : 0;
      return factor > 1
        ? { kind: 'multiple', stride: factor * (left.kind === 'multiple' ? left.stride : 1) }
        : derivedFrom(left);
    }
    const factor = this.ratio ? factorOf(term, this.ratio) : NaN;
    if (factor > 1) return { kind: 'multiple', stride: factor };
    const right = this.evaluate(rightTerm);
    const [table, index] = right.kind === 'address' ? [right, left] : [left, right];
    if (operator !== '+' || table.kind !== 'address') return derivedFrom(left, right);
    return { ...table, stride: index.kind === 'multiple' ? index.stride : 1 };
  }
}
