import { LONG_REGISTERS } from '../registers';
import { entryValue, OTHER, stackOffsetOf, type EntryValue, type Value } from './values';

export interface Slot {
  address: EntryValue;
  value: Value;
}

function keyOf({ register, offset }: EntryValue): number {
  return offset * LONG_REGISTERS.length + register;
}

/** Nothing is kept under the stack pointer. */
function isBelowStack(address: EntryValue): boolean {
  return (stackOffsetOf(address) ?? 0) < 0;
}

/** The words of the stack that the code has written. Frames share these, so none ever changes. */
export class Slots {
  static readonly UNTOUCHED = new Slots(new Map());

  private constructor(private readonly slots: ReadonlyMap<number, Slot>) {}

  get written(): Iterable<Slot> {
    return this.slots.values();
  }

  at(address: EntryValue): Value {
    const slot = this.slots.get(keyOf(address));
    if (slot) return slot.value;
    return isBelowStack(address) ? OTHER : { kind: 'loaded', slot: address, addend: 0 };
  }

  /** After a store, which spoils each word that it overlaps. */
  with(address: EntryValue, size: number, value: Value): Slots {
    const changes: Slot[] = [{ address, value }];
    for (let offset = address.offset - 3; offset < address.offset + size; offset++) {
      if (offset === address.offset) continue;
      const overlapped = entryValue(address.register, offset);
      if (offset % 4 === 0 || this.slots.has(keyOf(overlapped)))
        changes.push({ address: overlapped, value: OTHER });
    }
    return this.changed(changes);
  }

  /** After each slot that `isLost` picks has been overwritten. */
  without(isLost: (slot: Slot) => boolean): Slots {
    const lost = [...this.written].filter(isLost);
    return this.changed(lost.map(({ address }) => ({ address, value: OTHER })));
  }

  /** It is this very object if `join` always gives its first value back. */
  joined(other: Slots, join: (mine: Value, theirs: Value) => Value): Slots {
    if (other === this) return this;
    const changes: Slot[] = [];
    const joinAt = (address: EntryValue): void => {
      const mine = this.at(address);
      const value = join(mine, other.at(address));
      if (value !== mine) changes.push({ address, value });
    };
    for (const [key, slot] of this.slots) if (other.slots.get(key) !== slot) joinAt(slot.address);
    for (const [key, slot] of other.slots) if (!this.slots.has(key)) joinAt(slot.address);
    return this.changed(changes);
  }

  private changed(changes: readonly Slot[]): Slots {
    if (changes.every(({ address, value }) => this.at(address) === value)) return this;
    const slots = new Map(this.slots);
    for (const slot of changes) {
      if (slot.value === OTHER && isBelowStack(slot.address)) slots.delete(keyOf(slot.address));
      else slots.set(keyOf(slot.address), slot);
    }
    return new Slots(slots);
  }
}
