// A wrapper such as `if (--depth == 0) Enable();` balances only if its counter is followed. Every entry point finds it at 0.
import { findRoutine } from '../../runtime/spec/routines';
import { Evaluator, type Memory } from './evaluator';
import type { Body, Expression, FunctionGraph, Instruction } from './graph';
import { directTarget, forEachExpression } from './references';
import { State } from './state';

const MOST_BLOCKS = 8;

interface Candidate {
  /** The one thing that it does besides counting. */
  action: Instruction;
  address: Expression;
}

function actionsOf(body: Body): Instruction[] {
  return body.blocks.flatMap((block) => block.instructions.filter((step) => step.op !== 'assign' && step.op !== 'store'));
}

function isDecrement(expression: Expression): boolean {
  if (expression.kind !== 'binary' || expression.right.kind !== 'constant') return false;
  return expression.right.value === (expression.operator === '-' ? 1 : expression.operator === '+' ? -1 : NaN);
}

function decrements(step: Instruction): boolean {
  let found = false;
  forEachExpression(step, (expression) => (found ||= isDecrement(expression)));
  return found;
}

function candidateIn(body: Body): Candidate | undefined {
  if (body.blocks.length > MOST_BLOCKS || !body.blocks.some((block) => block.end.op === 'branch')) return undefined;
  const [action, another] = actionsOf(body);
  if (!action || another) return undefined;
  const counting = body.blocks.find((block) => block.instructions.some(decrements));
  const store = counting?.instructions.find((step) => step.op === 'store');
  return store && !counting?.instructions.includes(action) ? { action, address: store.address } : undefined;
}

function mayEnable(action: Instruction, functions: ReadonlyMap<string, FunctionGraph>, depth = 0): boolean {
  const name = directTarget(action)?.target.name;
  if (name === undefined) return action.op === 'enable' || action.op === 'restore';
  const callee = functions.get(name);
  if (!callee) return name === '_enable' || findRoutine(name)?.setsInterrupts === 'enabled';
  const actions = actionsOf(callee.body);
  return depth < 2 && actions.length === 1 && mayEnable(actions[0], functions, depth + 1);
}

const candidates = new WeakMap<Body, Candidate | undefined>();

export function findNestingCounters(functions: ReadonlyMap<string, FunctionGraph>, memory: Memory): Set<bigint> {
  const fields = new Set<bigint>();
  for (const graph of functions.values()) {
    if (!candidates.has(graph.body)) candidates.set(graph.body, candidateIn(graph.body));
    const candidate = candidates.get(graph.body);
    if (!candidate || !mayEnable(candidate.action, functions)) continue;
    const evaluator = new Evaluator(memory, graph);
    const state = new State('unknown', []);
    for (let variable = 0; variable < graph.body.variableCount; variable++) evaluator.assign(state, variable, { kind: 'unknown' });
    const [cell] = evaluator.locate(evaluator.evaluate(state, candidate.address));
    if (cell !== memory.locations.unknown) fields.add(cell.field);
  }
  return fields;
}
