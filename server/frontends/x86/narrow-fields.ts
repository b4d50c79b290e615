import type { Memory, Term } from '../../../runtime/x86/terms';
import type { Trace } from '../../../runtime/x86/tracing/trace';

/** What is added to a register, or the place in an image. */
function keyOf(address: Term, distance: number): string {
  if (address.kind === 'address')
    return `${address.target.image} ${address.target.offset + distance}`;
  if (address.kind === 'constant') return String(address.value + distance);
  const isDisplaced =
    address.kind === 'binary' &&
    address.operator === '+' &&
    ['constant', 'address'].includes(address.right.kind);
  return isDisplaced ? keyOf(address.right, distance) : String(distance);
}

/**
 * A compiler stores a word of options whole, and then tests one byte of it. The analysis knows a cell only by its address,
 * so a store must also be made to each narrower cell inside it that the module uses anywhere.
 */
export class NarrowFields {
  private readonly sizes = new Map<string, number>();

  constructor(traces: readonly Trace[]) {
    for (const { nodes } of traces)
      for (const { operation } of nodes)
        for (const operand of operation.form.operands)
          if (operand.kind === 'memory') this.note(operand);
  }

  private note({ address, size }: Memory): void {
    if (size < 4)
      this.sizes.set(keyOf(address, 0), Math.max(size, this.sizes.get(keyOf(address, 0)) ?? 0));
  }

  /** The cells that start after the first byte of a store, which may be known under several addresses. */
  within(addresses: readonly Term[], storeSize: number): { distance: number; size: number }[] {
    const cells = [];
    for (let distance = 1; distance < Math.min(storeSize, 4); distance++) {
      const size = Math.max(
        ...addresses.map((address) => this.sizes.get(keyOf(address, distance)) ?? 0),
      );
      if (size > 0) cells.push({ distance, size });
    }
    return cells;
  }
}
