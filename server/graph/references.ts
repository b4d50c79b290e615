import { findRoutine, isRoutineName } from '../../runtime/spec/routines';
import type { Body, Call, Expression, Instruction, Site, Terminator } from './graph';

/** A symbol that a function names, whether or not any path gets there. */
export interface Reference {
  symbol: string;
  isCall: boolean;
  site?: Site;
  spelled: boolean;
}

export function partsOf(expression: Expression): Expression[] {
  switch (expression.kind) {
    case 'member':
      return [expression.base];
    case 'element':
      return [expression.base, expression.index];
    case 'load':
      return [expression.address];
    case 'binary':
      return [expression.left, expression.right];
    default:
      return [];
  }
}

export function forEachPart(
  expression: Expression | undefined,
  visit: (part: Expression) => void,
): void {
  if (!expression) return;
  visit(expression);
  if (expression.kind === 'member' || expression.kind === 'element')
    forEachPart(expression.base, visit);
  if (expression.kind === 'element') forEachPart(expression.index, visit);
  else if (expression.kind === 'load') forEachPart(expression.address, visit);
  else if (expression.kind === 'binary') {
    forEachPart(expression.left, visit);
    forEachPart(expression.right, visit);
  }
}

/** Visits every expression in a step, nested ones included, but for the name in a direct call. */
export function forEachExpression(
  step: Instruction | Terminator,
  visit: (expression: Expression) => void,
): void {
  if (step.op === 'call') {
    if (step.target.kind !== 'symbol') forEachPart(step.target, visit);
    step.arguments.forEach((argument) => forEachPart(argument, visit));
  } else if (step.op === 'branch') forEachPart(step.condition, visit);
  else if (step.op === 'store') forEachPart(step.address, visit);
  else if (step.op === 'port')
    for (const operand of [step.port, step.count]) forEachPart(operand, visit);
  if ('value' in step) forEachPart(step.value, visit);
}

export function forEachStep(
  { blocks }: Body,
  visit: (step: Instruction | Terminator) => void,
): void {
  blocks.forEach(({ instructions, end }) => {
    instructions.forEach(visit);
    visit(end);
  });
}

export function directTarget(
  step: Instruction | Terminator,
): (Call & { target: { kind: 'symbol' } }) | undefined {
  return step.op === 'call' && step.target.kind === 'symbol'
    ? (step as Call & { target: { kind: 'symbol' } })
    : undefined;
}

const nameCache = new WeakMap<Body, Names>();

/** The symbols that a function names, each once. */
export interface Names {
  called: readonly string[];
  named: readonly string[];
  /** It calls through a pointer, or schedules an event. */
  runsCode: boolean;
  routinesNamed: readonly string[];
}

export function namesIn(body: Body): Names {
  let names = nameCache.get(body);
  if (names) return names;
  const called = new Set<string>();
  const named = new Set<string>();
  let runsCode = false;
  const noteName = (expression: Expression): void =>
    void (expression.kind === 'symbol' && named.add(expression.name));
  forEachStep(body, (step) => {
    const name = directTarget(step)?.target.name;
    if (name !== undefined) called.add(name);
    if (step.op === 'call')
      runsCode ||= name === undefined || findRoutine(name)?.schedules !== undefined;
    forEachExpression(step, noteName);
  });
  names = {
    called: [...called],
    named: [...named],
    runsCode,
    routinesNamed: [...named].filter(isRoutineName),
  };
  nameCache.set(body, names);
  return names;
}

export function referencesOf(body: Body): Reference[] {
  const references: Reference[] = [];
  forEachStep(body, (step) => {
    const call = directTarget(step);
    if (call)
      references.push({
        symbol: call.target.name,
        isCall: true,
        site: call.nameSite ?? call.site,
        spelled: call.nameSite !== undefined,
      });
    forEachExpression(step, (expression) => {
      if (expression.kind !== 'symbol') return;
      const site = expression.site ?? ('site' in step ? step.site : undefined);
      references.push({
        symbol: expression.name,
        isCall: false,
        site,
        spelled: expression.spelled === true,
      });
    });
  });
  return references;
}
