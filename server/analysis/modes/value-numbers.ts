// Gives equal expressions equal numbers, so that two stores are known to be to one place.
import type { Expression, Variable } from '../../graph/graph';
import { fieldType } from '../values/access-type';
import { slotAt, type Slot } from './settings';

/** The number of the value that each variable of one call holds. */
export type Bindings = Map<Variable, number>;

export class ValueNumbers {
  private readonly known = new Map<string, number>();
  /** Changes with each store, so that a pointer read before it is not taken for one read after. */
  private readonly versions = new Map<Slot | undefined, number>();
  private count = 0;

  noteStore(address: Expression): void {
    this.versions.set(slotAt(address), this.fresh());
  }

  of(expression: Expression, bindings: Bindings): number {
    switch (expression.kind) {
      case 'constant':
        return this.named('constant', expression.value);
      case 'symbol':
        return this.named('symbol', expression.name);
      case 'variable':
        if (!bindings.has(expression.variable)) bindings.set(expression.variable, this.fresh());
        return bindings.get(expression.variable)!;
      case 'array':
        return this.of(expression.base, bindings);
      case 'member':
        return this.named(
          'member',
          this.of(expression.base, bindings),
          fieldType(expression.field).id,
        );
      case 'element': {
        const { base, index } = expression;
        if (index.kind === 'constant' && index.value === 0) return this.of(base, bindings);
        return this.named('element', this.of(base, bindings), this.of(index, bindings));
      }
      case 'load': {
        const version = this.versions.get(slotAt(expression.address)) ?? -1;
        return this.named('load', this.of(expression.address, bindings), version);
      }
      case 'binary': {
        const { operator, left, right } = expression;
        return this.named(operator, this.of(left, bindings), this.of(right, bindings));
      }
      default:
        return this.fresh();
    }
  }

  private fresh(): number {
    return this.count++;
  }

  private named(...parts: (string | number)[]): number {
    const key = parts.join(' ');
    if (!this.known.has(key)) this.known.set(key, this.fresh());
    return this.known.get(key)!;
  }
}
