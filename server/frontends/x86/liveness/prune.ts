import { successorsOf } from '../../../graph/control-flow';
import {
  UNKNOWN,
  type Assignment,
  type Block,
  type Call,
  type Instruction,
  type Return,
  type Variable,
} from '../../../graph/graph';
import { maskOf } from '../../../graph/operators';
import { forEachOperand, type Step } from '../../../graph/walk';
import { ALL_BITS, LiveBits } from './live-bits';

/** What other functions need of this one. Each takes `live` from after the step to before it. */
export interface Surroundings {
  pruneCall(call: Call, live: LiveBits): Call;
  pruneReturn(end: Return, live: LiveBits): Return;
}

export interface Pruned {
  blocks: Block[];
  liveAtEntry: LiveBits;
}

/** Removes every assignment on which no branch, store, port, call or result depends. */
export function prune(blocks: readonly Block[], surroundings: Surroundings): Pruned {
  const successors = blocks.map(({ end }) => successorsOf(end));
  const predecessors = blocks.map((): number[] => []);
  successors.forEach((targets, index) => {
    for (const target of targets) predecessors[target].push(index);
  });
  const pruner = new BlockPruner(flagSlotsOf(blocks), surroundings);
  const liveAtStart = blocks.map(() => new LiveBits());
  const pruned = [...blocks];
  const stale = new Set([...blocks.keys()].reverse());
  for (const index of stale) {
    stale.delete(index);
    const live = new LiveBits();
    for (const target of successors[index]) live.addAll(liveAtStart[target]);
    pruned[index] = pruner.prune(blocks[index], live);
    if (!liveAtStart[index].addAll(live)) continue;
    for (const predecessor of predecessors[index]) stale.add(predecessor);
  }
  return { blocks: pruned, liveAtEntry: liveAtStart[0] };
}

/** The stack cells in which flags are saved. */
function flagSlotsOf(blocks: readonly Block[]): Set<Variable> {
  const slots = new Set<Variable>();
  for (const { instructions } of blocks)
    for (const step of instructions)
      if (step.op === 'assign' && step.savesFlags) slots.add(step.variable);
  return slots;
}

function readOperands(step: Step, live: LiveBits): void {
  forEachOperand(step, (operand) => live.read(operand));
}

class BlockPruner {
  constructor(
    private readonly flagSlots: ReadonlySet<Variable>,
    private readonly surroundings: Surroundings,
  ) {}

  /** Takes `live` from the end of the block back to its start. */
  prune({ instructions, end, cost }: Block, live: LiveBits): Block {
    const prunedEnd = end.op === 'return' ? this.surroundings.pruneReturn(end, live) : end;
    if (end.op !== 'return') readOperands(end, live);
    const kept: Instruction[] = [];
    for (let index = instructions.length - 1; index >= 0; index--) {
      const instruction = instructions[index];
      if (instruction.op === 'assign') this.keepIfLive(instruction, live, kept);
      else kept.push(this.pruneEffect(instruction, live));
    }
    return { instructions: kept.reverse(), end: prunedEnd, cost };
  }

  private keepIfLive(assignment: Assignment, live: LiveBits, kept: Instruction[]): void {
    const { variable, value, savesFlags } = assignment;
    const liveBits = live.remove(variable);
    const bits = savesFlags ? ALL_BITS : liveBits;
    if (bits === 0) return;
    // Unoptimised code leaves saved flags in temporaries. After their last use they must not pass
    // for a copy that is still to be restored.
    const isLastUseOfFlags =
      value.kind === 'variable' &&
      this.flagSlots.has(value.variable) &&
      live.of(value.variable) === 0;
    if (isLastUseOfFlags) kept.push({ op: 'assign', variable: value.variable, value: UNKNOWN });
    kept.push({ ...assignment, value: live.read(value, bits) });
  }

  private pruneEffect(instruction: Instruction, live: LiveBits): Instruction {
    if (instruction.op === 'call') return this.surroundings.pruneCall(instruction, live);
    if (instruction.op === 'store') {
      live.read(instruction.address);
      return { ...instruction, value: live.read(instruction.value, maskOf(instruction.bytes)) };
    }
    if (instruction.op === 'write' && instruction.contents.kind === 'fill') {
      const { address, bytes, contents } = instruction;
      live.read(address);
      live.read(bytes);
      const value = live.read(contents.value, maskOf(contents.bytes));
      return { ...instruction, contents: { ...contents, value } };
    }
    readOperands(instruction, live);
    return instruction;
  }
}
