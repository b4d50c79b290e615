// The places that mean the same in every function, interned, and sets of them.
import { ANONYMOUS, isUniversal, type Term } from '../values/terms';
import { addTo } from '../../support/collections';
import { overlapWithOneBase, overlapWithTwoBases } from './aliasing';
import type { Exposure } from './exposure';
import { keyOfPlace, samePlace, type Place } from './place';

export interface SharedPlace extends Place {
  readonly id: number;
}

/** Never changed. It is a set of bits, because each caller needs the union of its callees'. */
export class PlaceSet {
  static readonly EMPTY = new PlaceSet([]);

  private constructor(private readonly words: readonly number[]) {}

  static of(places: Iterable<SharedPlace>): PlaceSet {
    const words: number[] = [];
    for (const { id } of places) {
      while (words.length <= id >> 5) words.push(0);
      words[id >> 5] |= 1 << (id & 31);
    }
    return words.length === 0 ? PlaceSet.EMPTY : new PlaceSet(words);
  }

  get isEmpty(): boolean {
    return this.words.length === 0;
  }

  has({ id }: SharedPlace): boolean {
    return id >> 5 < this.words.length && (this.words[id >> 5] & (1 << (id & 31))) !== 0;
  }

  includes(other: PlaceSet): boolean {
    if (other === this) return true;
    if (other.words.length > this.words.length) return false;
    return other.words.every((word, index) => (word & ~this.words[index]) === 0);
  }

  equals(other: PlaceSet): boolean {
    return this.includes(other) && other.includes(this);
  }

  union(other: PlaceSet): PlaceSet {
    if (this.includes(other)) return this;
    if (other.includes(this)) return other;
    const isLonger = this.words.length >= other.words.length;
    const words = [...(isLonger ? this : other).words];
    (isLonger ? other : this).words.forEach((word, index) => (words[index] |= word));
    return new PlaceSet(words);
  }
}

interface Overlaps {
  places: SharedPlace[];
  /** How many of the candidates have been looked at. */
  seenWithSameBase: number;
  seenOthers: number;
}

export class SharedPlaces {
  private readonly all: SharedPlace[] = [];
  private readonly byKey = new Map<string, SharedPlace>();
  /** The last that was asked for with each type, which saves making a key. */
  private readonly latestByType: (SharedPlace | undefined)[] = [];
  private readonly byBase = new Map<Term, SharedPlace[]>();
  private overlaps: (Overlaps | undefined)[] = [];

  constructor(private currentExposure: Exposure) {}

  get size(): number {
    return this.all.length;
  }

  get exposure(): Exposure {
    return this.currentExposure;
  }

  /** Says whether all that was decided with the last one still holds. */
  useExposure(exposure: Exposure): boolean {
    const holds = exposure.succeeds(this.currentExposure);
    this.currentExposure = exposure;
    if (!holds) this.overlaps = [];
    return holds;
  }

  /** The place must be `generalized`. */
  intern(place: Place): SharedPlace {
    const latest = this.latestByType[place.type.id];
    if (latest && samePlace(latest, place)) return latest;
    const key = keyOfPlace(place);
    let shared = this.byKey.get(key);
    if (!shared) {
      const { base, low, high, stride, bytes, type } = place;
      shared = { base, low, high, stride, bytes, type, id: this.all.length };
      this.all.push(shared);
      this.byKey.set(key, shared);
      addTo(this.byBase, base, shared);
    }
    this.latestByType[place.type.id] = shared;
    return shared;
  }

  /** All the places so far that may be the same memory. */
  overlapping(place: SharedPlace): readonly SharedPlace[] {
    this.overlaps[place.id] ??= { places: [], seenWithSameBase: 0, seenOthers: 0 };
    const overlaps = this.overlaps[place.id]!;
    if (isUniversal(place.base)) {
      const neighbours = this.byBase.get(place.base)!;
      for (; overlaps.seenWithSameBase < neighbours.length; overlaps.seenWithSameBase++) {
        const other = neighbours[overlaps.seenWithSameBase];
        if (overlapWithOneBase(place, other)) overlaps.places.push(other);
      }
    }
    const others = place.base === ANONYMOUS ? this.all : (this.byBase.get(ANONYMOUS) ?? []);
    for (; overlaps.seenOthers < others.length; overlaps.seenOthers++) {
      const other = others[overlaps.seenOthers];
      if (overlapWithTwoBases(place, other, this.exposure)) overlaps.places.push(other);
    }
    return overlaps.places;
  }

  touches(set: PlaceSet, place: SharedPlace): boolean {
    return !set.isEmpty && this.overlapping(place).some((other) => set.has(other));
  }
}
