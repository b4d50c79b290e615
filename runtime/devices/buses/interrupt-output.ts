import type { Arena } from '../../state/arena';
import { defineRecord, type Instance } from '../../state/record';
import type { InterruptSource, RegisterView } from '../contract';

const State = defineRecord({
  requested: 'bool',
  asserted: 'bool',
  raisedCount: 'u32',
  clearedCount: 'u32',
  toLose: 'u32',
});

/** The wire from one adapter to its interrupt line. */
export class InterruptOutput implements InterruptSource {
  private readonly state: Instance<typeof State>;

  constructor(
    arena: Arena,
    readonly name: string,
    readonly irq: number,
    private readonly changed: () => void,
  ) {
    this.state = State.create(arena);
  }

  /** What the adapter drives. It differs from `asserted` while an interrupt is being lost. */
  get requested(): boolean {
    return this.state.requested;
  }

  get asserted(): boolean {
    return this.state.asserted;
  }

  get raisedCount(): number {
    return this.state.raisedCount;
  }

  get clearedCount(): number {
    return this.state.clearedCount;
  }

  get toLose(): number {
    return this.state.toLose;
  }

  lose(count: number): void {
    this.state.toLose = count;
  }

  set(high: boolean): void {
    const { state } = this;
    if (high === state.requested) return;
    state.requested = high;
    if (high && state.toLose > 0) {
      state.toLose--;
      return;
    }
    if (high) state.raisedCount++;
    else state.clearedCount++;
    state.asserted = high;
    this.changed();
  }

  describe(): RegisterView {
    const quiet = this.requested ? 'requested, but lost' : 'clear';
    return { name: `IRQ ${this.irq}`, value: this.asserted ? 'asserted' : quiet };
  }
}
