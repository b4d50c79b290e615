// The places that mean the same in every function, interned, and sets of them.
import { ANONYMOUS, isUniversal, type Term } from '../values/terms';
import { addTo } from '../../support/collections';
import { overlapWithOneBase, overlapWithTwoBases } from './aliasing';
import type { Exposure } from './exposure';
import { samePlace, type Place } from './place';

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
    for (let index = 0; index < other.words.length; index++)
      if ((other.words[index] & ~this.words[index]) !== 0) return false;
    return true;
  }

  meets(other: PlaceSet): boolean {
    const length = Math.min(this.words.length, other.words.length);
    for (let index = 0; index < length; index++)
      if ((this.words[index] & other.words[index]) !== 0) return true;
    return false;
  }

  equals(other: PlaceSet): boolean {
    return this.includes(other) && other.includes(this);
  }

  union(other: PlaceSet): PlaceSet {
    if (this.includes(other)) return this;
    if (other.includes(this)) return other;
    const isLonger = this.words.length >= other.words.length;
    const words = (isLonger ? this : other).words.slice();
    const shorter = (isLonger ? other : this).words;
    for (let index = 0; index < shorter.length; index++) words[index] |= shorter[index];
    return new PlaceSet(words);
  }
}

interface Overlaps {
  places: SharedPlace[];
  /** The same as a set, if it is up to date. */
  set: PlaceSet | undefined;
  /** How many places there were when it was last brought up to date. */
  total: number;
  /** How many of the candidates have been looked at. */
  seenWithSameBase: number;
  seenOthers: number;
}

function hashOf({ base, low, type }: Place): number {
  return (Math.imul(base.id, 8191) + Math.imul(type.id, 131_071) + low) & 0x3fff_ffff;
}

export class SharedPlaces {
  private readonly all: SharedPlace[] = [];
  private readonly byHash = new Map<number, SharedPlace[]>();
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
    let shared = this.byHash.get(hashOf(place))?.find((other) => samePlace(other, place));
    if (!shared) {
      const { base, low, high, stride, bytes, type } = place;
      shared = { base, low, high, stride, bytes, type, id: this.all.length };
      this.all.push(shared);
      addTo(this.byHash, hashOf(place), shared);
      addTo(this.byBase, base, shared);
    }
    return shared;
  }

  /** All the places so far that may be the same memory. */
  overlapping(place: SharedPlace): readonly SharedPlace[] {
    return this.overlapsOf(place).places;
  }

  touches(set: PlaceSet, place: SharedPlace): boolean {
    if (set.isEmpty) return false;
    const overlaps = this.overlapsOf(place);
    overlaps.set ??= PlaceSet.of(overlaps.places);
    return overlaps.set.meets(set);
  }

  private overlapsOf(place: SharedPlace): Overlaps {
    this.overlaps[place.id] ??= {
      places: [],
      set: undefined,
      total: 0,
      seenWithSameBase: 0,
      seenOthers: 0,
    };
    const overlaps = this.overlaps[place.id]!;
    if (overlaps.total === this.all.length) return overlaps;
    const before = overlaps.places.length;
    const neighbours = isUniversal(place.base) ? this.byBase.get(place.base)! : [];
    for (const other of neighbours.slice(overlaps.seenWithSameBase))
      if (overlapWithOneBase(place, other)) overlaps.places.push(other);
    const others = place.base === ANONYMOUS ? this.all : (this.byBase.get(ANONYMOUS) ?? []);
    for (const other of others.slice(overlaps.seenOthers))
      if (overlapWithTwoBases(place, other, this.exposure)) overlaps.places.push(other);
    overlaps.seenWithSameBase = neighbours.length;
    overlaps.seenOthers = others.length;
    overlaps.total = this.all.length;
    if (overlaps.places.length > before) overlaps.set = undefined;
    return overlaps;
  }
}
