import { directionAfter, directionAfterUnknown, type Direction, type Step } from '../operation';
import {
  CALLER_SAVED,
  EBP,
  ESP,
  LONG_REGISTERS,
  SCRATCH,
  wholeOf,
  type Register,
} from '../registers';
import { partsOf, type Binary, type Memory, type Term } from '../terms';
import { factorOf, ratioAfter, sameRatio, scaleOf, type Ratio } from './ratio';
import { Slots, type Slot } from './slots';
import {
  derivedFrom,
  displace,
  entryValue,
  isCallersRegister,
  joinValues,
  OTHER,
  stackOffsetOf,
  UNSURE,
  type EntryValue,
  type Value,
} from './values';

/** The general registers, then SCRATCH. */
const AT_START: readonly Value[] = [
  ...LONG_REGISTERS.map(({ variable }) => entryValue(variable)),
  OTHER,
];

/** The registers after a call of a C function, in terms of those before. */
export const C_CONVENTION: readonly Value[] = AT_START.map((value, index) =>
  CALLER_SAVED.includes(LONG_REGISTERS[index]) ? OTHER : value,
);

/**
 * Whether a store through a pointer to a local may change the slot. No such store is taken to
 * reach what a prologue saves: registers, flags, and the stack pointer from before an alignment.
 */
function holdsLocal({ value }: Slot): boolean {
  return value.kind === 'address' || value.kind === 'constant' || (stackOffsetOf(value) ?? 0) < 0;
}

/** The registers and the stack before one instruction, in terms of those where the trace began. */
export class Frame {
  slots = Slots.UNTOUCHED;
  direction: Direction = 'up';
  private ratio: Ratio | undefined = undefined;
  /** A caller's register has been stored outside the stack, so any load may bring it back. */
  private spilled = false;
  /** The lowest stack offset whose address has gone where it is not followed. */
  private escaped = Infinity;

  /** In the middle of a function any register may point into the stack. At its entry, only ESP. */
  constructor(
    private readonly start: 'entry' | 'middle',
    public registers = [...AT_START],
  ) {}

  /** How far ESP is from where it began. */
  get depth(): number | undefined {
    return stackOffsetOf(this.registers[ESP.variable]);
  }

  copy(): Frame {
    const copy = new Frame(this.start, this.registers.slice());
    copy.slots = this.slots;
    copy.direction = this.direction;
    copy.ratio = this.ratio;
    copy.spilled = this.spilled;
    copy.escaped = this.escaped;
    return copy;
  }

  /** Merges another path in. Returns whether that lost any knowledge. */
  absorb(other: Frame): boolean {
    const before = this.copy();
    const join = (mine: Value, theirs: Value): Value => {
      if (mine === theirs) return mine;
      const joined = joinValues(mine, theirs);
      if (joined !== mine) this.escape(mine);
      if (joined.kind !== 'entry') this.escape(theirs);
      return joined;
    };
    this.registers = this.registers.map((value, index) => join(value, other.registers[index]));
    this.slots = this.slots.joined(other.slots, join);
    if (this.direction !== other.direction) this.direction = 'unknown';
    if (this.ratio && !sameRatio(this.ratio, other.ratio)) this.ratio = undefined;
    this.spilled ||= other.spilled;
    this.escaped = Math.min(this.escaped, other.escaped);
    return !this.isUnchangedFrom(before);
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
        return this.load(term);
      case 'binary':
        return this.calculate(term);
      default:
        return OTHER;
    }
  }

  apply(step: Step): void {
    if (step.op === 'set') {
      if (step.target.kind === 'register') this.setRegister(step.target, step.value);
      else this.store(step.target, step.value);
    } else if (step.op === 'write') {
      this.escapeParts(step.address);
      this.forgetEscaped();
    } else this.direction = directionAfter(step, this.direction);
  }

  /** `returned` has the registers after the call in terms of those before it. */
  applyCall(returned: readonly Value[], pops: number): void {
    const before = this.registers;
    // Unoptimised code writes its arguments through a copy of ESP, which is not itself an argument.
    for (const { variable } of LONG_REGISTERS) {
      const isArgument =
        variable !== EBP.variable && stackOffsetOf(before[variable]) !== this.depth;
      if (isArgument) this.escape(before[variable]);
    }
    this.forgetEscaped();
    this.registers = returned.map((value, index) => {
      if (index === ESP.variable) return displace(before[index], pops);
      if (value.kind === 'loaded' || stackOffsetOf(value) !== undefined) return OTHER;
      return value.kind === 'entry' ? displace(before[value.register], value.offset) : value;
    });
    this.ratio = undefined;
    this.direction = directionAfterUnknown(this.direction);
  }

  private isUnchangedFrom(before: Frame): boolean {
    const scalars = ['slots', 'direction', 'ratio', 'spilled', 'escaped'] as const;
    return (
      scalars.every((field) => this[field] === before[field]) &&
      this.registers.every((value, index) => value === before.registers[index])
    );
  }

  private isSlot(address: Value): address is EntryValue {
    if (address.kind !== 'entry') return false;
    return this.start === 'middle' || address.register === ESP.variable;
  }

  private setRegister(target: Register, term: Term): void {
    if (target.position > SCRATCH.position) return;
    const value = this.evaluate(term);
    if (value.kind !== 'entry') this.escapeParts(term);
    this.registers[wholeOf(target)] = target.size === 4 ? value : derivedFrom(value);
    this.ratio = ratioAfter(this.ratio, target, term);
  }

  private store({ address: addressTerm, size }: Memory, term: Term): void {
    const address = this.evaluate(addressTerm);
    const value = this.evaluate(term);
    this.escapeParts(term);
    if (this.isSlot(address)) {
      const isPartial = size < 4 && value.kind !== 'flags';
      this.slots = this.slots.with(address, size, isPartial ? derivedFrom(value) : value);
      return;
    }
    this.spilled ||= isCallersRegister(value);
    if (address.kind === 'address') return;
    this.escapeParts(addressTerm);
    this.forgetEscaped();
  }

  private escape(value: Value): void {
    this.escaped = Math.min(this.escaped, stackOffsetOf(value) ?? Infinity);
  }

  /** Notes the addresses in the stack that a term's value is made from. */
  private escapeParts(term: Term): void {
    const value = this.evaluate(term);
    if (value.kind === 'entry') this.escape(value);
    else if (term.kind !== 'memory') for (const part of partsOf(term)) this.escapeParts(part);
  }

  private forgetEscaped(): void {
    if (this.escaped === Infinity) return;
    this.slots = this.slots.without(
      (slot) => holdsLocal(slot) && (stackOffsetOf(slot.address) ?? -Infinity) >= this.escaped,
    );
  }

  private load({ address: term, size }: Memory): Value {
    const address = this.evaluate(term);
    if (this.isSlot(address)) {
      const word = this.slots.at(address);
      return size === 4 || word.kind === 'flags' ? word : derivedFrom(word);
    }
    if (address.kind === 'address' && address.stride && size === 4)
      return { kind: 'item', target: address.target, stride: address.stride };
    return this.spilled ? UNSURE : OTHER;
  }

  private calculate(term: Binary): Value {
    const { operator } = term;
    const left = this.evaluate(term.left);
    if (term.right.kind === 'constant') {
      if (operator === '+') return displace(left, term.right.value);
      if (operator === '-') return displace(left, -term.right.value);
      const scale = scaleOf(term) ?? 0;
      if (scale <= 1) return derivedFrom(left);
      return { kind: 'multiple', stride: scale * strideOf(left) };
    }
    const factor = this.ratio ? factorOf(term, this.ratio) : NaN;
    if (factor > 1) return { kind: 'multiple', stride: factor };
    const right = this.evaluate(term.right);
    const [table, index] = right.kind === 'address' ? [right, left] : [left, right];
    if (operator !== '+' || table.kind !== 'address') return derivedFrom(left, right);
    return { ...table, stride: strideOf(index) };
  }
}

function strideOf(value: Value): number {
  return value.kind === 'multiple' ? value.stride : 1;
}
