// The memory that a function reads, or writes, as its callers need to know it.
import { addTo } from '../../support/collections';
import { greatestCommonDivisor } from '../../support/numbers';
import { isStructured } from '../values/access-type';
import { generalized, samePlace, type Place } from './place';
import { PlaceSet, type SharedPlace, type SharedPlaces } from './place-sets';

export interface Accesses {
  /** Variables, and fields behind any pointer. */
  readonly shared: PlaceSet;
  /** What lies behind its inputs. Each caller knows best where that is. */
  readonly throughInputs: readonly Place[];
}

const NO_PLACES: readonly Place[] = [];
/** Past this many, the nearest are merged. Reading too much costs less than writing too much. */
const MOST_THROUGH_INPUTS = { reads: 12, writes: 40 };

export function isNothing({ shared, throughInputs }: Accesses): boolean {
  return shared.isEmpty && throughInputs.length === 0;
}

export class AccessLog {
  private readonly shared = new Set<SharedPlace>();
  private readonly throughInputs: Place[] = [];
  /** All that were added, by their first offset. The list above may have merged some. */
  private readonly seen = new Map<number, Place[]>();

  constructor(
    private readonly table: SharedPlaces,
    private readonly kind: 'reads' | 'writes',
  ) {}

  add(place: Place): void {
    const { base, type } = place;
    if (base.kind === 'frame') return;
    // A field's type says enough, and then a new field in a helper changes nothing for its callers.
    const needsCaller = base.kind === 'input' && (base.isObject || !isStructured(type));
    if (needsCaller) this.addThroughInput(place);
    else this.shared.add(this.table.intern(generalized(place, false)));
  }

  finish(): Accesses {
    const throughInputs = this.throughInputs.length > 0 ? this.throughInputs : NO_PLACES;
    return { shared: PlaceSet.of(this.shared), throughInputs };
  }

  private addThroughInput(place: Place): void {
    const list = this.throughInputs;
    if (this.seen.get(place.low)?.some((other) => samePlace(other, place))) return;
    addTo(this.seen, place.low, place);
    const nearest = list.length < MOST_THROUGH_INPUTS[this.kind] ? -1 : indexOfNearest(list, place);
    if (nearest < 0) list.push(place);
    else list[nearest] = covering(list[nearest], place);
  }
}

function indexOfNearest(list: readonly Place[], place: Place): number {
  let nearest = -1;
  let shortest = Infinity;
  list.forEach((other, index) => {
    if (other.base !== place.base || other.type !== place.type) return;
    const distance = Math.max(0, other.low - place.high, place.low - other.high);
    if (distance >= shortest) return;
    nearest = index;
    shortest = distance;
  });
  return nearest;
}

function covering(first: Place, second: Place): Place {
  const distance = first.low - second.low;
  const strides = greatestCommonDivisor(first.stride, second.stride);
  return {
    ...first,
    low: Math.min(first.low, second.low),
    high: Math.max(first.high, second.high),
    stride: Number.isFinite(distance) ? greatestCommonDivisor(strides, distance) : 1,
    bytes: Math.max(first.bytes, second.bytes),
  };
}
