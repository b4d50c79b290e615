// Decides how much a caller tells its callee. The less it tells, the more callers share a summary.
import { controlFlowOf } from '../../graph/control-flow';
import type { Body } from '../../graph/graph';
import { namesIn } from '../../graph/references';
import { mayOverlap, sharedPlacesOf } from '../flow/forgetting';
import type { Run } from '../flow/run';
import type { State } from '../flow/state';
import { isProtected, type Cell } from '../memory/cells';
import { holdsAddress } from '../values/extents';
import type { Location } from '../values/location';
import { ANY_NUMBER, numberSet, sameNumbers, type NumberSet } from '../values/number-set';
import { isUniversal } from '../values/terms';
import { keyOfValue, UNKNOWN_VALUE, type Symbolic, type Value } from '../values/value';
import {
  contextOf,
  CrossingBuilder,
  vagueContext,
  withPointersTo,
  type Crossing,
  type Detail,
} from './crossing';
import { placesInCaller } from './returning';
import type { Context, ContextKind, Offer, Summary } from './summary';

const LARGEST_PREDICATE = 24;
const MOST_CELLS_PASSED = 32;
/** Numbers this small are more often modes than counts. */
const LARGEST_MODE = 8;
const NO_DETAIL: Detail = { keepsAddress: false, numbers: ANY_NUMBER, targets: undefined };
/** These say no more of a value than how wide it is. */
const WIDTHS = [ANY_NUMBER, numberSet({ zeros: ~0xff }), numberSet({ zeros: ~0xffff })];

export function isSmall(body: Body): boolean {
  return controlFlowOf(body).size <= LARGEST_PREDICATE;
}

/** A small function such as `IsSlow(request)`, whose answer tells about what it was asked. */
export function isPredicate({ body, effect }: Summary): boolean {
  return isSmall(body) && effect.exits[0]?.value !== undefined;
}

/** Ranges differ from caller to caller. They are only worth a run where a verdict may hang on one. */
function decidesOnRanges(summary: Summary): boolean {
  const { sensitive, exits } = summary.effect;
  return sensitive || isPredicate(summary) || exits.some(({ eoi }) => eoi);
}

function withoutRange({ numbers }: Symbolic): NumberSet {
  return numbers.choices ? numbers : ANY_NUMBER;
}

export class CallOffer implements Offer<Crossing> {
  readonly first: Crossing;
  private offered: ReadonlySet<Cell> | undefined;

  /** `actuals` must be refined. */
  constructor(
    private readonly run: Run,
    private readonly state: State,
    private readonly actuals: readonly Value[],
    private readonly callee: Body,
  ) {
    const saysWhere = actuals.some((actual, index) => this.saysWhere(actual, index));
    this.first = saysWhere ? this.withAddresses() : this.plain();
  }

  plain(): Crossing {
    return this.cross('plain', (value) => {
      const targets = this.targetsOfCode(value);
      const keepsAddress = targets !== undefined && isUniversal(value.term);
      return { keepsAddress, numbers: withoutRange(value), targets };
    });
  }

  vague(): Crossing {
    const plain = this.plain();
    return { ...plain, context: vagueContext(plain.context) };
  }

  fuller(summary: Summary, crossing: Crossing): Crossing | undefined {
    const { isCostly, storesCode } = summary.effect;
    const withRanges = decidesOnRanges(summary);
    const handlesCode = storesCode || namesIn(summary.body).runsCode;
    if (isCostly && !withRanges && !handlesCode) return undefined;
    const cells = this.cellsFor(summary, crossing, withRanges);
    const { offered } = this;
    // A run that knows more mostly reads less, which is no reason for another.
    if (offered && cells.every((cell) => offered.has(cell))) return undefined;
    const keepsAddress = (value: Symbolic): boolean => !this.isMessage(value, summary, crossing);
    const saysMoreOf = (value: Value): boolean => {
      if (value.kind !== 'symbolic') return false;
      const hasRange = withRanges && value.numbers !== withoutRange(value) && !holdsAddress(value);
      return hasRange || storesCode || (this.isLikelyText(value) && keepsAddress(value));
    };
    if (cells.length === 0 && !this.actuals.some(saysMoreOf)) return undefined;

    this.offered = new Set([...(offered ?? []), ...cells]);
    const detailOf = (value: Symbolic): Detail => ({
      keepsAddress: keepsAddress(value),
      numbers: withRanges ? value.numbers : withoutRange(value),
      // A callee that stores a function must know where, to make a table of what it is given.
      targets: storesCode ? this.targetsOf(value) : this.targetsWith(value, keepsAddress(value)),
    });
    const fuller = this.cross('fuller', detailOf, [...this.offered]);
    return fuller.context.key === crossing.context.key ? undefined : fuller;
  }

  /** Recursion keeps only values of which there are few, so that its contexts are few too. */
  recursive(enclosing: Context): Crossing {
    const isFew = (value: Value): boolean => {
      if (value.kind === 'number') return Math.abs(value.value) <= LARGEST_MODE;
      if (value.kind !== 'symbolic') return value.kind === 'flags';
      return value.targets?.every(this.run.memory.symbols.isFunction) ?? false;
    };
    const plain = this.plain();
    const kept = plain.context.arguments.map((value, index) => {
      const before = enclosing.arguments[index] ?? UNKNOWN_VALUE;
      return isFew(value) || keyOfValue(value) === keyOfValue(before) ? value : UNKNOWN_VALUE;
    });
    const modes = this.state.cells.filter(({ value }) => value.kind !== 'symbolic' && isFew(value));
    const { cells } = this.cross('plain', () => NO_DETAIL, modes).context;
    return { ...plain, context: contextOf('plain', this.state.flag, kept, cells) };
  }

  private cross(
    kind: ContextKind,
    detailOf: (value: Symbolic) => Detail,
    cells?: Cell[],
  ): Crossing {
    const builder = new CrossingBuilder(this.run, this.state, detailOf, kind);
    builder.addArguments(this.actuals);
    if (cells) builder.addCells(cells);
    return builder.finish();
  }

  /** Whether an argument points into a known object, or beside an earlier argument. */
  private saysWhere(value: Value, index: number): boolean {
    if (value.kind !== 'symbolic') return false;
    if (holdsAddress(value)) return !this.isLikelyText(value);
    const isBeside = (other: Value): boolean =>
      other.kind === 'symbolic' && other.term === value.term;
    return this.actuals.findIndex(isBeside) < index;
  }

  private withAddresses(): Crossing {
    return this.cross('fuller', (value) => {
      const keepsAddress = !this.isLikelyText(value) || this.leadsToCode(value);
      const targets = this.targetsWith(value, keepsAddress);
      return { keepsAddress, numbers: withoutRange(value), targets };
    });
  }

  /** The cells that the callee may read, and that are worth telling it. */
  private cellsFor({ effect }: Summary, crossing: Crossing, withRanges: boolean): Cell[] {
    const { run } = this;
    const { cells } = this.state;
    const telling = cells.filter((cell) => this.isTelling(cell, withRanges));
    if (telling.length === 0) return telling;
    const { shared, throughInputs } = effect.reads;
    const read = throughInputs.flatMap((place) => placesInCaller(crossing, place));
    const isRead = (cell: Cell): boolean =>
      sharedPlacesOf(run, cell).some((place) => run.memory.places.touches(shared, place)) ||
      cell.places.some((own) => read.some((other) => mayOverlap(run, own, other)));
    const wanted = telling.filter(isRead);
    const recent = wanted.filter(
      (cell, index) => index >= wanted.length - MOST_CELLS_PASSED || isProtected(cell, cells),
    );
    return recent.length === 0 ? recent : withPointersTo(recent, cells);
  }

  private isTelling(cell: Cell, withRanges: boolean): boolean {
    const value = this.state.constraints.refine(cell.value);
    if (value.kind !== 'symbolic') return value.kind !== 'unknown';
    if (value.numbers.choices || holdsAddress(value)) return true;
    // What it has only read, the callee can read as well.
    if (cell.isWritten && value.targets && this.leadsToCode(value)) return true;
    return withRanges && !WIDTHS.some((width) => sameNumbers(width, value.numbers));
  }

  private targetsOf(value: Symbolic): readonly Location[] | undefined {
    // In machine code, a pointer plus an offset may be the address of an event.
    const isField = value.offset > 0 && this.run.graph.body.registers !== undefined;
    return value.targets ?? (isField ? this.run.locate(value) : undefined);
  }

  private targetsOfCode(value: Symbolic): readonly Location[] | undefined {
    // The routine that it calls may lie in a structure that is itself a part of another.
    const isPart = (target: Location): boolean => target.isUnknown && namesIn(this.callee).runsCode;
    const matters = (target: Location): boolean => isPart(target) || this.run.leadsToCode(target);
    const targets = this.targetsOf(value)?.filter(matters);
    return targets?.length ? targets : undefined;
  }

  /** A variable's targets come with its address, at no cost in contexts. */
  private targetsWith(value: Symbolic, keepsAddress: boolean): readonly Location[] | undefined {
    return keepsAddress && isUniversal(value.term) ? value.targets : this.targetsOfCode(value);
  }

  private leadsToCode(value: Symbolic): boolean {
    return this.targetsOfCode(value) !== undefined;
  }

  /** In an image, nothing tells a string from a variable. */
  private isLikelyText({ term, targets }: Symbolic): boolean {
    if (term.kind !== 'global') return false;
    return term.text !== undefined || (targets?.some(this.run.memory.symbols.isInImage) ?? false);
  }

  /** A string that the callee only hands on. Each would otherwise be a context of its own. */
  private isMessage(value: Symbolic, { body, effect }: Summary, { inputs }: Crossing): boolean {
    if (!this.isLikelyText(value) || !this.actuals.includes(value)) return false;
    const accessed = [...effect.reads.throughInputs, ...effect.writes.throughInputs];
    const isAccessed = accessed.some(
      ({ base }) => base.kind === 'input' && inputs[base.index] === value,
    );
    return !isAccessed && !isSmall(body) && !this.leadsToCode(value);
  }
}
