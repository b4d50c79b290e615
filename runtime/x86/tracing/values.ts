// What a register or a stack slot holds, as far as the shape of the code depends on it.
// Arithmetic is left to the checker's analysis.
import { CALLEE_SAVED, ESP } from '../registers';
import type { Target } from '../terms';

/** What a register held when the trace began, plus an offset. With ESP, an address in the stack. */
export interface EntryValue {
  kind: 'entry';
  register: number;
  offset: number;
}

export type Value =
  | EntryValue
  /** The word that lay in a slot when the trace began, such as an argument, plus `addend`. */
  | { kind: 'loaded'; slot: EntryValue; addend: number }
  /** With a `stride`, plus some multiple of it. */
  | { kind: 'address'; target: Target; stride?: number }
  | { kind: 'multiple'; stride: number }
  /** Loaded from some element of a table. */
  | { kind: 'item'; target: Target; stride: number }
  | { kind: 'flags' }
  | { kind: 'constant'; value: number }
  /** It is not a register's entry value, on at least one path. */
  | { kind: 'other' }
  /** It may be anything. */
  | { kind: 'unsure' };

export const OTHER: Value = { kind: 'other' };
export const UNSURE: Value = { kind: 'unsure' };

export function entryValue(register: number, offset = 0): EntryValue {
  return { kind: 'entry', register, offset };
}

export function stackAddress(offset: number): EntryValue {
  return entryValue(ESP.variable, offset);
}

export function stackOffsetOf(value: Value): number | undefined {
  return value.kind === 'entry' && value.register === ESP.variable ? value.offset : undefined;
}

/** Which of a function's arguments it is, counted in words. */
export function argumentIndexOf(value: Value): number | undefined {
  if (value.kind !== 'loaded' || value.addend !== 0) return undefined;
  const offset = stackOffsetOf(value.slot) ?? 0;
  return offset > 0 ? offset / 4 - 1 : undefined;
}

/** Whether it is just what that register held at entry. */
export function isEntryValueOf(value: Value, register: number): boolean {
  return value.kind === 'entry' && value.register === register && value.offset === 0;
}

/** Whether it is the caller's EBX, ESI, EDI or EBP. */
export function isCallersRegister(value: Value): boolean {
  return value.kind === 'entry' && CALLEE_SAVED.some(({ variable }) => variable === value.register);
}

function sameTarget(first: Target, second: Target): boolean {
  if (first.image !== second.image || first.offset !== second.offset) return false;
  return first.image !== 'import' || second.image !== 'import' || first.name === second.name;
}

export function sameValue(first: Value, second: Value): boolean {
  if (first === second) return true;
  switch (first.kind) {
    case 'entry':
      return (
        second.kind === 'entry' &&
        first.register === second.register &&
        first.offset === second.offset
      );
    case 'loaded':
      return (
        second.kind === 'loaded' &&
        first.addend === second.addend &&
        sameValue(first.slot, second.slot)
      );
    case 'address':
    case 'item':
      return (
        second.kind === first.kind &&
        first.stride === second.stride &&
        sameTarget(first.target, second.target)
      );
    case 'multiple':
      return second.kind === 'multiple' && first.stride === second.stride;
    case 'constant':
      return second.kind === 'constant' && first.value === second.value;
    default:
      return first.kind === second.kind;
  }
}

/** What holds on both paths. It is `first` itself if the second adds no doubt. */
export function joinValues(first: Value, second: Value): Value {
  if (sameValue(first, second)) return first;
  if (first.kind === 'unsure' || second.kind === 'unsure') return UNSURE;
  // A register that one loop counts up may be counted down by the next.
  const isSameRegister =
    first.kind === 'entry' && second.kind === 'entry' && first.register === second.register;
  return isSameRegister ? UNSURE : OTHER;
}

export function displace(value: Value, by: number): Value {
  if (by === 0) return value;
  switch (value.kind) {
    case 'entry':
      return entryValue(value.register, value.offset + by);
    case 'loaded':
      return { ...value, addend: value.addend + by };
    case 'address':
      return { ...value, target: { ...value.target, offset: value.target.offset + by } };
    case 'multiple':
      return by % value.stride === 0 ? value : OTHER;
    default:
      return derivedFrom(value);
  }
}

/** The result of arithmetic that is not followed. More of it may bring a caller's register back. */
export function derivedFrom(first: Value, second: Value = OTHER): Value {
  const mayComeBack = (value: Value): boolean =>
    value.kind === 'unsure' || isCallersRegister(value);
  return mayComeBack(first) || mayComeBack(second) ? UNSURE : OTHER;
}
