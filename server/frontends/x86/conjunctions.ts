import { addTo } from '../../support/collections';
import { controlFlowOf } from '../../graph/control-flow';
import {
  binary,
  constant,
  type Block,
  type Body,
  type Expression,
  type Instruction,
  type Terminator,
  type Variable,
} from '../../graph/graph';

const MOST_TESTS = 4;
/** Each may double the size of the condition. */
const MOST_ASSIGNMENTS = 10;

type Branch = Terminator & { op: 'branch' };

/** Branches in a row that all leave for one place, with nothing but assignments between them. */
interface Chain {
  blocks: number[];
  /** That none of them leaves, in terms of the variables at the first branch. */
  condition: Expression;
  assignments: Instruction[];
  /** Where the last branch goes if it leaves, and if not. */
  exit: number;
  onward: number;
}

function inlined(expression: Expression, values: ReadonlyMap<Variable, Expression>): Expression {
  if (expression.kind === 'variable') return values.get(expression.variable) ?? expression;
  if (expression.kind === 'load')
    return { ...expression, address: inlined(expression.address, values) };
  if (expression.kind === 'element')
    return {
      ...expression,
      base: inlined(expression.base, values),
      index: inlined(expression.index, values),
    };
  if (expression.kind !== 'binary') return expression;
  return binary(
    expression.operator,
    inlined(expression.left, values),
    inlined(expression.right, values),
  );
}

function holds(
  { condition }: Branch,
  truth: boolean,
  values: ReadonlyMap<Variable, Expression>,
): Expression {
  return binary(truth ? '!=' : '==', inlined(condition, values), constant(0));
}

function chainFrom(
  body: Body,
  first: number,
  truth: boolean,
  isFree: (block: number) => boolean,
): Chain | undefined {
  const { predecessors } = controlFlowOf(body);
  const landing = (block: number): number => {
    const { instructions, end } = body.blocks[block];
    return instructions.length === 0 && end.op === 'jump' ? end.target : block;
  };
  const start = body.blocks[first].end as Branch;
  const [onward, exit] = truth
    ? [start.whenTrue, start.whenFalse]
    : [start.whenFalse, start.whenTrue];
  const values = new Map<Variable, Expression>();
  const chain: Chain = {
    blocks: [first],
    condition: holds(start, truth, values),
    assignments: [],
    exit,
    onward,
  };
  while (
    chain.blocks.length < MOST_TESTS &&
    isFree(chain.onward) &&
    predecessors[chain.onward].length === 1
  ) {
    const { instructions, end } = body.blocks[chain.onward];
    const assignments = instructions.filter((step) => step.op === 'assign');
    if (end.op !== 'branch' || assignments.length < instructions.length) break;
    if (chain.assignments.length + assignments.length > MOST_ASSIGNMENTS) break;
    const goesOnIfTrue = landing(end.whenFalse) === landing(exit);
    if (goesOnIfTrue === (landing(end.whenTrue) === landing(exit))) break;
    for (const { variable, value } of assignments) values.set(variable, inlined(value, values));
    chain.blocks.push(chain.onward);
    chain.assignments.push(...assignments);
    chain.condition = binary('&&', chain.condition, holds(end, goesOnIfTrue, values));
    [chain.onward, chain.exit] = goesOnIfTrue
      ? [end.whenTrue, end.whenFalse]
      : [end.whenFalse, end.whenTrue];
  }
  return chain.blocks.length > 1 ? chain : undefined;
}

/** Tests the whole condition first. Where it fails, the branches still run one by one, for the sake of their assignments. */
function testWhole(
  blocks: Block[],
  { blocks: members, condition, assignments, exit, onward }: Chain,
): void {
  const [first, last] = [members[0], members[members.length - 1]];
  const end = blocks[first].end as Branch;
  const cost = members.slice(1).reduce((sum, member) => sum + blocks[member].cost, 0);
  const whenTrue =
    blocks.push({ instructions: assignments, end: { op: 'jump', target: onward }, cost }) - 1;
  const whenFalse = blocks.push({ instructions: [], end, cost: 0 }) - 1;
  blocks[first] = { ...blocks[first], end: { ...end, condition, whenTrue, whenFalse } };
  blocks[last] = { ...blocks[last], end: { op: 'jump', target: exit } };
}

/**
 * `a && b` is two branches, and where their failing paths meet the analysis forgets both. If the function tests the same again,
 * as it does to undo what it did the first time, this makes it one condition, which is remembered.
 */
export function joinRepeatedConjunctions(body: Body): Body {
  const { order, loops } = controlFlowOf(body);
  // The test that ends a loop must stay as it is, to give the loop's bound.
  const taken = new Set([...loops.values()].flatMap(({ exits }) => exits.map(({ from }) => from)));
  const isFree = (block: number): boolean => !taken.has(block);
  const alike = new Map<string, Chain[]>();
  for (const first of order) {
    if (!isFree(first) || body.blocks[first].end.op !== 'branch') continue;
    const chain = chainFrom(body, first, true, isFree) ?? chainFrom(body, first, false, isFree);
    if (!chain) continue;
    for (const member of chain.blocks) taken.add(member);
    addTo(alike, shapeOf(chain.condition), chain);
  }
  const repeated = [...alike.values()].filter((chains) => chains.length > 1).flat();
  if (repeated.length === 0) return body;
  const blocks = [...body.blocks];
  for (const chain of repeated) testWhole(blocks, chain);
  return { ...body, blocks };
}

/** Leaves out which variables hold the values, since that may differ from one test to the next. */
function shapeOf(expression: Expression): string {
  if (expression.kind === 'constant') return String(expression.value);
  return expression.kind === 'binary'
    ? `(${shapeOf(expression.left)} ${expression.operator} ${shapeOf(expression.right)})`
    : '';
}
