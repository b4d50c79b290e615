/** Any element of an array. */
const ANY_INDEX = -1;
const MOST_STEPS = 8;

interface Shape {
  parent?: Location;
  /** A field as `structure:field`. At the root: a symbol, or the name of a frame slot or an allocation. */
  step: string;
  index: number;
  /** Machine code has offsets in place of fields, and strides in place of indexes. */
  offset: number;
  stride: number;
  count: number;
  eventRoutine: boolean;
}

/** A set of memory cells that the program cannot be seen to tell apart. Locations are interned. */
export interface Location extends Shape {
  id: number;
  depth: number;
  /** Stands for the last step. A store may change what is known of any cell with the same field. */
  field: bigint;
  members?: Map<string, Location>;
  /** Where it is interned. */
  table: Locations;
}

const UNKNOWN_STEP = '?';

export function isUnknownRoot(location: Location): boolean {
  return location.step === UNKNOWN_STEP;
}

/** The symbol at whose very address the location lies, if any. */
export function symbolAt(location: Location): string | undefined {
  return !location.parent &&
    location.offset === 0 &&
    location.index === 0 &&
    !location.step.startsWith(UNKNOWN_STEP)
    ? location.step
    : undefined;
}

/** In an order that does not depend on what was analysed before, since it decides which chain a finding shows. */
export function symbolsAt(locations: readonly Location[]): string[] {
  return locations.flatMap((location) => symbolAt(location) ?? []).sort();
}

/** No structure holds itself, so a pointer to a field that is used as the field's own structure now points at its container. */
function containerOf(pointer: Location, step: string): Location | undefined {
  const structure = pointer.parent && step.slice(0, step.indexOf(':') + 1);
  if (!structure || structure === ':') return undefined;
  for (let part = pointer; part.parent; part = part.parent)
    if (part.step.startsWith(structure)) return part.parent;
  return undefined;
}

export class Locations {
  private readonly all = new Map<string, Location>();
  private readonly roots = new Map<string, Location>();
  private readonly fields = new Map<string, bigint>();
  /** Whatever an unknown pointer points at. */
  readonly unknown = this.root(UNKNOWN_STEP);

  get size(): number {
    return this.all.size;
  }

  root(step: string): Location {
    let root = this.roots.get(step);
    if (!root)
      this.roots.set(
        step,
        (root = this.intern({
          step,
          index: 0,
          offset: 0,
          stride: 0,
          count: 0,
          eventRoutine: false,
        })),
      );
    return root;
  }

  /** Memory with no symbol: a frame slot or an allocation. */
  anonymous(name: string): Location {
    return this.root(`${UNKNOWN_STEP}${name}`);
  }

  member(base: Location, step: string, eventRoutine = false): Location {
    const parent = containerOf(base, step) ?? (base.depth < MOST_STEPS ? base : this.unknown);
    let member = (parent.members ??= new Map()).get(step);
    if (!member)
      parent.members.set(
        step,
        (member = this.intern({
          parent,
          step,
          index: 0,
          offset: 0,
          stride: 0,
          count: 0,
          eventRoutine,
        })),
      );
    member.eventRoutine = eventRoutine;
    return member;
  }

  element(base: Location, index: number | undefined): Location {
    if (index === 0 || base.index === ANY_INDEX || isUnknownRoot(base)) return base;
    return this.intern({
      ...base,
      index: index === undefined || base.index + index < 0 ? ANY_INDEX : base.index + index,
    });
  }

  shift(base: Location, bytes: number): Location {
    return bytes === 0 ? base : this.intern({ ...base, offset: (base.offset + bytes) | 0 });
  }

  strided(base: Location, stride: number, count: number): Location {
    return this.intern({ ...base, stride, count });
  }

  private intern({ parent, step, index, offset, stride, count, eventRoutine }: Shape): Location {
    const key = `${parent?.id} ${index} ${offset} ${stride} ${count} ${step}`;
    let location = this.all.get(key);
    if (!location) {
      const field = this.fieldOf(offset === 0 ? step : `+${offset}`);
      const depth = parent ? parent.depth + 1 : 0;
      location = {
        parent,
        step,
        index,
        offset,
        stride,
        count,
        eventRoutine,
        id: this.all.size,
        depth,
        field,
        members: undefined,
        table: this,
      };
      this.all.set(key, location);
    }
    return location;
  }

  private fieldOf(name: string): bigint {
    // Sets of fields are bit masks. Past this many, fields share bits, which only makes the analysis forget sooner.
    const MOST_BITS = 4096;
    let bit = this.fields.get(name);
    if (bit === undefined)
      this.fields.set(name, (bit = 1n << BigInt(this.fields.size % MOST_BITS)));
    return bit;
  }
}

function offsetsMeet(first: Location, second: Location): boolean {
  const reaches = (table: Location, other: Location): boolean => {
    const distance = other.offset - table.offset;
    return (
      table.stride > 0 &&
      distance >= 0 &&
      distance % table.stride === 0 &&
      distance / table.stride < table.count
    );
  };
  return first.offset === second.offset || reaches(first, second) || reaches(second, first);
}

/** Compares from the last step back. An unknown root matches whatever is left of the other. */
export function mayAlias(first: Location, second: Location): boolean {
  if (first === second) return true;
  if (!offsetsMeet(first, second)) return false;
  if (isUnknownRoot(first) || isUnknownRoot(second)) return true;
  if (first.step !== second.step) return false;
  if (first.index !== second.index && first.index !== ANY_INDEX && second.index !== ANY_INDEX)
    return false;
  return first.parent && second.parent
    ? mayAlias(first.parent, second.parent)
    : first.parent === second.parent;
}
