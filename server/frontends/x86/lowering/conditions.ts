import { CONDITIONS } from '../../../../runtime/x86/registers';
import type { Block, Expression, Instruction } from '../../../graph/graph';
import { forEachPart } from '../../../graph/walk';

const FLAG_VARIABLES = new Set(CONDITIONS.map(({ variable }) => variable));

function isFlag(expression: Expression): expression is Expression & { kind: 'variable' } {
  return expression.kind === 'variable' && FLAG_VARIABLES.has(expression.variable);
}

function isChangedBy(expression: Expression, instruction: Instruction): boolean {
  const writesMemory = instruction.op === 'store' || instruction.op === 'write';
  const assigned = instruction.op === 'assign' ? instruction.variable : undefined;
  let isChanged = false;
  forEachPart(expression, (part) => {
    if (part.kind === 'variable' && part.variable === assigned) isChanged = true;
    if (part.kind === 'load' && writesMemory) isChanged = true;
  });
  return isChanged;
}

/** Replaces each flag by the comparison that set it, if that still stands at instruction `end`. */
function substitute(
  expression: Expression,
  instructions: readonly Instruction[],
  end: number,
): Expression {
  if (expression.kind === 'binary') {
    const left = substitute(expression.left, instructions, end);
    const right = substitute(expression.right, instructions, end);
    return { ...expression, left, right };
  }
  if (!isFlag(expression)) return expression;
  for (let index = end - 1; index >= 0 && instructions[index].op !== 'call'; index--) {
    const setter = instructions[index];
    if (setter.op !== 'assign' || setter.variable !== expression.variable) continue;
    const isStale = instructions.slice(index).some((later) => isChangedBy(setter.value, later));
    return isStale ? expression : substitute(setter.value, instructions, index);
  }
  return expression;
}

/** Makes `cmp eax, 5` and `jb` a branch on `eax u< 5`, so that the flag needs no variable. */
export function withDirectComparison(block: Block): Block {
  const { end, instructions } = block;
  if (end.op !== 'branch') return block;
  const { condition, whenTrue, whenFalse } = end;
  const direct = (tested: Expression): Expression =>
    substitute(tested, instructions, instructions.length);
  const testsForClear =
    condition.kind === 'binary' && condition.operator === '==' && isFlag(condition.left);
  if (!testsForClear) return { ...block, end: { ...end, condition: direct(condition) } };
  const opposite = { condition: direct(condition.left), whenTrue: whenFalse, whenFalse: whenTrue };
  return { ...block, end: { ...end, ...opposite } };
}
