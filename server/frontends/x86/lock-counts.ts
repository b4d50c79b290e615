// The analysis knows a counter of nested disables by its field. In machine code that is only an offset, which other structures share.
import { controlFlowOf } from '../../graph/control-flow';
import {
  privateSymbol,
  type Block,
  type Body,
  type Expression,
  type Instruction,
  type Terminator,
} from '../../graph/graph';
import {
  actionsOf,
  flagChangeOf,
  type CountingStore,
  type FlagChange,
} from '../../analysis/nesting-counters';
import type { SizedStore } from './lower-terms';
import type { Naming } from './naming';
import { keyOf, ValueNumbers } from './value-numbers';
import { withLoads } from './variables';

/** A store that adds 1 to a cell as interrupts are disabled, or takes 1 from it as they are enabled. */
interface Count {
  /** The same for the same address within a function. */
  cell: string;
  /** That of a field, or one that no field has for a variable. */
  offset: number;
  isVariable: boolean;
  role: 'lock' | 'unlock' | 'sure unlock';
}

/** Adding 255 to a byte takes 1 from it. */
const MINUS_ONE = [-1, 0xff, 0xffff];

class LockCounts {
  private readonly bodiesBySymbol = new Map<string, Body>();

  constructor(
    private readonly bodies: Map<number, Body>,
    private readonly naming: Naming,
  ) {
    // A wrapper that branches may be the lock itself, and what its callers count under it is something else.
    for (const [entry, body] of bodies)
      if (body.blocks.every(({ end }) => end.op !== 'branch'))
        this.bodiesBySymbol.set(naming.symbolsOfFunction(entry)[0], body);
  }

  run(unitName: string): void {
    const counts = new Map([...this.bodies].map(([entry, body]) => [entry, this.countsIn(body)]));
    const all = [...counts.values()].flat();
    const offsetsOf = (wanted: Count['role']): Set<number> =>
      new Set(all.filter(({ role }) => role === wanted).map(({ offset }) => offset));
    const [locked, unlocked] = [offsetsOf('lock'), offsetsOf('sure unlock')];
    for (const [entry, found] of counts) {
      const cells = new Map(
        found
          .filter(({ offset }) => locked.has(offset) && unlocked.has(offset))
          .map((count) => [count.cell, count]),
      );
      if (cells.size > 0)
        this.bodies.set(entry, withCountersApart(this.bodies.get(entry) as Body, cells, unitName));
    }
  }

  private countsIn(body: Body): Count[] {
    if (!body.blocks.some((block) => block.instructions.some(({ op }) => op === 'store')))
      return [];
    if (!body.blocks.some((block) => this.changesIn(block).length > 0)) return [];
    const counts: Count[] = [];
    const numbers = new ValueNumbers(body);
    numbers.forEachStep((step, block) => {
      if (step.op !== 'store') return;
      const [address, value] = [numbers.sumOf(step.address), numbers.sumOf(step.value)];
      if (value.base !== numbers.contentOf(address).base) return;
      const role =
        value.offset === 1
          ? this.roleOfIncrement(body, block)
          : MINUS_ONE.includes(value.offset) && this.roleOfDecrement(body, block);
      const isVariable = this.naming.dataOffsetOf(step.address) !== undefined;
      if (role) counts.push({ cell: keyOf(address), offset: address.offset, isVariable, role });
    });
    return counts;
  }

  private roleOfIncrement(body: Body, block: number): Count['role'] | undefined {
    const { predecessors, successors } = controlFlowOf(body);
    const own = this.changesIn(body.blocks[block]);
    const disables = (other: number): boolean =>
      this.changesIn(body.blocks[other]).includes('disable');
    if (own.length > 0) return own.at(-1) === 'disable' ? 'lock' : undefined;
    return [...predecessors[block], ...successors[block]].some(disables) ? 'lock' : undefined;
  }

  private roleOfDecrement(body: Body, block: number): Count['role'] | undefined {
    const { successors } = controlFlowOf(body);
    const arms = successors[block].map((arm) => pastJumps(body, arm));
    const enabling = arms.findIndex((arm) => this.changesIn(arm)[0] === 'enable');
    if (arms.length !== 2 || enabling < 0) return undefined;
    // `if (--retries == 0) { Enable(); return FAILED; }` also enables, but does not go on as the other arm does.
    const [arm, other] = [arms[enabling], arms[1 - enabling]];
    const [after] = successors[body.blocks.indexOf(arm)] as (number | undefined)[];
    const rejoins =
      after === undefined
        ? other.end.op === 'return' && actionsOf([other]).length === 0
        : pastJumps(body, after) === other;
    return rejoins && actionsOf([arm]).length === 1 && this.changesIn(other)[0] !== 'enable'
      ? 'sure unlock'
      : 'unlock';
  }

  private changesIn({ instructions }: Block): FlagChange[] {
    return instructions.flatMap(
      (step) => flagChangeOf(step, (symbol) => this.bodiesBySymbol.get(symbol)) ?? [],
    );
  }
}

/** The first block from this one on that does anything. */
function pastJumps(body: Body, index: number): Block {
  const { instructions, end } = body.blocks[index];
  const { rank } = controlFlowOf(body);
  const isEmpty = instructions.length === 0 && end.op === 'jump' && rank[end.target] > rank[index];
  return isEmpty ? pastJumps(body, end.target) : body.blocks[index];
}

/** Gives each field among `cells` a symbol of its own. It is still stored as a field too, for code that only tests it. */
function withCountersApart(body: Body, cells: ReadonlyMap<string, Count>, unitName: string): Body {
  const numbers = new ValueNumbers(body);
  const counterAt = (address: Expression): Expression | undefined => {
    const count = cells.get(keyOf(numbers.sumOf(address)));
    return (
      count &&
      (count.isVariable
        ? address
        : { kind: 'symbol', name: privateSymbol(`counter at ${count.offset}`, unitName) })
    );
  };
  const blocks = body.blocks.map((block): Block => ({ ...block, instructions: [] }));
  const held: Expression = { kind: 'variable', variable: body.variableCount };
  numbers.forEachStep((original, index) => {
    const step = withLoads(original, (load) => ({
      ...load,
      address: counterAt(load.address) ?? load.address,
    }));
    const counter =
      original.op === 'store' && !(original as SizedStore).isPart
        ? counterAt(original.address)
        : undefined;
    if (original === body.blocks[index].end) blocks[index].end = step as Terminator;
    else if (counter && step.op === 'store') {
      const counting: CountingStore = {
        op: 'store',
        address: counter,
        value: held,
        countsNesting: true,
      };
      blocks[index].instructions.push(
        { op: 'assign', variable: body.variableCount, value: step.value },
        { ...step, value: held },
        counting,
      );
    } else blocks[index].instructions.push(step as Instruction);
  });
  return { ...body, blocks, variableCount: body.variableCount + 1 };
}

/** Changes the bodies of a whole module in place. */
export function separateLockCounts(
  bodies: Map<number, Body>,
  naming: Naming,
  unitName: string,
): void {
  new LockCounts(bodies, naming).run(unitName);
}
