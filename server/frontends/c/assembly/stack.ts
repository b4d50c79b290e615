import type { Size } from '../../../../runtime/x86/instruction';
import { UNKNOWN, variable, type Expression, type Variable } from '../../../graph/graph';
import { maskOf } from '../../../graph/operators';
import type { Builder } from '../lowering/builder';
import { masked } from '../lowering/values/words';

/** How much of the stack is followed from one statement to the next. It has room for a PUSHAD. */
const KEPT_BYTES = 64;

interface Slot {
  variable: Variable;
  /** Of what was last put there. */
  size: Size;
}

/**
 * What assembly has pushed in one function. It outlives a statement, since PUSHFD and POPFD are
 * often in two. Offsets count from where ESP is when the current statement starts.
 */
export class AssemblyStack {
  private readonly slots = new Map<number, Slot>();

  constructor(private readonly builder: Builder) {}

  has(offset: number): boolean {
    return this.slots.has(offset);
  }

  read(offset: number, size: Size): Expression {
    const slot = this.slots.get(offset);
    if (!slot || slot.size < size) return UNKNOWN;
    return masked(variable(slot.variable), slot.size > size ? maskOf(size) : -1);
  }

  write(offset: number, size: Size, value: Expression): void {
    this.assign(offset, size, value);
    for (const [other, slot] of this.slots) {
      const overlaps = other !== offset && other < offset + size && offset < other + slot.size;
      if (overlaps) this.assign(other, slot.size, UNKNOWN);
    }
  }

  forget(): void {
    for (const [offset, { size }] of this.slots) this.assign(offset, size, UNKNOWN);
  }

  /**
   * Ends a statement that has moved ESP by `depth`. The values move rather than the offsets, so
   * that the next statement finds them whichever way control takes to it.
   */
  finishStatement(depth: number | undefined): void {
    if (depth === undefined) return this.forget();
    if (depth === 0) return;
    const old = [...this.slots.keys()];
    const offsets = [...new Set([...old, ...old.map((offset) => offset - depth)])]
      .filter((offset) => offset >= 0 && offset < KEPT_BYTES)
      .sort((first, second) => Math.sign(depth) * (first - second));
    for (const offset of offsets) {
      const from = this.slots.get(offset + depth);
      this.assign(offset, from?.size ?? 4, from ? variable(from.variable) : UNKNOWN);
    }
  }

  private assign(offset: number, size: Size, value: Expression): void {
    const index = this.slots.get(offset)?.variable ?? this.builder.newVariable();
    this.slots.set(offset, { variable: index, size });
    this.builder.emit({ op: 'assign', variable: index, value });
  }
}
