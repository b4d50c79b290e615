// A wrapper such as `if (--depth == 0) Enable();` balances only if its counter is followed. Every entry point finds it at 0.
import { findRoutine } from '../../runtime/spec/routines';
import { Evaluator, type Memory } from './evaluator';
import type { Block, Body, Expression, FunctionGraph, Instruction } from '../graph/graph';
import { directTarget, forEachExpression } from '../graph/references';
import { State } from './state';

const MOST_BLOCKS = 8;

/** Machine code picks out its own counters, since the wrappers may be inlined and a field has no name. */
export type CountingStore = Instruction & { op: 'store'; countsNesting?: boolean };

/** A restore counts as an enable. */
export type FlagChange = 'disable' | 'enable';

interface Candidate {
  /** The one thing that it does besides counting. Absent if the front end vouches for the counter. */
  action?: Instruction;
  address: Expression;
}

export function actionsOf(blocks: readonly Block[]): Instruction[] {
  return blocks.flatMap((block) =>
    block.instructions.filter((step) => step.op !== 'assign' && step.op !== 'store'),
  );
}

function isDecrement(expression: Expression): boolean {
  if (expression.kind !== 'binary' || expression.right.kind !== 'constant') return false;
  return (
    expression.right.value ===
    (expression.operator === '-' ? 1 : expression.operator === '+' ? -1 : NaN)
  );
}

function decrements(step: Instruction): boolean {
  let found = false;
  forEachExpression(step, (expression) => (found ||= isDecrement(expression)));
  return found;
}

function candidateIn(body: Body): Candidate | undefined {
  if (body.blocks.length > MOST_BLOCKS || !body.blocks.some((block) => block.end.op === 'branch'))
    return undefined;
  const [action, another] = actionsOf(body.blocks);
  if (!action || another) return undefined;
  const counting = body.blocks.find((block) => block.instructions.some(decrements));
  const store = counting?.instructions.find((step) => step.op === 'store');
  return store && !counting?.instructions.includes(action)
    ? { action, address: store.address }
    : undefined;
}

function candidatesIn(body: Body): Candidate[] {
  const stores = body.typed
    ? []
    : body.blocks.flatMap((block) => block.instructions.filter((step) => step.op === 'store'));
  const vouched = stores
    .filter((store: CountingStore) => store.countsNesting)
    .map(({ address }) => ({ address }));
  return vouched.length > 0 ? vouched : [candidateIn(body) ?? []].flat();
}

/** What a step does to the interrupt flag, itself or through wrappers that do nothing else. */
export function flagChangeOf(
  step: Instruction,
  bodyOf: (symbol: string) => Body | undefined,
  depth = 0,
): FlagChange | undefined {
  const name = directTarget(step)?.target.name;
  if (name === undefined)
    return step.op === 'disable'
      ? 'disable'
      : step.op === 'enable' || step.op === 'restore'
        ? 'enable'
        : undefined;
  const callee = bodyOf(name);
  if (!callee) {
    const flag = findRoutine(name)?.setsInterrupts;
    return name === '_enable' || flag === 'enabled'
      ? 'enable'
      : name === '_disable' || flag === 'disabled'
        ? 'disable'
        : undefined;
  }
  const actions = actionsOf(callee.blocks);
  return depth < 2 && actions.length === 1
    ? flagChangeOf(actions[0], bodyOf, depth + 1)
    : undefined;
}

const candidates = new WeakMap<Body, Candidate[]>();

export function findNestingCounters(
  functions: ReadonlyMap<string, FunctionGraph>,
  memory: Memory,
): Set<bigint> {
  const fields = new Set<bigint>();
  const isCounter = ({ action }: Candidate): boolean =>
    !action || flagChangeOf(action, (symbol) => functions.get(symbol)?.body) === 'enable';
  for (const graph of functions.values()) {
    if (!candidates.has(graph.body)) candidates.set(graph.body, candidatesIn(graph.body));
    const found = candidates.get(graph.body)!;
    if (!found.some(isCounter)) continue;
    const evaluator = new Evaluator(memory, graph);
    const state = new State('unknown', []);
    for (let variable = 0; variable < graph.body.variableCount; variable++)
      evaluator.assign(state, variable, { kind: 'unknown' });
    for (const { address } of found) {
      const [cell] = evaluator.locate(evaluator.evaluate(state, address));
      if (cell !== memory.locations.unknown) fields.add(cell.field);
    }
  }
  return fields;
}
