// Finds the stores of one function that add 1 to a cell, or take 1 from it.
import { controlFlowOf } from '../../graph/control-flow';
import type { FunctionGraph, Instruction, Load, Store } from '../../graph/graph';
import type { ProgramMemory } from '../flow/environment';
import { evaluate, evaluateAddress } from '../flow/evaluator';
import { spanAt, typeOfAccess } from '../flow/loads';
import { Run } from '../flow/run';
import { State } from '../flow/state';
import { assign, store } from '../flow/stores';
import { findCell, truncated, type Span } from '../memory/cells';
import type { AccessType } from '../values/access-type';
import { Constraints } from '../values/constraints';
import { stepBetween } from '../values/steps';
import type { Term } from '../values/terms';
import { symbolic, UNKNOWN_VALUE } from '../values/value';

export interface Count {
  block: number;
  step: 1 | -1;
  cell: Span;
  type: AccessType;
  /** All the function's loads and stores of that cell. */
  accesses: readonly (Load | Store)[];
}

interface Seen {
  access: Load | Store;
  base: Term;
  offset: number;
}

/** Goes through each block once, from the state in which its first predecessor ended. */
export function countsIn(memory: ProgramMemory, graph: FunctionGraph): Count[] {
  const seen: Seen[] = [];
  const at = (access: Load | Store, base: Term, offset: number): undefined => {
    seen.push({ access, base, offset });
  };
  const run = new Run(memory, graph, { ghosts: [], at });
  const { body } = graph;
  const { order, rank, predecessors } = controlFlowOf(body);
  const variables = Array.from({ length: body.variableCount }, () => symbolic(run.terms.fresh()));
  const entry = new State('disabled', variables, new Constraints(run.terms));
  const ends = new Map<number, State>();
  const counts: Omit<Count, 'accesses'>[] = [];
  for (const block of order) {
    const state = (ends.get(predecessors[block][0]) ?? entry).clone();
    body.blocks[block].instructions.forEach((instruction, index) => {
      run.terms.begin(rank[block] + 1, index);
      const count = follow(run, state, instruction);
      if (count) counts.push({ ...count, block });
    });
    const { end } = body.blocks[block];
    if (end.op === 'branch') evaluate(run, state, end.condition);
    ends.set(block, state);
  }
  return counts.map((count) => {
    const { base, offset } = count.cell;
    const own = seen.filter((other) => other.base === base && other.offset === offset);
    return { ...count, accesses: own.map(({ access }) => access) };
  });
}

function follow(
  run: Run,
  state: State,
  instruction: Instruction,
): Pick<Count, 'step' | 'cell' | 'type'> | undefined {
  if (instruction.op === 'assign')
    assign(run, state, instruction.variable, evaluate(run, state, instruction.value));
  if (instruction.op === 'call' && instruction.result !== undefined)
    assign(run, state, instruction.result, UNKNOWN_VALUE);
  if (instruction.op !== 'store') return undefined;
  const address = evaluateAddress(run, state, instruction.address);
  const value = evaluate(run, state, instruction.value);
  const cell = spanAt(address, instruction.bytes);
  const old = findCell(state.cells, cell)?.value;
  store(run, state, address, value, instruction);
  if (old?.kind !== 'symbolic') return undefined;
  const step = stepBetween(old, truncated(run.terms, value, cell.bytes))?.step;
  if (step !== 1 && step !== -1) return undefined;
  return { step, cell, type: typeOfAccess(address, instruction.untyped) };
}
