import { covers, type CodeRange as Range } from '../../../../runtime/formats/code-range';
import { REGISTERS, type Cell } from '../../../../runtime/x86/registers';
import type { Trace } from '../../../../runtime/x86/tracing/trace';
import type { Expression, Variable } from '../../../graph/graph';
import { plus } from '../module/naming';
import { scalarLocalsOf } from '../module/scalar-locals';
import type { TracedModule } from '../module/traced-module';
import { argumentWordsOf, parameterCountOf } from './parameters';
import { StackUse } from './stack-use';

/** The first argument lies above the return address. */
const FIRST_ARGUMENT = 4;
/** Offsets further apart are in different stacks: where ESP is aligned or loaded, one begins. */
const LARGEST_FRAME = 2 ** 19;

export function isSameStack(first: number, second: number): boolean {
  return Math.abs(first - second) < LARGEST_FRAME;
}

/** One slot of the graph. */
interface Stack {
  lowest: number;
  /** Its locals from here up are in memory. */
  memoryStart: number;
}

/**
 * Decides which parts of a function's stack are variables, and which are memory. All begin as
 * variables. Nothing says where a local starts or ends, so once the address of one is used, all
 * locals are memory, in one slot. The same goes for the arguments. Only a scalar that debug
 * information describes stays a variable until its own address is used.
 */
export class StackLayout {
  readonly cells: Cell[] = [];
  readonly parameters: readonly Cell[];
  private readonly cellsByPosition = new Map<number, Cell[]>();
  private readonly stacks: Stack[];
  /** The offsets whose addresses are used. */
  private readonly taken = new Set<number>();
  private areArgumentsInMemory = false;
  private knownUse?: StackUse;
  /** Those whose addresses are not used. */
  private scalars: readonly Range[] = [];

  constructor(
    private readonly trace: Trace,
    private readonly module: TracedModule,
  ) {
    this.stacks = stacksOf(trace);
    this.parameters = Array.from({ length: parameterCountOf(trace, module) }, (_, index) =>
      this.cellAt(FIRST_ARGUMENT + 4 * index, 4),
    );
  }

  /** Most functions are lowered without it. */
  get use(): StackUse {
    this.knownUse ??= new StackUse(this.trace);
    return this.knownUse;
  }

  get hasMemory(): boolean {
    return this.taken.size > 0;
  }

  isInMemory(offset: number): boolean {
    if (covers(this.scalars, offset)) return false;
    if (offset >= FIRST_ARGUMENT) return this.areArgumentsInMemory;
    if (offset < this.stacks[this.slotOf(offset)].memoryStart) return false;
    return this.taken.has(offset) || !this.use.holdsSave(offset);
  }

  addressOf(offset: number): Expression {
    const slot = this.slotOf(offset);
    return plus({ kind: 'frame', slot }, offset - this.stacks[slot].lowest);
  }

  /** Takes what `addressOf` gave. Returns whether that moved anything into memory. */
  takeAddress(slot: number, distance: number): boolean {
    const stack = this.stacks[slot];
    const offset = stack.lowest + distance;
    if (this.isInMemory(offset)) return false;
    const scalars = this.hasMemory ? this.scalars : scalarLocalsOf(this.trace, this.module.symbols);
    this.scalars = scalars.filter((scalar) => !covers([scalar], offset));
    this.taken.add(offset);
    if (offset >= FIRST_ARGUMENT) {
      this.areArgumentsInMemory = true;
      return true;
    }
    const locals = this.localOffsets().filter((local) => this.slotOf(local) === slot);
    const lowestLocal = locals.reduce((low, local) => Math.min(low, local), offset);
    stack.memoryStart = Math.min(stack.memoryStart, wordAround(lowestLocal));
    return true;
  }

  variableAt(offset: number, size: number): Variable {
    return this.cellAt(offset, size).variable;
  }

  cellOf(variable: Variable): Cell {
    return REGISTERS[variable] ?? this.cells[variable - REGISTERS.length];
  }

  /** All that the function touches, except what it only writes for its callees. */
  private localOffsets(): number[] {
    const passed = argumentWordsOf(this.trace, this.module);
    const { read, stored } = this.use;
    return [...read, ...stored.filter((offset) => !passed.has(wordAround(offset)))];
  }

  private cellAt(position: number, size: number): Cell {
    const here = this.cellsByPosition.get(position) ?? [];
    const known = here.find((cell) => cell.size === size);
    if (known) return known;
    const cell = { variable: REGISTERS.length + this.cells.length, position, size };
    this.cells.push(cell);
    this.cellsByPosition.set(position, [...here, cell]);
    return cell;
  }

  private slotOf(offset: number): number {
    const slot = this.stacks.findIndex(({ lowest }) => offset > lowest - LARGEST_FRAME / 2);
    return slot < 0 ? this.stacks.length - 1 : slot;
  }
}

function wordAround(offset: number): number {
  return 4 * Math.floor(offset / 4);
}

/** The highest comes first. */
function stacksOf({ nodes }: Trace): Stack[] {
  const depths = new Set(nodes.map(({ before }) => before.depth ?? 0));
  const stacks: Stack[] = [];
  for (const depth of [...depths].sort((first, second) => second - first)) {
    const last = stacks.at(-1);
    if (last && isSameStack(last.lowest, depth)) last.lowest = depth;
    else stacks.push({ lowest: depth, memoryStart: Infinity });
  }
  return stacks;
}
