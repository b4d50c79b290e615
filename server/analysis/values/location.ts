// A location is memory as the points-to analysis sees it: the same in every function and at every
// time. It is a root, the fields that lead on from it, and an offset after the last.
import { greatestCommonDivisor } from '../../support/numbers';
import type { FieldType } from './access-type';

export interface Root {
  /** `unknown` is whatever lies behind an unknown pointer. */
  readonly kind: 'symbol' | 'local' | 'allocation' | 'unknown';
  readonly symbol?: string;
}

interface Shape {
  readonly parent: Location | undefined;
  /** A root if there is no parent, otherwise a field of the parent. */
  readonly step: Root | FieldType;
  /** The field lies where an AES event keeps its routine. */
  readonly isEventRoutine: boolean;
  readonly offset: number;
  /** It stands for `count` places, this far apart. The stride of a single place is 0. */
  readonly stride: number;
  readonly count: number;
}

const MOST_STEPS = 8;

/** Interned, so equal locations are the same object. */
export class Location implements Shape {
  readonly parent: Location | undefined;
  readonly step: Root | FieldType;
  readonly isEventRoutine: boolean;
  readonly offset: number;
  readonly stride: number;
  readonly count: number;
  readonly id: number;
  readonly root: Root;
  private readonly depth: number;
  /** The one with the same steps and no offset, which keeps the others. */
  private readonly start: Location;
  private variants: Map<number | string, Location> | undefined = undefined;
  private members: Map<FieldType, Location> | undefined = undefined;

  constructor(
    private readonly table: Locations,
    shape: Shape,
    start?: Location,
  ) {
    this.parent = shape.parent;
    this.step = shape.step;
    this.isEventRoutine = shape.isEventRoutine;
    this.offset = shape.offset;
    this.stride = shape.stride;
    this.count = shape.count;
    this.id = table.size++;
    this.root = shape.step.kind === 'field' ? shape.parent!.root : shape.step;
    this.depth = shape.parent ? shape.parent.depth + 1 : 0;
    this.start = start ?? this;
  }

  /** Nothing is known of it, but perhaps its offset from some pointer. */
  get isUnknown(): boolean {
    return this.step.kind === 'unknown';
  }

  /** The symbol at whose very address it lies, if any. */
  get symbol(): string | undefined {
    return this.parent || this.start !== this ? undefined : this.root.symbol;
  }

  member(field: FieldType, isEventRoutine: boolean): Location {
    const parent = this.structureFor(field);
    parent.members ??= new Map();
    let member = parent.members.get(field);
    // An edit may move a field to or from the place of an event's routine.
    if (member?.isEventRoutine !== isEventRoutine) {
      const shape = { parent, step: field, isEventRoutine, offset: 0, stride: 0, count: 1 };
      member = new Location(this.table, shape);
      parent.members.set(field, member);
    }
    return member;
  }

  shifted(bytes: number): Location {
    if (bytes === 0) return this;
    return this.variant((this.offset + bytes) | 0, this.stride, this.count);
  }

  /** Any of `count` elements from here on. */
  repeated(stride: number, count: number): Location {
    if (this.stride === 0) return this.variant(this.offset, stride, count);
    const common = greatestCommonDivisor(this.stride, stride);
    const length = (this.count - 1) * this.stride + (count - 1) * stride;
    return this.variant(this.offset, common, length / common + 1);
  }

  withCount(count: number): Location {
    return this.variant(this.offset, count === 1 ? 0 : this.stride, count);
  }

  private variant(offset: number, stride: number, count: number): Location {
    const { start, parent, step, isEventRoutine } = this;
    if (offset === 0 && stride === 0) return start;
    start.variants ??= new Map();
    const key = stride === 0 ? offset : `${offset} ${stride} ${count}`;
    let variant = start.variants.get(key);
    if (!variant) {
      const shape = { parent, step, isEventRoutine, offset, stride, count };
      variant = new Location(this.table, shape, start);
      start.variants.set(key, variant);
    }
    return variant;
  }

  private structureFor(field: FieldType): Location {
    const container = containerOf(this, field.structure);
    if (container) return container;
    return this.isUnknown || this.depth >= MOST_STEPS ? this.table.unknown : this;
  }
}

/**
 * No structure holds itself. So if a pointer into one is used as a pointer to that structure, it
 * has been moved back to the structure's start.
 */
function containerOf({ parent, step }: Location, structure: string): Location | undefined {
  if (!parent || structure === '') return undefined;
  const isInIt = step.kind === 'field' && step.structure === structure;
  return isInIt ? parent : containerOf(parent, structure);
}

export class Locations {
  size = 0;
  readonly unknown = this.newRoot({ kind: 'unknown' });
  private readonly symbols = new Map<string, Location>();
  private readonly ofFunctions = {
    local: new Map<string, Location[]>(),
    allocation: new Map<string, Location[]>(),
  };

  ofSymbol(symbol: string): Location {
    let root = this.symbols.get(symbol);
    if (!root) {
      root = this.newRoot({ kind: 'symbol', symbol });
      this.symbols.set(symbol, root);
    }
    return root;
  }

  /** `which` tells it from the function's others of its kind. */
  ofFunction(symbol: string, kind: 'local' | 'allocation', which: number): Location {
    const byFunction = this.ofFunctions[kind];
    const roots = byFunction.get(symbol) ?? [];
    byFunction.set(symbol, roots);
    roots[which] ??= this.newRoot({ kind });
    return roots[which];
  }

  private newRoot(step: Root): Location {
    const shape = {
      parent: undefined,
      step,
      isEventRoutine: false,
      offset: 0,
      stride: 0,
      count: 1,
    };
    return new Location(this, shape);
  }
}

/** In an order that does not depend on earlier edits, since it decides which chain is shown. */
export function symbolsAt(locations: readonly Location[]): string[] {
  return locations.flatMap((location) => location.symbol ?? []).sort();
}

/** Each once, in the order in which lists of locations are compared. */
export function sortedLocations(locations: Iterable<Location>): Location[] {
  return [...new Set(locations)].sort((first, second) => first.id - second.id);
}

/** Compares from the last step back. An unknown root matches whatever is left of the other. */
export function mayAlias(first: Location, second: Location): boolean {
  if (first === second) return true;
  if (!offsetsMeet(first, second)) return false;
  if (first.isUnknown || second.isUnknown) return true;
  return haveSameSteps(first, second);
}

/** Whether the two may differ in their last offset alone. */
export function haveSameSteps(first: Location, second: Location): boolean {
  if (first.step !== second.step) return false;
  if (!first.parent || !second.parent) return true;
  return mayBeSameStructure(first.parent, second.parent);
}

/** A pointer to a structure that is not known may be to any element of an array of them. */
export function mayBeSameStructure(first: Location, second: Location): boolean {
  return first.isUnknown || second.isUnknown || mayAlias(first, second);
}

function offsetsMeet(first: Location, second: Location): boolean {
  if (first.offset === second.offset) return true;
  const stride = greatestCommonDivisor(first.stride, second.stride);
  if (stride === 0 || (first.offset - second.offset) % stride !== 0) return false;
  const [lower, upper] = first.offset < second.offset ? [first, second] : [second, first];
  // A table of unknown length may have been entered anywhere.
  if (upper.count === Infinity) return true;
  return lower.stride > 0 && upper.offset <= lower.offset + (lower.count - 1) * lower.stride;
}
