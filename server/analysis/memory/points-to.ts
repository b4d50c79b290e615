// What each location may point at, at any time and in any function. It keeps only pointers to
// functions, and to the tables and events that hold them. Any other pointer reads as unknown,
// which lets callers with different buffers share the summaries of their helpers.
import { STRUCTURES } from '../../../runtime/spec/structures';
import { addTo, allMatch } from '../../support/collections';
import { haveSameSteps, mayAlias, sortedLocations, type Location } from '../values/location';

/** Somewhere, `target` is stored in `cell`. */
export interface Pointer {
  readonly kind: 'pointer';
  readonly cell: Location;
  readonly target: Location;
  /** Code with no types read it from memory, where other fields lie at the same offset. */
  readonly isGuess: boolean;
}

/** Somewhere, a block is copied, with any pointers in it. */
export interface Copy {
  readonly kind: 'copy';
  readonly from: Location;
  readonly to: Location;
  readonly bytes: number;
  /** What the block is, where the source says. */
  readonly structure: string | undefined;
}

export type PointerFlow = Pointer | Copy;

/** What the points-to analysis needs of the program. */
export interface Symbols {
  isFunction(location: Location): boolean;
  isInFunction(location: Location): boolean;
  /** Whether it lies among many variables, whose bounds are not known. */
  isInImage(location: Location): boolean;
}

export const EVENT_ROUTINE_OFFSET = STRUCTURES.AESEvent.fields.routine.offset;
const NOTHING: readonly Location[] = [];
const MOST_TABLE_ENTRIES = 256;
/** How far a structure in an image is taken to reach. */
const LARGEST_STRUCTURE = 64;
/** How many copies in a row a pointer is followed through. */
const MOST_COPIES = 4;

export function sameLocations(first: readonly Location[], second: readonly Location[]): boolean {
  return first === second || allMatch(first, second, Object.is);
}

function keyOf({ cell, target, isGuess }: Pointer): string {
  return `${cell.id} ${target.id} ${isGuess}`;
}

function sameFlow(first: PointerFlow, second: PointerFlow): boolean {
  if (first.kind === 'pointer') return second.kind === 'pointer' && keyOf(first) === keyOf(second);
  if (second.kind !== 'copy') return false;
  const haveSameEnds = first.from === second.from && first.to === second.to;
  return haveSameEnds && first.bytes === second.bytes && first.structure === second.structure;
}

export function sameFlows(first: readonly PointerFlow[], second: readonly PointerFlow[]): boolean {
  return allMatch(first, second, sameFlow);
}

/** Nothing at all is known of it, not even an offset. */
function isAnywhere(location: Location): boolean {
  return location.isUnknown && location.offset === 0;
}

export class PointsTo {
  /** Equal for two that give the same answers. */
  readonly signature: string;
  readonly size: number;
  /** How many of them are guesses. */
  readonly guesses: number;
  /** The pointers to functions. */
  readonly code: readonly Pointer[];
  private readonly byStep = new Map<Location['step'], Pointer[]>();
  /** The cells that hold functions and the structures around them, by their last step. */
  private readonly holders = new Map<Location['step'], Location[]>();
  private readonly answers = new Map<Location, readonly Location[]>();

  constructor(
    flows: readonly PointerFlow[],
    private readonly symbols: Symbols,
    private readonly unknown: Location,
  ) {
    // A pointer that may be to a function or to data is not written through when it is the first.
    const pointers = withCopies(flows).filter(({ cell }) => !symbols.isInFunction(cell));
    this.code = pointers.filter(({ target }) => symbols.isFunction(target));
    const cells = this.code.map(({ cell }) => cell);
    for (const holder of new Set([...cells, ...cells.flatMap((cell) => cell.parent ?? [])]))
      addTo(this.holders, holder.step, holder);
    const keys: string[] = [];
    for (const pointer of pointers) {
      const { cell, target } = pointer;
      const isCode = symbols.isFunction(target);
      if (isAnywhere(cell) || !(isCode || this.holdsCode(target))) continue;
      keys.push(`${keyOf(pointer)} ${isCode}`);
      addTo(this.byStep, cell.step, pointer);
    }
    this.size = keys.length;
    this.guesses = [...this.byStep.values()].flat().filter(({ isGuess }) => isGuess).length;
    this.signature = keys.sort().join();
  }

  /** Whether it is a table or an event that holds a pointer to a function. */
  holdsCode(target: Location): boolean {
    return this.holders.get(target.step)?.some((holder) => this.liesIn(holder, target)) ?? false;
  }

  private liesIn(holder: Location, target: Location): boolean {
    const distance = holder.offset - target.offset;
    if (target.isUnknown) return distance === EVENT_ROUTINE_OFFSET;
    if (!this.symbols.isInImage(target)) return haveSameSteps(holder, target);
    return distance >= 0 && distance < LARGEST_STRUCTURE && distance % 4 === 0;
  }

  read(cell: Location): readonly Location[] {
    if (this.size === 0 || isAnywhere(cell)) return NOTHING;
    let answer = this.answers.get(cell);
    if (!answer) {
      const found = this.pointersIn(cell).map(({ target }) => target);
      answer = found.length > 0 ? sortedLocations(found) : NOTHING;
      this.answers.set(cell, answer);
    }
    return answer;
  }

  private pointersIn(cell: Location): Pointer[] {
    const candidates = this.candidatesFor(cell);
    const isOpenEnded = cell.count === Infinity && !cell.parent;
    const needsLength = isOpenEnded && (cell.isUnknown || this.symbols.isInImage(cell));
    const table = needsLength ? measured(cell, candidates) : cell;
    return candidates.filter((pointer) => mayAlias(pointer.cell, table));
  }

  private candidatesFor(cell: Location): readonly Pointer[] {
    const alike = this.byStep.get(cell.step) ?? [];
    if (!mayBeBehindUnknownPointer(cell, this.symbols)) return alike;
    if (!cell.isUnknown) return [...alike, ...(this.byStep.get(this.unknown.step) ?? [])];
    const groups = [...this.byStep.values()];
    return groups.filter(([first]) => mayBeBehindUnknownPointer(first.cell, this.symbols)).flat();
  }
}

/**
 * Whether an offset from an unknown pointer may be this very offset from its root. A pointer into an
 * image is not to its start, and one to a local is followed from where it is made.
 */
export function mayBeBehindUnknownPointer(cell: Location, symbols: Symbols): boolean {
  return !cell.parent && cell.root.kind !== 'local' && !symbols.isInImage(cell);
}

/** A table of unknown length runs for as long as its cells hold pointers. */
function measured(table: Location, candidates: readonly Pointer[]): Location {
  const own = candidates.filter(({ cell }) => cell.step === table.step);
  const filled = new Set(own.map(({ cell }) => cell.offset));
  let count = 1;
  while (count < MOST_TABLE_ENTRIES && filled.has(table.offset + count * table.stride)) count++;
  return table.withCount(count);
}

/** Each pointer once, with those that the copies make. */
function withCopies(flows: readonly PointerFlow[]): Pointer[] {
  const pointers = new Map<string, Pointer>();
  const add = (pointer: Pointer): boolean => {
    const key = keyOf(pointer);
    const isNew = !pointers.has(key);
    if (isNew) pointers.set(key, pointer);
    return isNew;
  };
  const copies = flows.filter((flow) => flow.kind === 'copy');
  let added = flows.filter((flow) => flow.kind === 'pointer').filter(add);
  for (let round = 0; round < MOST_COPIES && copies.length > 0; round++) {
    const copied: Pointer[] = [];
    for (const pointer of added) {
      for (const copy of copies) {
        const cell = copyOf(pointer.cell, copy);
        if (cell) copied.push({ ...pointer, cell });
      }
    }
    added = copied.filter(add);
  }
  return [...pointers.values()];
}

/** Where a copy puts what a cell holds, if it takes that cell. */
function copyOf(cell: Location, copy: Copy): Location | undefined {
  const { from, to, bytes, structure } = copy;
  const { parent, step } = cell;
  if (haveSameSteps(cell, from) && !(from.isUnknown && structure !== undefined)) {
    const apart = cell.offset - from.offset;
    const distance = from.stride > 0 && apart > 0 ? apart % from.stride : apart;
    return distance >= 0 && distance < bytes ? to.shifted(distance) : undefined;
  }
  if (!parent || step.kind !== 'field') return undefined;
  const isWhole = from.isUnknown && step.structure === structure;
  const around = isWhole ? to : copyOf(parent, copy);
  return around?.member(step, cell.isEventRoutine).shifted(cell.offset);
}
