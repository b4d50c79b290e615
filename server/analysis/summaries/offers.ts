// Decides how much a caller tells its callee. The less it tells, the more callers share a summary.
import { controlFlowOf } from '../../graph/control-flow';
import type { Body } from '../../graph/graph';
import { namesIn } from '../../graph/references';
import { mayOverlap, sharedPlacesOf } from '../flow/forgetting';
import type { Run } from '../flow/run';
import type { State } from '../flow/state';
import { isProtected, type Cell } from '../memory/cells';
import type { Place } from '../memory/place';
import { holdsAddress } from '../values/extents';
import type { Location } from '../values/location';
import { ANY_NUMBER, type NumberSet } from '../values/number-set';
import { inputTerm, isUniversal } from '../values/terms';
import { keyOfValue, symbolic, UNKNOWN_VALUE, type Symbolic, type Value } from '../values/value';
import { contextOf, CrossingBuilder, withPointersTo, type Crossing, type Detail } from './crossing';
import { placesInCaller } from './returning';
import type { Context, Offer, Summary } from './summary';

const LARGEST_PREDICATE = 24;
const MOST_CELLS_PASSED = 128;
/** Numbers this small are more often modes than counts. */
const LARGEST_MODE = 8;

export function isSmall(body: Body): boolean {
  return controlFlowOf(body).size <= LARGEST_PREDICATE;
}

/** A small function such as `IsSlow(request)`, whose answer tells about what it was asked. */
export function isPredicate({ body, effect }: Summary): boolean {
  return isSmall(body) && effect.exits[0]?.value !== undefined;
}

/** Ranges differ from caller to caller, and seldom matter. */
function withoutRange({ numbers }: Symbolic): NumberSet {
  return numbers.choices ? numbers : ANY_NUMBER;
}

export class CallOffer implements Offer<Crossing> {
  readonly plain: Crossing;
  private readonly offered = new Set<Cell>();

  /** `actuals` must be refined. */
  constructor(
    private readonly run: Run,
    private readonly state: State,
    private readonly actuals: readonly Value[],
  ) {
    const detailOf = (value: Symbolic): Detail => {
      const targets = this.targetsOfCode(value);
      const keepsAddress = targets !== undefined && isUniversal(value.term);
      return { keepsAddress, numbers: withoutRange(value), targets };
    };
    const builder = new CrossingBuilder(run, state, detailOf, 'plain');
    builder.addArguments(actuals);
    this.plain = builder.finish();
  }

  /** A constant that is dropped is marked, so that no finding rests on a branch on it. */
  vague(): Crossing {
    const { flag, arguments: passed } = this.plain.context;
    const blurred = passed.map((value, index): Value => {
      if (value.kind === 'flags') return value;
      const isFixed =
        value.kind === 'number' || (value.kind === 'symbolic' && value.numbers.choices);
      return isFixed ? symbolic(inputTerm(index), { unresolved: true }) : UNKNOWN_VALUE;
    });
    return { ...this.plain, context: contextOf('plain', flag, blurred) };
  }

  fuller(summary: Summary, crossing: Crossing): Crossing | undefined {
    const { sensitive, isCostly, storesCode, exits, reads, writes } = summary.effect;
    const decidesOnRanges = sensitive || isPredicate(summary) || exits.some(({ eoi }) => eoi);
    const runsCode = storesCode || namesIn(summary.body).runsCode;
    if (isCostly && !decidesOnRanges && !runsCode) return undefined;
    const cells = this.cellsFor(summary, crossing, decidesOnRanges);
    // A run that knows more mostly reads less, which is no reason for another.
    const hasAll = cells.every((cell) => this.offered.has(cell));
    if (hasAll && crossing !== this.plain) return undefined;
    for (const cell of cells) this.offered.add(cell);
    const dereferenced = new Set<Value | undefined>();
    for (const { base } of [...reads.throughInputs, ...writes.throughInputs])
      if (base.kind === 'input') dereferenced.add(crossing.inputs[base.index]);
    const detailOf = (value: Symbolic): Detail => {
      const isMessage =
        this.isLikelyText(value) && this.isOnlyHandedOn(value, dereferenced, summary);
      // A callee that stores a function must know where, to make a table of what it is given.
      const needsAll = storesCode || (isUniversal(value.term) && !isMessage);
      return {
        keepsAddress: !isMessage,
        numbers: decidesOnRanges ? value.numbers : withoutRange(value),
        targets: needsAll ? this.targetsOf(value) : this.targetsOfCode(value),
      };
    };
    const builder = new CrossingBuilder(this.run, this.state, detailOf, 'fuller');
    builder.addArguments(this.actuals);
    builder.addCells([...this.offered]);
    const fuller = builder.finish();
    return fuller.context.key === crossing.context.key ? undefined : fuller;
  }

  /** Recursion keeps only values of which there are few, so that its contexts are few too. */
  recursive(enclosing: Context): Crossing {
    const isFew = (value: Value): boolean => {
      if (value.kind === 'number') return Math.abs(value.value) <= LARGEST_MODE;
      if (value.kind !== 'symbolic') return value.kind === 'flags';
      return value.targets?.every((target) => this.run.memory.symbols.isFunction(target)) ?? false;
    };
    const { flag, arguments: passed } = this.plain.context;
    const kept = passed.map((value, index) => {
      const before = enclosing.arguments[index] ?? UNKNOWN_VALUE;
      return isFew(value) || keyOfValue(value) === keyOfValue(before) ? value : UNKNOWN_VALUE;
    });
    const builder = new CrossingBuilder(this.run, this.state, () => NO_DETAIL, 'plain');
    builder.addArguments(this.actuals);
    builder.addCells(
      this.state.cells.filter(({ value }) => value.kind !== 'symbolic' && isFew(value)),
    );
    const { cells } = builder.finish().context;
    return { ...this.plain, context: contextOf('plain', flag, kept, cells) };
  }

  /** The cells that the callee may read, and that are worth telling it. */
  private cellsFor({ effect }: Summary, crossing: Crossing, withRanges: boolean): Cell[] {
    const { run, state } = this;
    const { cells } = state;
    if (cells.length === 0) return [];
    const { shared, throughInputs } = effect.reads;
    const read: Place[] = throughInputs.flatMap((place) => placesInCaller(crossing, place));
    const isRead = (cell: Cell): boolean =>
      sharedPlacesOf(run, cell).some((place) => run.memory.places.touches(shared, place)) ||
      cell.places.some((own) => read.some((other) => mayOverlap(run, own, other)));
    const wanted = cells.filter((cell) => this.isTelling(cell, withRanges) && isRead(cell));
    const recent = wanted.filter(
      (cell, index) => index >= wanted.length - MOST_CELLS_PASSED || isProtected(cell, cells),
    );
    return withPointersTo(recent, cells);
  }

  private isTelling(cell: Cell, withRanges: boolean): boolean {
    const value = this.state.constraints.refine(cell.value);
    if (value.kind !== 'symbolic') return value.kind !== 'unknown';
    if (holdsAddress(value) || this.leadsToCode(value)) return true;
    const { numbers } = value;
    if (numbers.choices) return true;
    const isAnyOfItsWidth =
      cell.bytes < 4 ? isWholeRange(numbers, cell.bytes) : numbers === ANY_NUMBER;
    return withRanges && !isAnyOfItsWidth;
  }

  private targetsOf(value: Symbolic): readonly Location[] | undefined {
    // In machine code, a pointer plus an offset may be the address of an event.
    const isField = value.offset > 0 && this.run.graph.body.registers !== undefined;
    return value.targets ?? (isField ? this.run.locate(value) : undefined);
  }

  private targetsOfCode(value: Symbolic): readonly Location[] | undefined {
    const targets = this.targetsOf(value)?.filter((target) => this.run.leadsToCode(target));
    return targets?.length ? targets : undefined;
  }

  private leadsToCode(value: Symbolic): boolean {
    return this.targetsOfCode(value) !== undefined;
  }

  /** Each message would be a context of its own. In an image, nothing tells one from a variable. */
  private isLikelyText({ term, targets }: Symbolic): boolean {
    if (term.kind !== 'global') return false;
    return term.text !== undefined || (targets?.some(this.run.memory.symbols.isInImage) ?? false);
  }

  private isOnlyHandedOn(
    value: Symbolic,
    dereferenced: ReadonlySet<Value | undefined>,
    { body }: Summary,
  ): boolean {
    const isArgument = this.actuals.includes(value);
    return isArgument && !dereferenced.has(value) && !isSmall(body) && !this.leadsToCode(value);
  }
}

const NO_DETAIL: Detail = { keepsAddress: false, numbers: ANY_NUMBER, targets: undefined };

function isWholeRange({ low, high, excluded, zeros, ones }: NumberSet, bytes: number): boolean {
  const largest = 2 ** (8 * bytes) - 1;
  const hasAllBits = ((zeros | ones) & largest) === 0;
  return low === 0 && high === largest && excluded.length === 0 && hasAllBits;
}
