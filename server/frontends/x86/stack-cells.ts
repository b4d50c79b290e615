import { controlFlowOf } from '../../graph/control-flow';
import {
  UNKNOWN,
  type Block,
  type Body,
  type Expression,
  type Instruction,
  type Terminator,
  type Variable,
} from '../../graph/graph';
import { partsOf } from '../../graph/references';
import type { BlockCall } from './block-copies';
import type { SizedLoad, SizedStore } from './lower-terms';
import { variable } from './overlaps';
import { withLoads, withOperands } from './variables';

/** Some bytes of an object on the stack. */
interface Place {
  slot: number;
  offset: number;
  bytes: number;
  key: string;
}

interface Knowledge {
  /** The places that surely hold what the function last stored there. */
  fresh: Map<string, Place>;
  /** The objects whose addresses may have been handed on. */
  exposed: Set<number>;
}

/** What lets other code, an interrupt or a card get at an exposed object. */
const DISTURBING = new Set<Instruction['op']>([
  'call',
  'store',
  'port',
  'enable',
  'restore',
  'opaque',
]);

function placeAt(address: Expression, bytes = 4): Place | undefined {
  if (address.kind === 'frame')
    return { slot: address.slot, offset: 0, bytes, key: `${address.slot} 0 ${bytes}` };
  if (address.kind !== 'binary' || address.operator !== '+' || address.right.kind !== 'constant')
    return undefined;
  const base = placeAt(address.left);
  const offset = (base?.offset ?? 0) + address.right.value;
  return base && { slot: base.slot, offset, bytes, key: `${base.slot} ${offset} ${bytes}` };
}

function placeStoredBy(step: Instruction | Terminator): Place | undefined {
  return step.op === 'store' ? placeAt(step.address, (step as SizedStore).bytes) : undefined;
}

function overlap(first: Place, second: Place): boolean {
  return (
    first.slot === second.slot &&
    first.offset < second.offset + second.bytes &&
    second.offset < first.offset + first.bytes
  );
}

function addExposed(expression: Expression, exposed: Set<number>): void {
  if (expression.kind === 'frame') exposed.add(expression.slot);
  else if (expression.kind !== 'load' || !placeAt(expression.address))
    for (const part of partsOf(expression)) addExposed(part, exposed);
}

/** A memcpy or memset that has been spelled out needs no address of a local, unless it is to hand it back. */
function withoutLocals(step: Instruction): Instruction {
  if (step.op !== 'call' || !(step as BlockCall).isSpelledOut) return step;
  const isResultUsed = step.result !== undefined || (step.clobbers?.length ?? 0) > 0;
  const isNeeded = (argument: Expression, index: number): boolean =>
    !placeAt(argument) || (index === 0 && isResultUsed);
  return {
    ...step,
    arguments: step.arguments.map((argument, index) =>
      isNeeded(argument, index) ? argument : UNKNOWN,
    ),
  };
}

/**
 * Nothing says where an object on the stack ends, so plain locals and temporaries are taken for parts of one. The analysis
 * distrusts memory, and confuses it with other memory. So a load that can only give what the function stored becomes a variable.
 */
class StackCells {
  private readonly blocks: Block[];
  private readonly atStart: (Knowledge | undefined)[] = [{ fresh: new Map(), exposed: new Set() }];
  private readonly keepers = new Map<string, Variable>();
  /** The objects that are read as memory, here or elsewhere. */
  private readonly inMemory = new Set<number>();

  constructor(private readonly body: Body) {
    this.blocks = body.blocks.map((block) => ({
      ...block,
      instructions: block.instructions.map(withoutLocals),
    }));
  }

  run(): Body {
    const { order, successors } = controlFlowOf(this.body);
    const stale = new Set(order);
    for (const index of stale) {
      stale.delete(index);
      const known = this.enter(index);
      for (const step of this.blocks[index].instructions) this.apply(step, known);
      for (const next of successors[index]) if (this.arrive(next, known)) stale.add(next);
    }
    const blocks = this.blocks.map((block, index) =>
      this.withVariablesRead(block, this.enter(index)),
    );
    for (const block of blocks)
      block.instructions = block.instructions.flatMap((step) => this.withVariablesWritten(step));
    return { ...this.body, blocks, variableCount: this.body.variableCount + this.keepers.size };
  }

  private enter(index: number): Knowledge {
    const known = {
      fresh: new Map(this.atStart[index]?.fresh),
      exposed: new Set(this.atStart[index]?.exposed),
    };
    const loop = controlFlowOf(this.body).loops.get(index);
    if (!loop || known.exposed.size === 0) return known;
    // A loop may be waiting for an interrupt to change what it does not store itself.
    const stored = new Set(
      loop.blocks.flatMap((block) =>
        this.blocks[block].instructions.map((step) => placeStoredBy(step)?.key),
      ),
    );
    for (const { slot, key } of known.fresh.values())
      if (known.exposed.has(slot) && !stored.has(key)) known.fresh.delete(key);
    return known;
  }

  /** Returns whether that lost any knowledge. */
  private arrive(index: number, { fresh, exposed }: Knowledge): boolean {
    const isFirst = !this.atStart[index];
    const known = (this.atStart[index] ??= { fresh: new Map(fresh), exposed: new Set() });
    const before = known.fresh.size - known.exposed.size;
    for (const key of known.fresh.keys()) if (!fresh.has(key)) known.fresh.delete(key);
    for (const slot of exposed) known.exposed.add(slot);
    return isFirst || known.fresh.size - known.exposed.size < before;
  }

  private apply(step: Instruction | Terminator, { fresh, exposed }: Knowledge): void {
    const place = placeStoredBy(step);
    withOperands(step, (operand) => {
      if (!(place && step.op === 'store' && operand === step.address && operand !== step.value))
        addExposed(operand, exposed);
      return operand;
    });
    if (place && (step as SizedStore).isPart) return;
    if (!place && !DISTURBING.has(step.op as Instruction['op'])) return;
    for (const other of fresh.values())
      if (place ? overlap(place, other) : exposed.has(other.slot)) fresh.delete(other.key);
    if (place && place.bytes <= 4) fresh.set(place.key, place);
  }

  private withVariablesRead({ instructions, end, cost }: Block, known: Knowledge): Block {
    const read = (load: Expression & { kind: 'load' }): Expression => {
      const place = placeAt(load.address, (load as SizedLoad).bytes);
      if (!place) return load;
      if (!known.fresh.has(place.key)) {
        this.inMemory.add(place.slot);
        return load;
      }
      if (!this.keepers.has(place.key))
        this.keepers.set(place.key, this.body.variableCount + this.keepers.size);
      return variable(this.keepers.get(place.key) as Variable);
    };
    const rewrite = <Step extends Instruction | Terminator>(step: Step): Step => {
      const rewritten = withLoads(step, read);
      this.apply(step, known);
      return rewritten;
    };
    const block = { instructions: instructions.map(rewrite), end: rewrite(end), cost };
    for (const slot of known.exposed) this.inMemory.add(slot);
    return block;
  }

  private withVariablesWritten(step: Instruction): Instruction[] {
    const place = placeStoredBy(step);
    if (!place || step.op !== 'store') return [step];
    const keeper = (step as SizedStore).isPart ? undefined : this.keepers.get(place.key);
    const isInMemory = this.inMemory.has(place.slot);
    if (keeper === undefined) return [step];
    const assignment: Instruction = {
      op: 'assign',
      variable: keeper,
      value: step.value,
      site: isInMemory ? undefined : step.site,
    };
    return isInMemory ? [assignment, { ...step, value: variable(keeper) }] : [assignment];
  }
}

export function keepStackCellsInVariables(body: Body): Body {
  return body.blocks.some((block) => block.instructions.some(placeStoredBy))
    ? new StackCells(body).run()
    : body;
}
