import type { ModuleSymbols } from '../../../runtime/debuginfo/module-symbols';
import { binary, constant, type Body, type Instruction } from '../../graph/graph';
import { LARGEST_TABLE } from '../../analysis/heap';
import { followDataPointers, isData, type FunctionBody, type Pointer } from './data-pointers';
import type { SizedLoad } from './lower-terms';
import type { Naming } from './naming';
import { findHandles, FIRST_HANDLE, withHandles, type DataContents } from './option-handles';
import type { Relocations } from '../../../runtime/x86/module/relocations';
import { isLostDepth } from '../../../runtime/x86/tracing/trace';
import type { Tracer } from '../../../runtime/x86/tracing/tracer';
import { WrittenData } from './written-data';

/** How much of the data image an index can pick a number from. */
const MOST_BYTES = 0x10000;
/** A callee is told of only so many cells. */
const MOST_OPTIONS = 8;

/** Whether an address could go where the graph does not show it. */
function mayHideAddresses({ traces }: Tracer, bodies: Iterable<FunctionBody>): boolean {
  const hasUnseenCode = [...traces.values()].some(({ nodes }) =>
    nodes.some(
      ({ flow, before }) => (flow.kind === 'stop' && flow.reason) || isLostDepth(before.depth ?? 0),
    ),
  );
  // After STD a string instruction writes backwards. A call through a pointer may hand back an address in any register.
  const hides = (step: Instruction): boolean =>
    (step.op === 'direction' && step.set) ||
    (step.op === 'call' && step.target.kind !== 'symbol' && (step.clobbers?.length ?? 0) > 0);
  return (
    hasUnseenCode ||
    [...bodies].some(({ body }) => body.blocks.some((block) => block.instructions.some(hides)))
  );
}

/** Tells the analysis the numbers in data that nothing ever writes: tables, flags and structures of options. */
class ConstantData implements DataContents {
  /** By the size of the load. */
  private readonly columns = new Map<number, (number | null)[]>();
  /** By the address that is handed on: the size of each cell that is read through it. */
  private readonly options = new Map<number, Map<number, number>>();

  constructor(
    private readonly written: WrittenData,
    private readonly symbols: ModuleSymbols,
    private readonly naming: Naming,
    private readonly relocations: Relocations,
  ) {}

  fillColumn(load: SizedLoad, pointers: readonly Pointer[], handles: ReadonlySet<number>): void {
    const own = pointers.filter(isData);
    const direct = this.naming.dataOffsetOf(load.address);
    if (direct !== undefined) {
      const value = this.numberAt(direct, load.bytes);
      if (value !== null) load.column = { index: constant(0), values: [value] };
      return;
    }
    if (own.some(({ origin }) => handles.has(origin))) {
      load.column = {
        index: binary('-', load.address, constant(FIRST_HANDLE)),
        values: this.columnOf(load.bytes),
      };
      return;
    }
    const first = own.find(
      ({ origin, low }) =>
        Number.isFinite(origin) && this.numberAt(Math.max(origin, low, 0), load.bytes) !== null,
    );
    if (!first) return;
    const start = this.naming.addressOf({ image: 'data', offset: first.origin });
    load.column = {
      index: binary('+', binary('-', load.address, start), constant(first.origin)),
      values: this.columnOf(load.bytes),
    };
    for (const { origin, low, high } of own) {
      if (low !== high || this.numberAt(low, load.bytes) === null) continue;
      const cells = this.options.get(origin) ?? new Map<number, number>();
      this.options.set(origin, cells.set(low, Math.max(load.bytes, cells.get(low) ?? 0)));
    }
  }

  /** A callee does not see which data its argument points at, only what its caller knows to be there. */
  withOptionsStored(instruction: Instruction): Instruction[] {
    const origin =
      instruction.op === 'assign' ? this.naming.dataOffsetOf(instruction.value) : undefined;
    const cells = origin === undefined ? undefined : this.options.get(origin);
    if (!cells || cells.size > MOST_OPTIONS) return [instruction];
    const stores = [...cells].map(([offset, bytes]): Instruction => {
      return {
        op: 'store',
        address: this.naming.addressOf({ image: 'data', offset }),
        value: constant(this.numberAt(offset, bytes) ?? 0),
      };
    });
    return [...stores, instruction];
  }

  isNumber(offset: number, bytes: number): boolean {
    return offset + bytes <= MOST_BYTES && this.numberAt(offset, bytes) !== null;
  }

  isPlainPointer(offset: number): boolean {
    const { data } = this.relocations.targets;
    const target = data.get(offset);
    if (target?.image !== 'data') return false;
    for (let distance = 0; distance < LARGEST_TABLE; distance += 4)
      if ((data.get(target.offset + distance)?.image ?? 'data') !== 'data') return false;
    return true;
  }

  private columnOf(bytes: number): (number | null)[] {
    const length = Math.min(this.symbols.dataSize, MOST_BYTES);
    const column =
      this.columns.get(bytes) ??
      Array.from({ length }, (_, offset) => this.numberAt(offset, bytes));
    this.columns.set(bytes, column);
    return column;
  }

  private numberAt(offset: number, bytes: number): number | null {
    if (
      bytes > 4 ||
      offset < 0 ||
      offset + bytes > this.symbols.dataSize ||
      !this.written.isConstant(offset, bytes)
    )
      return null;
    // What lies past the initialized data is 0.
    return this.symbols.module.data
      .subarray(offset, offset + bytes)
      .reduce((value, byte, index) => value | (byte << (8 * index)), 0);
  }
}

/** Changes the bodies of a whole module in place. */
export function readConstantData(
  bodies: ReadonlyMap<number, Body>,
  symbols: ModuleSymbols,
  tracer: Tracer,
  naming: Naming,
): void {
  const functions = new Map<string, FunctionBody>();
  for (const [entry, body] of bodies) {
    const isPointedAt = tracer.code.relocations.isPointedAt('code', entry);
    functions.set(naming.symbolsOfFunction(entry)[0], {
      body,
      isPointedAt,
      isExported: naming.isExported(entry),
    });
  }
  if (mayHideAddresses(tracer, functions.values())) return;
  const uses = followDataPointers(functions, naming);
  const data = new ConstantData(
    new WrittenData(uses, symbols, tracer),
    symbols,
    naming,
    tracer.code.relocations,
  );
  const handles = findHandles(uses, data);
  for (const [load, pointers] of uses.reads) data.fillColumn(load, pointers, handles);
  for (const { blocks } of bodies.values())
    for (const block of blocks) {
      const { instructions, end } = withHandles(block, handles, naming);
      Object.assign(block, {
        instructions: instructions.flatMap((instruction) => data.withOptionsStored(instruction)),
        end,
      });
    }
}
