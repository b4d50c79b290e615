import type { Block, Expression, Instruction, Terminator, Variable } from '../../graph/graph';
import { partsOf } from '../../graph/references';
import { CONDITIONS } from '../../../runtime/x86/registers';

const CONDITION_VARIABLES = new Set(CONDITIONS.map(({ variable }) => variable));

export function isConditionFlag(
  expression: Expression,
): expression is Expression & { kind: 'variable' } {
  return expression.kind === 'variable' && CONDITION_VARIABLES.has(expression.variable);
}

export function addVariablesOf(expression: Expression | undefined, variables: Set<Variable>): void {
  if (expression?.kind === 'variable') variables.add(expression.variable);
  else if (expression) for (const part of partsOf(expression)) addVariablesOf(part, variables);
}

/** The expressions that anything but a call or a return reads. */
export function operandsOf(instruction: Instruction | Terminator): (Expression | undefined)[] {
  switch (instruction.op) {
    case 'assign':
    case 'restore':
    case 'switch':
      return [instruction.value];
    case 'store':
      return [instruction.address, instruction.value];
    case 'port':
      return [instruction.port, instruction.value, instruction.count];
    case 'repeat':
      return [instruction.count];
    case 'branch':
      return [instruction.condition];
    default:
      return [];
  }
}

/** The same step with each expression that it reads changed. */
export function withOperands<Step extends Instruction | Terminator>(
  step: Step,
  change: (operand: Expression) => Expression,
): Step {
  switch (step.op) {
    case 'assign':
    case 'restore':
    case 'switch':
    case 'return':
      return { ...step, value: step.value && change(step.value) };
    case 'store':
      return { ...step, address: change(step.address), value: change(step.value) };
    case 'port':
      return {
        ...step,
        port: change(step.port),
        value: step.value && change(step.value),
        count: step.count && change(step.count),
      };
    case 'repeat':
      return { ...step, count: change(step.count) };
    case 'branch':
      return { ...step, condition: change(step.condition) };
    case 'call':
      return {
        ...step,
        target: change(step.target),
        arguments: step.arguments.map((argument) => change(argument)),
      };
    default:
      return step;
  }
}

/** The same step with each load changed, inner ones first. */
export function withLoads<Step extends Instruction | Terminator>(
  step: Step,
  change: (load: Expression & { kind: 'load' }) => Expression,
): Step {
  const rewrite = (expression: Expression): Expression => {
    if (expression.kind === 'load')
      return change({ ...expression, address: rewrite(expression.address) });
    if (expression.kind === 'element')
      return { ...expression, base: rewrite(expression.base), index: rewrite(expression.index) };
    return expression.kind === 'binary'
      ? { ...expression, left: rewrite(expression.left), right: rewrite(expression.right) }
      : expression;
  };
  return withOperands(step, rewrite);
}

/** Removes the assignments that the same block makes again before anything reads them. */
export function withoutOverwritten(block: Block): Block {
  const overwritten = new Set<Variable>();
  const read = new Set<Variable>();
  const instructions = block.instructions.toReversed().filter((step) => {
    if (step.op === 'assign' && overwritten.has(step.variable) && !step.savesFlags) return false;
    if (step.op === 'assign') overwritten.add(step.variable);
    if (step.op === 'call') overwritten.clear();
    for (const operand of operandsOf(step)) addVariablesOf(operand, read);
    for (const variable of read) overwritten.delete(variable);
    read.clear();
    return true;
  });
  return { ...block, instructions: instructions.reverse() };
}

function isChangedBy(expression: Expression, instruction: Instruction): boolean {
  if (expression.kind === 'variable')
    return instruction.op === 'assign' && instruction.variable === expression.variable;
  return (
    (expression.kind === 'load' && instruction.op === 'store') ||
    partsOf(expression).some((part) => isChangedBy(part, instruction))
  );
}

/** Puts in place of a condition flag the comparison that set it, if its operands still stand at `end`. */
function substitute(
  expression: Expression,
  instructions: readonly Instruction[],
  end: number,
): Expression {
  if (expression.kind === 'binary') {
    return {
      ...expression,
      left: substitute(expression.left, instructions, end),
      right: substitute(expression.right, instructions, end),
    };
  }
  if (!isConditionFlag(expression)) return expression;
  for (let index = end - 1; index >= 0 && instructions[index].op !== 'call'; index--) {
    const instruction = instructions[index];
    if (instruction.op !== 'assign' || instruction.variable !== expression.variable) continue;
    const stands = !instructions
      .slice(index)
      .some((later) => isChangedBy(instruction.value, later));
    return stands ? substitute(instruction.value, instructions, index) : expression;
  }
  return expression;
}

/** Makes `cmp eax, 5` and `jae` a branch on `eax u< 5`, from which the analysis learns about EAX. */
export function testComparisonsDirectly(block: Block): void {
  const { end, instructions } = block;
  if (end.op !== 'branch') return;
  const { condition } = end;
  const negated =
    condition.kind === 'binary' && condition.operator === '==' && isConditionFlag(condition.left);
  const tested = substitute(
    negated ? condition.left : condition,
    instructions,
    instructions.length,
  );
  block.end = negated
    ? { ...end, condition: tested, whenTrue: end.whenFalse, whenFalse: end.whenTrue }
    : { ...end, condition: tested };
}
