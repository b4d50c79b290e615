import { combine } from './arithmetic';
import { areApart, cellName, counterCell, IN_SERVICE, inServiceField } from './cells';
import { decide } from './conditions';
import type { Expression, FunctionGraph, Site, Variable } from '../graph/graph';
import type { Heap } from './heap';
import type { Location, Locations } from './location';
import type { Mode } from './modes';
import { ANY_NUMBER, intersection, numbersIn, rangeFrom } from './range';
import { COUNTER, type State } from './state';
import type { Event } from './summary';
import {
  BEFORE_ENTRY,
  bitsOf,
  bornOf,
  choicesOf,
  hasTraits,
  identityOf,
  isDoubtful,
  number,
  orUnknown,
  rangeOf,
  renamed,
  symbolic,
  UNKNOWN_VALUE,
  type Value,
} from './value';

/** What evaluation needs of the whole program. */
export interface Memory {
  locations: Locations;
  heap: Heap;
  /** The fields that count nested disables. */
  counters: ReadonlySet<bigint>;
  modes: ReadonlyMap<string, Mode>;
  /** Whether it is a function, or holds a pointer to one. */
  leadsToCode(target: Location): boolean;
}

interface Cell {
  /** Absent if the address cannot be recognized again. */
  name?: string;
  field: bigint;
  born: number;
  locations: readonly Location[];
}

const MOST_INDEXES = 16;

/** Unlike one into a pointer, an index into an array is not negative. */
function indexesOf(index: Value, isArray: boolean): readonly number[] | undefined {
  const indexes =
    choicesOf(index) ??
    numbersIn(intersection(rangeOf(index), isArray ? rangeFrom(0) : ANY_NUMBER), MOST_INDEXES);
  return indexes?.length ? indexes : undefined;
}

/** Evaluates expressions and assignments for one run of one function, and keeps track of what the run rests on. */
export class Evaluator {
  /** The fields that the function itself touches, or that a callee touches under another name. */
  reads = 0n;
  writes = 0n;
  forgetsMemory = false;
  readonly heapReads = new Map<Location, readonly Location[]>();
  readonly codeTests = new Map<Location, boolean>();
  /** The current block's. */
  events: Event[] = [];
  rank = 0;
  inLoop = false;
  /** The current block decides whether a loop ends. */
  endsLoop = false;
  private instruction = 0;
  private serial = 0;

  constructor(
    readonly memory: Memory,
    readonly graph: Pick<FunctionGraph, 'symbol' | 'body'>,
  ) {}

  /** Names made from here on are the same each time this instruction is evaluated. */
  begin(instruction: number): void {
    this.instruction = instruction;
    this.serial = 0;
  }

  freshName(): string {
    return `%${this.rank}.${this.instruction}.${this.serial++}`;
  }

  evaluate(state: State, expression: Expression): Value {
    switch (expression.kind) {
      case 'unknown':
        return UNKNOWN_VALUE;
      case 'constant':
        return number(expression.value);
      case 'variable':
        return state.resolve(state.variables[expression.variable] ?? UNKNOWN_VALUE);
      case 'flags':
        return { kind: 'flags', saved: state.flag, owed: false };
      case 'symbol': {
        const root = this.memory.locations.root(expression.name);
        const address = symbolic(`@${root.id}`, BEFORE_ENTRY, {
          targets: [root],
          nonzero: true,
          isWholeAddress: !expression.undeclared,
        });
        if (!expression.undeclared || this.isCode(root)) return address;
        // By custom a name in capitals is a constant, and any other a variable.
        return /[a-z]/.test(expression.name)
          ? this.load(state, address, false)
          : { ...address, nonzero: false, doubtful: true };
      }
      case 'frame': {
        const root = this.memory.locations.anonymous(`${expression.slot} ${this.graph.symbol}`);
        return symbolic(`%f${expression.slot}`, BEFORE_ENTRY, { targets: [root], nonzero: true });
      }
      case 'member': {
        const base = this.evaluate(state, expression.base);
        const { step } = expression;
        const targets = this.locate(base).map((location) =>
          this.memory.locations.member(location, step, expression.eventRoutine),
        );
        return this.within(base, `.${step}`, targets, BEFORE_ENTRY);
      }
      case 'element':
        return this.element(
          this.evaluate(state, expression.base),
          state.refine(this.evaluate(state, expression.index)),
          expression,
        );
      case 'load': {
        const { column } = expression;
        const fixed =
          column &&
          indexesOf(state.refine(this.evaluate(state, column.index)), true)?.map(
            (index) => column.values[index],
          );
        if (typeof fixed?.[0] === 'number' && fixed.every((other) => other === fixed[0]))
          return number(fixed[0]);
        return this.load(
          state,
          this.evaluate(state, expression.address),
          expression.volatile === true,
        );
      }
      case 'binary': {
        const { operator } = expression;
        const left = this.evaluate(state, expression.left);
        const value = combine(
          operator,
          operator === 'narrow' ? state.refine(left) : left,
          this.evaluate(state, expression.right),
        );
        const outcome = value.kind === 'test' ? decide(state, value) : undefined;
        return outcome === undefined ? state.resolve(value) : number(Number(outcome));
      }
    }
  }

  /** Where a pointer may point. */
  locate(pointer: Value): readonly Location[] {
    const { locations } = this.memory;
    if (pointer.kind !== 'symbolic') return [locations.unknown];
    const targets = pointer.targets ?? [locations.unknown];
    return pointer.offset === 0 || this.graph.body.typed
      ? targets
      : targets.map((target) => locations.shift(target, pointer.offset));
  }

  /** What a value says that is still meaningful in another function. */
  exported(state: State, raw: Value): Value {
    const value = state.refine(raw);
    if (value.kind === 'flags') return { ...value, owed: false };
    if (value.kind === 'test') {
      const outcome = decide(state, value);
      if (outcome !== undefined) return number(Number(outcome));
      return isDoubtful(value) ? symbolic('', BEFORE_ENTRY, { doubtful: true }) : UNKNOWN_VALUE;
    }
    if (value.kind !== 'symbolic') return value;
    if (value.offset <= 0 && !hasTraits(value)) return UNKNOWN_VALUE;
    const targets =
      value.targets || (value.offset > 0 && !this.graph.body.typed)
        ? this.locate(value)
        : undefined;
    const { zeros, ones } = bitsOf(value);
    const nonzero = value.nonzero && (value.offset === 0 || value.targets !== undefined);
    const range = value.range && rangeOf(value);
    const isWholeAddress = value.isWholeAddress && value.offset === 0;
    const choices = choicesOf(value);
    return orUnknown(
      symbolic('', BEFORE_ENTRY, {
        targets,
        choices,
        range,
        nonzero,
        isWholeAddress,
        doubtful: value.doubtful,
        zeros,
        ones,
      }),
    );
  }

  /** Forgets where a pointer to plain data points, so that callers with different buffers share one summary. */
  withoutDataTargets(value: Value): Value {
    if (value.kind !== 'symbolic' || !value.targets) return value;
    if (value.targets.some((target) => this.isCode(target))) return value;
    return orUnknown({ ...value, targets: undefined, isWholeAddress: undefined });
  }

  /** Gives a name to a value that has none. */
  named(value: Value): Value {
    const nameless = value.kind === 'unknown' || (value.kind === 'symbolic' && value.name === '');
    return nameless ? renamed(value, this.freshName(), this.rank) : value;
  }

  assign(state: State, variable: Variable, value: Value, site?: Site): void {
    state.variables[variable] = this.replace(
      state,
      state.variables[variable],
      this.named(value),
      site,
    );
  }

  store(state: State, address: Value, value: Value, site?: Site): void {
    const cell = this.cellAt(address);
    if (
      value.kind === 'symbolic' &&
      (value.targets || (value.offset > 0 && !this.graph.body.typed))
    ) {
      for (const target of this.locate(value))
        for (const location of cell.locations)
          this.events.push({ kind: 'pointer', cell: location, target });
    }
    const old = cell.name === undefined ? undefined : state.facts.get(cell.name)?.value;
    // After `inInterrupt++` it is not 0, since nobody means such a count to wrap.
    const isRaised =
      value.kind === 'symbolic' &&
      value.offset === 1 &&
      !value.targets &&
      value.path === `${cell.name}*`;
    const stored = isRaised
      ? symbolic(this.freshName(), this.rank, { nonzero: true })
      : this.replace(state, old, this.named(value), site);
    this.forget(state, cell.field, 0n, cell.name);
    if (cell.name !== undefined)
      state.learn(cell.name, { value: stored, field: cell.field, born: cell.born });
  }

  /** Some cells with these fields have changed, and so has whatever was reached through them. `cell` names the one, if that is known. */
  forget(state: State, own: bigint, byCallee = 0n, cell?: string): void {
    const fields = byCallee === 0n ? own : own | byCallee;
    this.writes |= own;
    if (fields === 0n) return;
    const { facts } = state;
    facts.forEach(({ field, value }, name) => {
      if (field !== fields && (field & fields) === 0n) return;
      // Each lock keeps its own saved flags, so only a store under the same name replaces them.
      if (
        name !== cell &&
        (value.kind === 'flags' ||
          name === IN_SERVICE ||
          (cell !== undefined && areApart(name, cell)))
      )
        return;
      facts.delete(name);
      facts.forEach(
        (_, other) =>
          other.length > name.length && other.startsWith(`${name}*`) && facts.delete(other),
      );
    });
  }

  /** What a cell holds. If nothing is known of it yet, the value is made up, and will be recognized when the cell is read. */
  contentOf(state: State, cell: string, field: bigint, born: number): Value {
    if (!state.facts.has(cell))
      state.learn(cell, {
        value: symbolic(this.freshName(), this.rank, { path: `${cell}*` }),
        field,
        born,
      });
    return state.facts.get(cell)?.value ?? UNKNOWN_VALUE;
  }

  /** Code that is not analysed was given this pointer, and may have written through it. */
  escape(state: State, pointer: Value): void {
    if (pointer.kind !== 'symbolic') return;
    let fields = pointer.targets?.[0]?.field ?? 0n;
    for (const [name, fact] of state.facts)
      if (
        name.startsWith(pointer.path) &&
        !/\w/.test(name[pointer.path.length] ?? '') &&
        fact.value.kind !== 'flags'
      )
        fields |= fact.field;
    this.forget(state, fields);
  }

  /** Returns the value as it is kept, and notices when it takes the place of the only copy of flags that are still to be restored. */
  replace(state: State, old: Value | undefined, value: Value, site: Site | undefined): Value {
    if (value.kind !== 'flags') return value;
    if (
      site &&
      old?.kind === 'flags' &&
      old.owed &&
      old.saved !== 'disabled' &&
      value.saved === 'disabled' &&
      !value.edited
    ) {
      const held = [...state.variables, ...[...state.facts.values()].map((fact) => fact.value)];
      // In C, a copy that is not owed is a temporary. In machine code it may be the register that keeps the flags.
      const keeps = (other: Value): boolean =>
        other.kind === 'flags' &&
        other.saved === old.saved &&
        (other.owed || !this.graph.body.typed);
      if (held.filter(keeps).length === 1) {
        this.events.push({ kind: 'flags-overwritten', ...momentOf(state, site) });
      }
    }
    return { ...value, owed: site !== undefined };
  }

  private isCode(target: Location): boolean {
    const verdict = this.memory.leadsToCode(target);
    this.codeTests.set(target, verdict);
    return verdict;
  }

  private cellAt(address: Value): Cell {
    const locations = this.locate(address);
    const field =
      locations.length === 1
        ? locations[0].field
        : locations.reduce((fields, location) => fields | location.field, 0n);
    if (this.memory.counters.size > 0 && this.memory.counters.has(field))
      return { name: counterCell(field), field, born: BEFORE_ENTRY, locations };
    return {
      name: address.kind === 'symbolic' ? cellName(address.path, address.offset) : undefined,
      field,
      born: bornOf(address),
      locations,
    };
  }

  private load(state: State, address: Value, isVolatile: boolean): Value {
    const cell = this.cellAt(address);
    this.reads |= cell.field;
    const known = cell.name === undefined ? undefined : state.facts.get(cell.name)?.value;
    // An interrupt or the hardware may change a cell that is volatile, or that a loop waits for.
    const unstable =
      state.flag === 'disabled' ? isVolatile && this.inLoop : isVolatile || this.endsLoop;
    if (
      known &&
      (!unstable ||
        known.kind === 'flags' ||
        known.kind === 'ticks' ||
        cell.name?.startsWith(COUNTER))
    )
      return state.resolve(known);
    if (!known && !this.graph.body.typed && address.kind === 'symbolic') {
      // Machine code tests saved flags by their second byte.
      const word = state.facts.get(cellName(address.path, address.offset - 1));
      if (word?.value.kind === 'flags') {
        this.reads |= word.field;
        return combine('u>>', word.value, number(8));
      }
    }
    let targets: readonly Location[] = [];
    for (const location of cell.locations) {
      const found = this.memory.heap.read(location);
      this.heapReads.set(location, found);
      targets = targets.length === 0 ? found : [...new Set([...targets, ...found])];
    }
    const path = cell.name === undefined ? undefined : `${cell.name}*`;
    const mode = this.modeOf(state, cell, isVolatile);
    if (mode && (mode.zeros | mode.ones) === -1) return number(mode.ones);
    if (mode) targets = targets.filter(({ step }) => !mode.retired.includes(step));
    const value = symbolic(this.freshName(), this.rank, {
      path,
      targets: targets.length > 0 ? targets : undefined,
      zeros: mode?.zeros,
      ones: mode?.ones,
    });
    if (cell.name !== undefined && (!known || !isVolatile))
      state.learn(cell.name, { value, field: cell.field, born: cell.born });
    return value;
  }

  private modeOf(
    state: State,
    { locations: [location] }: Cell,
    isVolatile: boolean,
  ): Mode | undefined {
    const mode =
      this.memory.modes.size > 0 && location.offset === 0
        ? this.memory.modes.get(location.step)
        : undefined;
    // The card itself may write a volatile field.
    if (!mode || (isVolatile && location.parent)) return undefined;
    this.reads |= inServiceField(this.memory.locations);
    return state.facts.has(IN_SERVICE) ? mode : undefined;
  }

  private element(
    base: Value,
    index: Value,
    { base: array, stride, count }: Expression & { kind: 'element' },
  ): Value {
    const { locations } = this.memory;
    const known = index.kind === 'number' ? index.value : undefined;
    if (known === 0) return base;
    if (stride !== undefined && known !== undefined)
      return combine('+', base, number(stride * known));
    const choices =
      stride === undefined ? (indexesOf(index, array.kind === 'member') ?? [undefined]) : [];
    const targets = this.locate(base).flatMap((location) =>
      stride === undefined
        ? choices.map((choice) => locations.element(location, choice))
        : locations.strided(location, stride, count ?? 0),
    );
    const address = this.within(
      base,
      `[${known ?? `%${identityOf(index) ?? this.freshName()}`}]`,
      [...new Set(targets)],
      bornOf(index),
    );
    return isDoubtful(index) && address.kind === 'symbolic'
      ? { ...address, doubtful: true }
      : address;
  }

  private within(base: Value, step: string, targets: readonly Location[], born: number): Value {
    const LONGEST_PATH = 200;
    const known = base.kind === 'symbolic' && base.path.length < LONGEST_PATH;
    const path = (known ? cellName(base.path, base.offset) : this.freshName()) + step;
    const name = known && base.name !== base.path ? cellName(base.name, base.offset) + step : path;
    const nonzero = base.kind === 'symbolic' && base.nonzero;
    const isPlain = targets.length === 1 && targets[0] === this.memory.locations.unknown;
    return symbolic(name, known ? Math.max(base.born, born) : this.rank, {
      path,
      targets: isPlain ? undefined : targets,
      nonzero,
    });
  }
}

export function momentOf(
  state: State,
  site: Site,
): Pick<State, 'flag' | 'eoi' | 'mask' | 'doubtful'> & { site: Site } {
  return { site, flag: state.flag, eoi: state.eoi, mask: state.mask, doubtful: state.doubtful };
}
