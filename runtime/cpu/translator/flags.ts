import { Slot } from '../registers';
import { type Size, type Value, and, below, not, or } from '../wasm/code';
import {
  ARITHMETIC_FLAGS,
  EXPLICIT_KIND,
  FLAGS,
  Flag,
  type FlagRecord,
  Operation,
  Test,
  flagFormula,
  flagKind,
  flagsFormula,
  packFlags,
  testFormula,
} from './flag-formulas';
import { Helper, callHelper } from './helpers';

/** The processor's state, as the code being emitted reaches it. */
export interface Slots {
  get(slot: Slot): Value;
  set(slot: Slot, value: Value): void;
  hold(value: Value): Value;
}

/**
 * Reads and sets the arithmetic flags. Arguments must not read the flags unless they have been
 * held.
 */
export class Flags {
  /** What set the flags, if that is the same on every path to the code being emitted. */
  knownKind: number | undefined;

  constructor(private readonly out: Slots) {}

  setFromSubtraction(size: Size, left: Value, right: Value): void {
    this.setFromOperands(flagKind(Operation.Subtract, size), left, right);
  }

  setFromLogic(size: Size, result: Value): void {
    this.setFromSubtraction(size, result, 0);
  }

  setFromAddition(size: Size, sum: Value, term: Value): void {
    this.setFromOperands(flagKind(Operation.Add, size), sum, term);
  }

  /** Without `carry`, the carry flag stays. */
  setFromResult(operation: Operation, size: Size, result: Value, carry?: Value): void {
    this.setKind(flagKind(operation, size));
    this.out.set(Slot.FlagResult, result);
    if (carry === undefined) return;
    this.out.set(Slot.FlagLeft, 0);
    this.out.set(Slot.FlagRight, carry);
  }

  /** Takes the arithmetic flags from their places in `bits`. */
  setBits(bits: Value): void {
    const held = this.out.hold(and(bits, ARITHMETIC_FLAGS));
    this.setFromResult(Operation.Explicit, 4, held, and(held, 1 << Flag.Carry));
  }

  /** Sets some flags, each to 0 or 1, and keeps the others. */
  change(values: Partial<Record<Flag, Value>>): void {
    const changed = FLAGS.filter((flag) => flag in values);
    const kept = changed.reduce((mask, flag) => mask & ~(1 << flag), ARITHMETIC_FLAGS);
    this.setBits(
      or(
        packFlags(changed, (flag) => values[flag] ?? 0),
        kept && and(this.bits(), kept),
      ),
    );
  }

  bits(): Value {
    const record = this.record();
    if (this.knownKind !== undefined) return flagsFormula(this.knownKind, record);
    return callHelper(
      Helper.Flags,
      this.out.get(Slot.FlagKind),
      record.left,
      record.right,
      record.result,
    );
  }

  carry(): Value {
    return below(this.out.get(Slot.FlagLeft), this.out.get(Slot.FlagRight));
  }

  get(flag: Flag): Value {
    return flagFormula(flag, ...this.resolved());
  }

  /** Whether the condition with this Jcc code holds, as 0 or 1. */
  condition(code: number): Value {
    const test = code >> 1;
    const holds = test === Test.Below ? this.carry() : testFormula(test, ...this.resolved());
    return code & 1 ? not(holds) : holds;
  }

  private resolved(): [number, FlagRecord] {
    if (this.knownKind !== undefined) return [this.knownKind, this.record()];
    return [EXPLICIT_KIND, { ...this.record(), result: this.out.hold(this.bits()) }];
  }

  private record(): FlagRecord {
    return {
      left: this.out.get(Slot.FlagLeft),
      right: this.out.get(Slot.FlagRight),
      result: this.out.get(Slot.FlagResult),
    };
  }

  private setFromOperands(kind: number, left: Value, right: Value): void {
    this.setKind(kind);
    this.out.set(Slot.FlagLeft, left);
    this.out.set(Slot.FlagRight, right);
    // An old result would hold on to a host register.
    this.out.set(Slot.FlagResult, 0);
  }

  private setKind(kind: number): void {
    this.knownKind = kind;
    this.out.set(Slot.FlagKind, kind);
  }
}
