import { STRUCTURES } from '../../runtime/spec/structures';
import { addTo, allMatch } from '../support/collections';
import { isUnknownRoot, mayAlias, symbolAt, type Location, type Locations } from './location';

/** Somewhere, `target` is stored in `cell`. */
export interface Pointer {
  cell: Location;
  target: Location;
}

const NOTHING: readonly Location[] = [];
const MOST_TABLE_ENTRIES = 256;
const ROOT = '';
/** Machine code does not show where a structure ends. */
export const LARGEST_TABLE = 64;

function sorted(locations: Iterable<Location>): readonly Location[] {
  const list = [...new Set(locations)].sort((first, second) => first.id - second.id);
  return list.length > 0 ? list : NOTHING;
}

export function sameLocations(first: readonly Location[], second: readonly Location[]): boolean {
  return first === second || allMatch(first, second, Object.is);
}

export function samePointers(first: readonly Pointer[], second: readonly Pointer[]): boolean {
  return allMatch(
    first,
    second,
    (one, other) => one.cell === other.cell && one.target === other.target,
  );
}

/**
 * What each cell may point at, at any time. It keeps only pointers to functions and to the tables and events that hold them.
 * Any other pointer reads as unknown, which costs no precision and lets callers share the results for their helpers.
 */
export class Heap {
  /** Equal for equal heaps. */
  readonly signature: string;
  readonly size: number;
  private readonly byStep = new Map<string, Pointer[]>();
  private readonly byRoot = new Map<string, Pointer[]>();
  private readonly code: Pointer[];
  /** The tables and events that hold code, by their last step. */
  private readonly holders = new Map<string, Location[]>();
  /** The pointers to code, by each of the last three steps of their cells. */
  private readonly codeNear = new Map<string, Pointer[]>();
  private readonly routines = new Map<string, readonly Location[]>();
  private readonly answers = new Map<Location, readonly Location[]>();

  constructor(
    pointers: readonly Pointer[],
    isFunction: (symbol: string) => boolean,
    private readonly locations: Locations,
  ) {
    const unique = new Map(
      pointers.map((pointer) => [`${pointer.cell.id}>${pointer.target.id}`, pointer]),
    );
    const isCode = ({ target }: Pointer): boolean => isFunction(symbolAt(target) ?? '');
    this.code = [...unique.values()].filter(isCode);
    for (const pointer of this.code) {
      const { cell } = pointer;
      for (const step of new Set([cell.step, cell.parent?.step, cell.parent?.parent?.step]))
        if (step !== undefined) addTo(this.codeNear, step, pointer);
    }
    for (const holder of new Set(this.code.map(({ cell }) => holderOf(cell)))) {
      for (const step of new Set([
        holder.step,
        holder.step === ':[]' ? holder.parent?.parent?.step : undefined,
      ])) {
        if (step !== undefined) addTo(this.holders, step, holder);
      }
    }
    const kept: string[] = [];
    for (const [key, pointer] of unique) {
      if (
        pointer.cell === locations.unknown ||
        !(isCode(pointer) || this.holdsCode(pointer.target))
      )
        continue;
      kept.push(isCode(pointer) ? `${key}()${pointer.cell.eventRoutine}` : key);
      addTo(this.byStep, pointer.cell.parent ? pointer.cell.step : ROOT, pointer);
      addTo(this.byRoot, rootOf(pointer.cell), pointer);
    }
    this.size = kept.length;
    this.signature = kept.sort().join();
  }

  /** Whether it is a table or an event that holds a pointer to a function. */
  holdsCode(target: Location): boolean {
    return this.holders.get(target.step)?.some((holder) => isWithin(holder, target)) ?? false;
  }

  read(cell: Location): readonly Location[] {
    const alike = this.byStep.get(cell.parent ? cell.step : ROOT);
    if (!alike || cell === this.locations.unknown) return NOTHING;
    let answer = this.answers.get(cell);
    if (!answer) {
      const candidates = this.narrowedDown(cell, alike);
      const table = cell.stride > 0 && cell.count === 0 ? this.measure(cell, candidates) : cell;
      answer = sorted(
        candidates
          .filter((pointer) => mayAlias(pointer.cell, table))
          .map((pointer) => pointer.target),
      );
      this.answers.set(cell, answer);
    }
    return answer;
  }

  /** Every table has the same last step, so where the cell's variable is known, that is the better way to search. */
  private narrowedDown(cell: Location, alike: readonly Pointer[]): readonly Pointer[] {
    const [root, anywhere] = [rootOf(cell), this.locations.unknown.step];
    if (root === anywhere) return alike;
    const isAlike = ({ cell: other }: Pointer): boolean =>
      cell.parent ? other.step === cell.step : !other.parent;
    return [...(this.byRoot.get(root) ?? []), ...(this.byRoot.get(anywhere) ?? [])].filter(isAlike);
  }

  /** The functions that may be the routine of an AES event. `structure` is the event's type, where the source says. */
  routinesOf(event: Location, structure: string | undefined): readonly Location[] {
    const key = `${event.id} ${structure}`;
    if (!this.routines.has(key)) this.routines.set(key, this.findRoutines(event, structure));
    return this.routines.get(key)!;
  }

  private findRoutines(event: Location, structure: string | undefined): readonly Location[] {
    const code = isUnknownRoot(event)
      ? this.code
      : [...new Set([event.step, this.locations.unknown.step])].flatMap(
          (step) => this.codeNear.get(step) ?? [],
        );
    const isEvent = (field: Location | undefined): boolean => {
      if (!field?.parent) return false;
      if (event === this.locations.unknown)
        return structure !== undefined && field.step.startsWith(`${structure}:`);
      return (
        mayAlias(field.parent, event) &&
        (!isUnknownRoot(field.parent) || field.step.startsWith(`${structure ?? ''}:`))
      );
    };
    const slot = this.locations.shift(event, STRUCTURES.AESEvent.fields.routine.offset);
    const direct = code.filter(
      ({ cell }) => isEvent(cell) || (!cell.parent && mayAlias(cell, slot)),
    );
    // The event may be the first field of the structure that is passed.
    const nested = code.filter(({ cell }) => isEvent(cell.parent));
    const likeliest = [
      direct.filter(({ cell }) => cell.eventRoutine),
      nested.filter(({ cell }) => cell.eventRoutine),
      direct,
      nested,
    ];
    return sorted(
      likeliest.find((list) => list.length > 0)?.map((pointer) => pointer.target) ?? [],
    );
  }

  /** A table of unknown length runs for as long as its cells hold pointers. */
  private measure(table: Location, candidates: readonly Pointer[]): Location {
    const filled = new Set(
      candidates.filter(({ cell }) => cell.step === table.step).map(({ cell }) => cell.offset),
    );
    let count = 1;
    while (count < MOST_TABLE_ENTRIES && filled.has(table.offset + count * table.stride)) count++;
    return this.locations.strided(table, table.stride, count);
  }
}

function rootOf(cell: Location): string {
  return cell.parent ? rootOf(cell.parent) : cell.step;
}

/** The structure whose field, or array of fields, is `cell`. */
function holderOf(cell: Location): Location {
  return cell.step === ':[]' ? cell : (cell.parent ?? cell);
}

function isWithin(holder: Location, target: Location): boolean {
  const distance = holder.offset - target.offset;
  if (isUnknownRoot(holder) || isUnknownRoot(target))
    return holder.step === target.step && distance === STRUCTURES.AESEvent.fields.routine.offset;
  if (!holder.parent && !target.parent)
    return (
      holder.step === target.step && distance >= 0 && distance < LARGEST_TABLE && distance % 4 === 0
    );
  return (
    mayAlias(holder, target) ||
    (holder.step === ':[]' &&
      holder.parent?.parent !== undefined &&
      mayAlias(holder.parent.parent, target))
  );
}
