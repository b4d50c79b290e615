import { Exit } from '../contract';
import type { Slot } from '../registers';
import { type Size, type Value, above, add, load, minimum } from '../wasm/code';
import { CarefulEmitter } from './careful-region';
import type { Access, Place } from './emitter';
import { Helper, callHelper } from './helpers';

/** Translates an instruction that may touch any byte of RAM. */
export class UnguardedEmitter extends CarefulEmitter {
  constructor(protected readonly ramSize: number) {
    super();
  }

  override get supervised(): boolean {
    return true;
  }

  protected override guard(address: Value, length: number, _access: Access): void {
    this.stopIf(above(address, this.ramSize - length), Exit.Guarded);
  }
}

/**
 * Translates an instruction into code that changes nothing, and only tells the host what memory it
 * would touch. That works because no address depends on what the same instruction writes.
 */
export class ProbeEmitter extends UnguardedEmitter {
  override set(): void {}

  override store(): void {}

  /** An address outside RAM reads the end of it. */
  override load(place: Place, size: Size, offset = 0): Value {
    return load(size, minimum(add(place.base(), offset), this.ramSize - size));
  }

  override compareExchange(): Value {
    return 1;
  }

  override repeat(_changed: Slot[], body: () => Value): void {
    body();
  }

  override fuel(): Value {
    return 1;
  }

  protected override guard(address: Value, length: number, access: Access): void {
    this.hold(callHelper(Helper.Note, address, length, access));
  }
}
