import { Evaluator, type Memory } from './evaluator';
import type { Initializer, Unit } from '../graph/graph';
import type { Pointer } from './heap';
import { symbolAt, type Location } from './location';
import { State } from './state';
import type { Row } from './table-rows';

interface Content {
  cell: Location;
  target?: Location;
  number: number;
}

/** What the program's initialized data holds. */
export class InitialMemory {
  private readonly contents = new WeakMap<Initializer, Content>();

  constructor(private readonly memory: Memory) {}

  read(
    units: readonly Unit[],
    isFunction: (symbol: string) => boolean,
  ): { pointers: Pointer[]; rows: Row[] } {
    const pointers: Pointer[] = [];
    const rows = new Map<Location, Row>();
    for (const initializer of units.flatMap((unit) => unit.initializers)) {
      const { cell, target, number } = this.contentOf(initializer);
      if (target) pointers.push({ cell, target });
      // A lone structure that may be changed is more often state than a row of a table.
      if (
        !cell.parent ||
        cell.step === ':[]' ||
        (cell.parent.step !== ':[]' && !initializer.isConstant)
      )
        continue;
      if (!rows.has(cell.parent)) rows.set(cell.parent, { code: new Map(), numbers: new Map() });
      const row = rows.get(cell.parent)!;
      row.numbers.set(cell.step, number);
      if (target && isFunction(symbolAt(target) ?? '')) row.code.set(cell, target);
    }
    return { pointers, rows: [...rows.values()].filter((row) => row.code.size > 0) };
  }

  private contentOf(initializer: Initializer): Content {
    let content = this.contents.get(initializer);
    if (!content) {
      const evaluator = new Evaluator(this.memory, {
        symbol: '',
        body: { blocks: [], variableCount: 0, parameters: [] },
      });
      // In an initializer, a name that nothing declares cannot be a variable's value.
      const source =
        initializer.value.kind === 'symbol'
          ? { ...initializer.value, undeclared: false }
          : initializer.value;
      const [address, value] = [initializer.address, source].map((part) =>
        evaluator.evaluate(new State('unknown', []), part),
      );
      const target =
        value.kind === 'symbolic' && value.targets ? evaluator.locate(value)[0] : undefined;
      this.contents.set(
        initializer,
        (content = {
          cell: evaluator.locate(address)[0],
          target,
          number: value.kind === 'number' ? value.value : NaN,
        }),
      );
    }
    return content;
  }
}
