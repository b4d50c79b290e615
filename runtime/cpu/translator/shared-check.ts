import { LONGEST_RUN, READABLE_RUN, RUN_BASE, SHADOW_MARGIN } from '../shadow';
import {
  type Code,
  type Label,
  type Value,
  aboveOrEqual,
  add,
  below,
  branchIf,
  getLocal,
  less,
  load,
  loadSignedByte,
  setLocal,
} from '../wasm/code';
import type { Place } from './emitter';
import type { Layout } from './helpers';
import type { Symbolic } from './symbolic';

/**
 * One quick check of the bytes around a pointer. Later accesses near the pointer widen it in place
 * of making their own. That is safe because failing it only hands over to a careful region, before
 * the instruction at which it stands.
 */
export class SharedCheck {
  /** The checked bytes, as distances from the pointer. */
  private start = Infinity;
  private end = -Infinity;
  private writes = false;

  constructor(
    private readonly pointer: Symbolic,
    private readonly value: Value,
    /** A local that keeps the address to which accesses add their offsets. */
    private readonly anchor: number,
    /** Names the run of instructions without a branch in which the check stands. */
    readonly stretch: number,
  ) {}

  get origin(): number {
    return this.pointer.origin;
  }

  /** Whether the check already clears the access, or with `widening` could. */
  admits(address: Symbolic, length: number, writes: boolean, widening: boolean): boolean {
    if (address.origin !== this.pointer.origin) return false;
    const start = (address.distance - this.pointer.distance) | 0;
    if (widening)
      return Math.max(this.end, start + length) - Math.min(this.start, start) <= LONGEST_RUN;
    return start >= this.start && start + length <= this.end && (!writes || this.needsData);
  }

  include(address: Symbolic, length: number, writes: boolean): Place {
    const start = (address.distance - this.pointer.distance) | 0;
    this.start = Math.min(this.start, start);
    this.end = Math.max(this.end, start + length);
    this.writes ||= writes;
    return { base: () => this.base, offset: () => start - this.bias };
  }

  /** The check itself, which can be written only when every access is in. */
  code({ ramSize, shadowStart }: Layout, failed: Label): Code {
    if (this.start === Infinity) return [];
    const { base } = this;
    const offset = shadowStart + this.start - this.bias;
    const needed = RUN_BASE + this.end - this.start;
    if (typeof base === 'number' && base >>> 0 >= ramSize) return branchIf(1, failed);
    const bounds = [
      setLocal(this.anchor, add(this.value, this.bias)),
      branchIf(aboveOrEqual(base, ramSize), failed),
    ];
    const isTooShort = this.needsData
      ? less(loadSignedByte(base, offset), needed)
      : below(load(1, base, offset), needed);
    return [typeof base === 'number' ? [] : bounds, branchIf(isTooShort, failed)];
  }

  private get needsData(): boolean {
    return this.writes || this.end - this.start > READABLE_RUN;
  }

  /**
   * What is added to the pointer to give the anchor. Adding nothing saves a cycle in following a
   * list.
   */
  private get bias(): number {
    const startsNearPointer = this.start >= 0 && this.start < SHADOW_MARGIN;
    return startsNearPointer && typeof this.value !== 'number' ? 0 : this.start;
  }

  private get base(): Value {
    return typeof this.value === 'number' ? add(this.value, this.bias) : getLocal(this.anchor);
  }
}
