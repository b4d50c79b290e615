// The stores that may set a mode: `polled = 1`, `card->flags &= ~POLLED`, `card->wait = Spin`.
import type { Body, Expression, Instruction, Store } from '../../graph/graph';
import { maskOf } from '../../graph/operators';
import { calleeOf } from '../../graph/walk';
import { intrinsicOf } from '../flow/intrinsics';
import { EVENT_ROUTINE_OFFSET } from '../memory/points-to';
import { fieldType, type FieldType } from '../values/access-type';

/** A global variable, by its symbol, or one field in every structure that has it. */
export type Slot = string | FieldType;

export interface Setting {
  slot: Slot;
  /** The bits that it writes, and what it writes there. */
  mask: number;
  bits: number;
  /** The symbol whose address it stores. */
  target?: string;
}

export interface Settings {
  stores: ReadonlyMap<Instruction, Setting>;
  /** What it gives some other value, or stores only a part of. */
  unsettled: ReadonlySet<Slot>;
  /** The structures that it overwrites as a whole. */
  overwritten: ReadonlySet<string>;
  /** It stores through pointers with no type, and so may reach any field by its offset. */
  isUntyped: boolean;
}

export function isField(slot: Slot): slot is FieldType {
  return typeof slot !== 'string';
}

/** The slot that starts at an address. */
export function slotAt(address: Expression): Slot | undefined {
  if (address.kind === 'symbol') return address.name;
  if (address.kind !== 'member' || address.field.inUnion) return undefined;
  return fieldType(address.field);
}

/** The slot that an address lies somewhere inside. */
function slotAround(address: Expression): Slot | undefined {
  if (address.kind === 'array' || address.kind === 'element') return slotAround(address.base);
  if (address.kind === 'binary') return slotAround(address.left);
  return slotAt(address);
}

/** An event is given its routine just before it is scheduled, which is no mode. */
function isEventRoutine({ address, value }: Store): boolean {
  const isThere = address.kind === 'member' && address.field.offset === EVENT_ROUTINE_OFFSET;
  return isThere && value.kind === 'symbol';
}

type Bits = Pick<Setting, 'mask' | 'bits'>;

/** The bits that a value fixes, if the others are those that the slot had. */
function bitsSetBy(value: Expression, slot: Slot): Bits | undefined {
  if (value.kind === 'constant') return { mask: -1, bits: value.value };
  if (value.kind === 'load')
    return slotAt(value.address) === slot ? { mask: 0, bits: 0 } : undefined;
  if (value.kind !== 'binary' || value.right.kind !== 'constant') return undefined;
  const inner = bitsSetBy(value.left, slot);
  const operand = value.right.value;
  if (!inner) return undefined;
  if (value.operator === '|') return { mask: inner.mask | operand, bits: inner.bits | operand };
  if (value.operator === '&') return { mask: inner.mask | ~operand, bits: inner.bits & operand };
  return value.operator === 'extend' ? inner : undefined;
}

/** A front end may work the value out in a temporary just before. */
function storedValue({ value }: Store, previous: Instruction | undefined): Expression {
  if (value.kind !== 'variable' || previous?.op !== 'assign') return value;
  return previous.variable === value.variable ? previous.value : value;
}

function settingOf(
  store: Store,
  slot: Slot,
  previous: Instruction | undefined,
): Setting | undefined {
  const value = storedValue(store, previous);
  if (value.kind === 'symbol')
    return value.undeclared ? undefined : { slot, mask: -1, bits: 0, target: value.name };
  const set = bitsSetBy(value, slot);
  const width = maskOf(store.bytes);
  return set && { slot, mask: set.mask & width, bits: set.bits & width };
}

function structuresOverwrittenBy(step: Instruction): readonly string[] | undefined {
  if (step.op === 'write') return step.contents.kind === 'fill' ? undefined : step.structures;
  const callee = calleeOf(step);
  const isCopy = step.op === 'call' && step.pointee && callee && intrinsicOf(callee) === 'copy';
  return isCopy ? step.pointee : undefined;
}

function findSettings({ blocks }: Body): Settings {
  const stores = new Map<Instruction, Setting>();
  const unsettled = new Set<Slot>();
  const overwritten = new Set<string>();
  let isUntyped = false;
  for (const { instructions } of blocks) {
    instructions.forEach((step, index) => {
      for (const structure of structuresOverwrittenBy(step) ?? []) overwritten.add(structure);
      if (step.op !== 'store' && step.op !== 'write') return;
      if (step.untyped) isUntyped = true;
      const slot = slotAround(step.address);
      if (slot === undefined) return;
      const isWhole = step.op === 'store' && slotAt(step.address) === slot && !isEventRoutine(step);
      const setting = isWhole ? settingOf(step, slot, instructions[index - 1]) : undefined;
      if (setting) stores.set(step, setting);
      else unsettled.add(slot);
    });
  }
  return { stores, unsettled, overwritten, isUntyped };
}

const settingsByBody = new WeakMap<Body, Settings>();

export function settingsIn(body: Body): Settings {
  let settings = settingsByBody.get(body);
  if (!settings) {
    settings = findSettings(body);
    settingsByBody.set(body, settings);
  }
  return settings;
}
