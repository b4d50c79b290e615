import {
  UNKNOWN,
  type Block,
  type Body,
  type Call,
  type Expression,
  type Instruction,
  type Terminator,
  type Variable,
} from '../../graph/graph';
import type { Value } from '../../../runtime/x86/tracing/values';
import type { Draft } from './lower-function';
import {
  BYTE_REGISTERS,
  EAX,
  ECX,
  EDX,
  ESP,
  LONG_REGISTERS,
  REGISTERS,
  wholeOf,
  WORD_REGISTERS,
} from '../../../runtime/x86/registers';
import type { Callee } from '../../../runtime/x86/tracing/trace';
import { addVariablesOf, operandsOf } from './variables';

/** What passes between a function and its callers. The sets only grow. */
interface Usage {
  draft: Draft;
  /** The registers that a call of it may change. */
  changed: Variable[];
  /** The variables whose values at entry matter. */
  inputs: Set<Variable>;
  /** The changed registers that some caller reads. */
  results: Set<Variable>;
  callers: Set<Usage>;
  /** The stack slots that saved flags are put in. */
  flagSlots: Set<Variable>;
  /** Code that is not in sight may call it, and read EAX. */
  isPublic: boolean;
}

const CHANGED_BY_C = REGISTERS.filter((register) =>
  [EAX, ECX, EDX].includes(LONG_REGISTERS[wholeOf(register)] ?? EAX),
).map(({ variable }) => variable);

function changedBy(returned: readonly Value[] | undefined): Variable[] {
  const isKept = (index: number, value?: Value): boolean =>
    index === ESP.variable ||
    (value?.kind === 'entry' && value.register === index && value.offset === 0);
  return REGISTERS.filter(
    (register) => !isKept(wholeOf(register), returned?.[wholeOf(register)]),
  ).map(({ variable }) => variable);
}

/** The analysis looks closer at a small function that answers a question. */
function resultAmong(results: ReadonlySet<Variable>): Expression | undefined {
  const register = [EAX, WORD_REGISTERS[0], BYTE_REGISTERS[0]].find(({ variable }) =>
    results.has(variable),
  );
  return register && { kind: 'variable', variable: register.variable };
}

function flagSlotsOf({ blocks }: Draft): Set<Variable> {
  const slots = new Set<Variable>();
  for (const { instructions } of blocks)
    for (const step of instructions)
      if (step.op === 'assign' && step.savesFlags) slots.add(step.variable);
  return slots;
}

function successorsOf(end: Terminator): number[] {
  if (end.op === 'branch') return [end.whenTrue, end.whenFalse];
  if (end.op === 'switch') return [...end.cases.map(({ target }) => target), end.otherwise];
  return end.op === 'jump' ? [end.target] : [];
}

/**
 * Removes every assignment that no branch, store, port or call depends on, across the whole module. Most of them go,
 * and what a function needs of its caller's registers, which the analysis caches by, becomes small.
 */
class Liveness {
  private readonly usages = new Map<number, Usage>();
  private readonly pending = new Set<Usage>();
  private readonly pointedAt: Usage[];
  private readonly changedThroughPointer: Variable[];

  constructor(
    drafts: readonly Draft[],
    isPointedAt: (entry: number) => boolean,
    isExported: (entry: number) => boolean,
  ) {
    for (const draft of drafts) {
      const { entry, returned } = draft.trace;
      const isPublic = isPointedAt(entry) || isExported(entry);
      this.usages.set(entry, {
        draft,
        changed: changedBy(returned),
        inputs: new Set(),
        results: new Set(),
        callers: new Set(),
        flagSlots: flagSlotsOf(draft),
        isPublic,
      });
    }
    this.pointedAt = [...this.usages.values()].filter(({ draft }) =>
      isPointedAt(draft.trace.entry),
    );
    const returning = this.pointedAt.filter(({ draft }) => draft.trace.returned);
    this.changedThroughPointer = [
      ...new Set([...CHANGED_BY_C, ...returning.flatMap(({ changed }) => changed)]),
    ];
  }

  run(): Map<number, Body> {
    const bodies = new Map<number, Body>();
    for (const usage of this.usages.values()) this.pending.add(usage);
    for (const usage of this.pending) {
      this.pending.delete(usage);
      bodies.set(usage.draft.trace.entry, this.prune(usage));
    }
    return bodies;
  }

  private prune(usage: Usage): Body {
    const { draft, inputs, results } = usage;
    const predecessors = draft.blocks.map((): number[] => []);
    draft.blocks.forEach(({ end }, index) =>
      successorsOf(end).forEach((target) => predecessors[target].push(index)),
    );
    const liveAtStart = draft.blocks.map(() => new Set<Variable>());
    const blocks: Block[] = [];
    const stale = new Set([...draft.blocks.keys()].reverse());
    for (const index of stale) {
      stale.delete(index);
      const live = new Set(
        successorsOf(draft.blocks[index].end).flatMap((target) => [...liveAtStart[target]]),
      );
      blocks[index] = this.pruneBlock(draft.blocks[index], live, usage);
      if (live.size > liveAtStart[index].size)
        for (const predecessor of predecessors[index]) stale.add(predecessor);
      liveAtStart[index] = live;
    }
    if (liveAtStart[0].size > inputs.size)
      for (const caller of usage.callers) this.pending.add(caller);
    for (const variable of liveAtStart[0]) inputs.add(variable);
    const parameters = draft.parameters.slice(
      0,
      draft.parameters.findLastIndex((parameter) => inputs.has(parameter)) + 1,
    );
    let variableCount = [...parameters, ...inputs].reduce(
      (count, variable) => Math.max(count, variable + 1),
      REGISTERS.length,
    );
    for (const { instructions } of blocks)
      for (const step of instructions)
        if (step.op === 'assign') variableCount = Math.max(variableCount, step.variable + 1);
    return {
      blocks,
      variableCount,
      parameters,
      registerParameters: [...inputs].filter((variable) => variable < REGISTERS.length),
      registerResults: [...results],
    };
  }

  /** Takes `live` from the end of the block back to its start. */
  private pruneBlock(block: Block, live: Set<Variable>, usage: Usage): Block {
    const end =
      block.end.op === 'return' && !usage.isPublic
        ? { ...block.end, value: resultAmong(usage.results) }
        : block.end;
    if (end.op === 'return') for (const variable of usage.results) live.add(variable);
    for (const operand of end.op === 'return' ? [end.value] : operandsOf(end))
      addVariablesOf(operand, live);
    const instructions: Instruction[] = [];
    for (const instruction of block.instructions.toReversed()) {
      if (
        instruction.op === 'assign' &&
        !live.delete(instruction.variable) &&
        !instruction.savesFlags
      )
        continue;
      const copied =
        instruction.op === 'assign' && instruction.value.kind === 'variable'
          ? instruction.value.variable
          : -1;
      // Unoptimised code leaves saved flags in temporaries, which must not pass for a copy that is still to be restored.
      if (usage.flagSlots.has(copied) && !live.has(copied))
        instructions.push({ op: 'assign', variable: copied, value: UNKNOWN });
      instructions.push(
        instruction.op === 'call' ? this.pruneCall(instruction, live, usage) : instruction,
      );
      for (const operand of operandsOf(instruction)) addVariablesOf(operand, live);
    }
    return { instructions: instructions.reverse(), end, cost: block.cost };
  }

  private pruneCall(call: Call, live: Set<Variable>, caller: Usage): Call {
    const callee = caller.draft.callees.get(call) as Callee;
    const local = callee.kind === 'local' ? this.usages.get(callee.entry) : undefined;
    const changed =
      local?.changed ?? (callee.kind === 'indirect' ? this.changedThroughPointer : CHANGED_BY_C);
    const clobbers = changed.filter((variable) => live.delete(variable));
    if (local && clobbers.some((variable) => !local.results.has(variable))) {
      for (const variable of clobbers) local.results.add(variable);
      this.pending.add(local);
    }
    for (const target of local ? [local] : callee.kind === 'indirect' ? this.pointedAt : []) {
      target.callers.add(caller);
      for (const variable of target.inputs) if (variable < REGISTERS.length) live.add(variable);
    }
    const passed = call.arguments.map((argument, index) =>
      !local || local.inputs.has(local.draft.parameters[index]) ? argument : UNKNOWN,
    );
    for (const operand of [call.target, ...passed]) addVariablesOf(operand, live);
    return {
      ...call,
      arguments: passed.slice(0, passed.findLastIndex((argument) => argument !== UNKNOWN) + 1),
      clobbers: clobbers.filter((variable) => variable !== call.result),
      result: call.result !== undefined && clobbers.includes(call.result) ? call.result : undefined,
    };
  }
}

/** The bodies of a module's functions, by entry. */
export function finishBodies(
  drafts: readonly Draft[],
  isPointedAt: (entry: number) => boolean,
  isExported: (entry: number) => boolean,
): Map<number, Body> {
  return new Liveness(drafts, isPointedAt, isExported).run();
}
