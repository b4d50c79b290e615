// What a value may have to do with the module's data.

/** An address in the data image, somewhere from `low` to `high`. */
export interface DataAddress {
  /** The offset that the code names, from which this one was worked out. */
  origin: number;
  low: number;
  high: number;
}

export interface Provenance {
  /** One for each origin. */
  addresses: readonly DataAddress[];
  /** The offsets of the words of data from which it was loaded. */
  words: readonly number[];
  /**
   * The largest constant that has been taken off it. That is how far it may reach back as an
   * index, or as a pointer to the structure around a field.
   */
  back: number;
}

export const UNRELATED: Provenance = { addresses: [], words: [], back: 0 };

/** A larger negative number is a mask or a code, and no distance. */
const FURTHEST_BACK = 4096;
/** A value with more origins, such as the text of a routine that prints, may point anywhere. */
const MOST_ORIGINS = 64;
const ANYWHERE: DataAddress = { origin: -Infinity, low: -Infinity, high: Infinity };

export function addressAt(offset: number): DataAddress {
  return { origin: offset, low: offset, high: offset };
}

export function isUnrelated({ addresses, words, back }: Provenance): boolean {
  return addresses.length === 0 && words.length === 0 && back === 0;
}

/** The addresses once a distance between `least` and `most` has been added. */
export function moved({ addresses }: Provenance, least: number, most: number): DataAddress[] {
  return addresses.map(({ origin, low, high }) => ({
    origin,
    low: low + least,
    high: high + most,
  }));
}

export function plusConstant(value: Provenance, distance: number): Provenance {
  if (distance >= 0 && isUnrelated(value)) return UNRELATED;
  const isStepBack = distance < 0 && distance >= -FURTHEST_BACK;
  return {
    addresses: moved(value, distance, distance),
    words: value.words,
    back: isStepBack ? Math.max(value.back, -distance) : value.back,
  };
}

/** Either may be the address, and the other the index. */
export function sum(first: Provenance, second: Provenance): Provenance {
  if (isUnrelated(first) && isUnrelated(second)) return UNRELATED;
  return join(
    { ...first, addresses: moved(first, -second.back, Infinity) },
    { ...second, addresses: moved(second, -first.back, Infinity) },
  );
}

export function scaled(index: Provenance, factor: number): Provenance {
  if (isUnrelated(index) || factor === 1) return index;
  return { ...mixed(index), back: Math.min(index.back * Math.abs(factor), FURTHEST_BACK) };
}

/** After any other arithmetic. Rounding an address down undoes what was added to round it up. */
export function mixed({ addresses }: Provenance): Provenance {
  if (addresses.length === 0) return UNRELATED;
  const spread = addresses.map(({ origin, low }) => ({
    origin,
    low: Math.min(low, origin),
    high: Infinity,
  }));
  return { ...UNRELATED, addresses: spread };
}

/** Returns `known` itself if it covers `other`. */
export function join(known: Provenance, other: Provenance): Provenance {
  if (known === other || isUnrelated(other)) return known;
  const addresses = joinAddresses(known.addresses, other.addresses);
  const newWords = other.words.filter((word) => !known.words.includes(word));
  const hasMoreWords = newWords.length > 0 && known.words.length < MOST_ORIGINS;
  if (addresses === known.addresses && !hasMoreWords && other.back <= known.back) return known;
  return {
    addresses,
    words: hasMoreWords ? [...known.words, ...newWords] : known.words,
    back: Math.max(known.back, other.back),
  };
}

function joinAddresses(
  known: readonly DataAddress[],
  others: readonly DataAddress[],
): readonly DataAddress[] {
  if (others.length === 0 || others === known) return known;
  if (known[0]?.origin === ANYWHERE.origin) return known;
  const byOrigin = new Map(known.map((address) => [address.origin, address]));
  let grew = false;
  for (const other of others) {
    const before = byOrigin.get(other.origin);
    if (before && before.low <= other.low && other.high <= before.high) continue;
    byOrigin.set(other.origin, before ? widened(before, other) : other);
    grew = true;
  }
  if (!grew) return known;
  const isAnywhere = byOrigin.size > MOST_ORIGINS || byOrigin.has(ANYWHERE.origin);
  return isAnywhere ? [ANYWHERE] : [...byOrigin.values()];
}

/** An address that is reached in two ways may go on moving, so it is taken to the end at once. */
function widened({ origin, low }: DataAddress, other: DataAddress): DataAddress {
  if (other.low >= low) return { origin, low, high: Infinity };
  return { origin, low: other.low >= origin ? origin : -Infinity, high: Infinity };
}
