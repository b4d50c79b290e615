import type { Expression, Variable } from '../../../graph/graph';
import { isComparison } from '../../../graph/operators';
import { splitOffset } from '../module/naming';
import {
  addressAt,
  join,
  mixed,
  moved,
  plusConstant,
  scaled,
  sum,
  UNRELATED,
  type DataAddress,
  type Provenance,
} from './provenance';

/** What each variable may hold. One that is absent is unrelated to the data. */
export type Holdings = Map<Variable, Provenance>;

/** What one function does with the addresses of the module's data. */
export class DataUses {
  /** With `high` moved to the last byte. */
  readonly written: DataAddress[] = [];
  /** Stored in memory or handed to other code, so that anything may be written through them. */
  readonly escaped: DataAddress[] = [];
  /** The words of data whose contents are used as addresses. */
  readonly pointerWords = new Set<number>();
  /** How far it may write before a pointer that it got from elsewhere. */
  furthestBack = 0;

  constructor(private readonly dataSymbol: string) {}

  write(target: Provenance, bytes: number): void {
    this.written.push(...moved(target, 0, bytes - 1));
    this.furthestBack = Math.max(this.furthestBack, target.back);
    this.dereference(target);
  }

  escape(value: Provenance): void {
    this.escaped.push(...value.addresses);
  }

  evaluate(expression: Expression, held: Holdings): Provenance {
    const offset = this.dataOffsetOf(expression);
    if (offset !== undefined) return { ...UNRELATED, addresses: [addressAt(offset)] };
    switch (expression.kind) {
      case 'constant':
        return plusConstant(UNRELATED, expression.value);
      case 'variable':
        return held.get(expression.variable) ?? UNRELATED;
      case 'load': {
        this.dereference(this.evaluate(expression.address, held));
        const word = this.dataOffsetOf(expression.address);
        // An address that is loaded from memory escaped when it was stored there.
        return word === undefined ? UNRELATED : { ...UNRELATED, words: [word] };
      }
      case 'array':
        return this.evaluate(expression.base, held);
      case 'element': {
        const distance = scaled(this.evaluate(expression.index, held), expression.stride ?? 1);
        return sum(this.evaluate(expression.base, held), { ...distance, words: [] });
      }
      case 'binary':
        return this.calculate(expression, held);
      default:
        return UNRELATED;
    }
  }

  private calculate(
    { operator, left, right }: Expression & { kind: 'binary' },
    held: Holdings,
  ): Provenance {
    const first = this.evaluate(left, held);
    if (right.kind === 'constant') {
      if (operator === '+') return plusConstant(first, right.value);
      if (operator === '-') return plusConstant(first, -right.value);
      if (operator === '*') return scaled(first, right.value);
      if (operator === '<<') return scaled(first, 1 << right.value);
    }
    const second = this.evaluate(right, held);
    if (isComparison(operator) || operator === '&&' || operator === '||') return UNRELATED;
    if (operator === '+') return { ...sum(first, second), words: [] };
    const both = mixed(join(first, second));
    if (operator !== '-') return both;
    return { ...both, addresses: moved(both, -Infinity, Infinity) };
  }

  private dereference({ words }: Provenance): void {
    for (const word of words) this.pointerWords.add(word);
  }

  private dataOffsetOf(address: Expression): number | undefined {
    const { base, offset } = splitOffset(address);
    return base.kind === 'symbol' && base.name === this.dataSymbol ? offset : undefined;
  }
}
