// Visits the parts of the graph. Each new kind of expression or instruction is listed here.
import type { Body, Expression, Instruction, Terminator } from './graph';

export type Step = Instruction | Terminator;
type Visitor = (expression: Expression) => void;

/** Visits the expressions that this one is directly made of. */
export function forEachChild(expression: Expression, visit: Visitor): void {
  switch (expression.kind) {
    case 'member':
    case 'array':
      return visit(expression.base);
    case 'element':
      visit(expression.base);
      return visit(expression.index);
    case 'load':
      return visit(expression.address);
    case 'binary':
      visit(expression.left);
      return visit(expression.right);
    case 'wide':
      visit(expression.left.low);
      visit(expression.left.high);
      visit(expression.right.low);
      return visit(expression.right.high);
  }
}

/** Visits the expression, and all inside it. */
export function forEachPart(expression: Expression, visit: Visitor): void {
  const descend = (part: Expression): void => {
    visit(part);
    forEachChild(part, descend);
  };
  descend(expression);
}

/** Visits the expressions that a step evaluates. The name in a direct call is not one. */
export function forEachOperand(step: Step, visit: Visitor): void {
  switch (step.op) {
    case 'call':
      if (step.target.kind !== 'symbol') visit(step.target);
      for (const argument of step.arguments) visit(argument);
      return;
    case 'assign':
    case 'restore':
    case 'switch':
      return visit(step.value);
    case 'store':
      visit(step.address);
      return visit(step.value);
    case 'write':
      visit(step.address);
      visit(step.bytes);
      if (step.contents.kind === 'copy') visit(step.contents.from);
      if (step.contents.kind === 'fill') visit(step.contents.value);
      return;
    case 'port':
      visit(step.port);
      if (step.value) visit(step.value);
      if (step.count) visit(step.count);
      return;
    case 'repeat':
      return visit(step.count);
    case 'branch':
      return visit(step.condition);
    case 'return':
      if (step.value) visit(step.value);
      if (step.high) visit(step.high);
      return;
  }
}

/** Visits every expression in a step, nested ones included. */
export function forEachExpression(step: Step, visit: Visitor): void {
  const descend = (part: Expression): void => {
    visit(part);
    forEachChild(part, descend);
  };
  forEachOperand(step, descend);
}

export function forEachStep({ blocks }: Body, visit: (step: Step) => void): void {
  for (const { instructions, end } of blocks) {
    for (const instruction of instructions) visit(instruction);
    visit(end);
  }
}

/** The symbol that a step calls by name. */
export function calleeOf(step: Step): string | undefined {
  return step.op === 'call' && step.target.kind === 'symbol' ? step.target.name : undefined;
}
