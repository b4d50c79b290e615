import { isCondition, type Cell, type Register } from '../../../../runtime/x86/registers';
import {
  UNKNOWN,
  variable,
  type Assignment,
  type Expression,
  type Variable,
} from '../../../graph/graph';
import { maskOf } from '../../../graph/operators';
import { updatesAmong } from '../../x86/lowering/cells';
import type { Builder } from '../lowering/builder';
import { masked } from '../lowering/values/words';

export function contains(outer: Cell, inner: Cell): boolean {
  return (
    outer.position <= inner.position && inner.position + inner.size <= outer.position + outer.size
  );
}

/** The variables of the registers, their parts and the flags that one statement uses. */
export class RegisterFile {
  private readonly updates: ReadonlyMap<Variable, readonly Assignment[]>;
  /** The comparison that set each flag, for as long as its operands stand. */
  private readonly comparisons = new Map<Register, Expression>();

  constructor(
    private readonly builder: Builder,
    private readonly variables: ReadonlyMap<Register, Variable>,
  ) {
    this.updates = updatesAmong(
      [...variables].map(([register, index]) => ({ ...register, variable: index })),
    );
  }

  /** The widest come first. */
  get registers(): Register[] {
    return [...this.variables.keys()].sort((first, second) => second.size - first.size);
  }

  has(register: Register): boolean {
    return this.variables.has(register);
  }

  read(register: Register): Expression {
    const index = this.variables.get(register);
    return this.comparisons.get(register) ?? (index === undefined ? UNKNOWN : variable(index));
  }

  write(register: Register, value: Expression): void {
    const index = this.variables.get(register);
    if (index === undefined) return;
    if (isCondition(register)) this.comparisons.delete(register);
    else this.forgetComparisons();
    // Saved flags only pass through a register, so the assignment has no site.
    const fitted = value.kind === 'unknown' ? masked(value, maskOf(register.size)) : value;
    this.builder.emit({ op: 'assign', variable: index, value: fitted });
    for (const update of this.updates.get(index) ?? []) this.builder.emit(update);
  }

  /** A branch on the comparison itself tells the analysis about what was compared. */
  noteComparison(flag: Register, comparison: Expression): void {
    this.comparisons.set(flag, comparison);
  }

  forgetComparisons(): void {
    this.comparisons.clear();
  }

  /** Makes each register unknown unless it lies in one of those that are `kept`. */
  forgetAllBut(kept: readonly Register[]): void {
    const settled = [...kept];
    for (const register of this.registers) {
      if (settled.some((wider) => contains(wider, register))) continue;
      this.write(register, UNKNOWN);
      settled.push(register);
    }
  }
}
