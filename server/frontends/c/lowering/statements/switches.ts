import { promoted } from '../../../../../runtime/c/conversions';
import { binary, type Expression, type Switch } from '../../../../graph/graph';
import type { CaseNode, SwitchNode } from '../../parser/syntax';
import { siteOf } from '../../text/token';
import { binaryOperation } from '../values/arithmetic';
import type { Context } from '../context';
import { converted, integerTypeOf } from '../values/conversions';
import { MAX_CASES_COUNTED } from '../types/enumerations';
import { valueOf } from '../expressions/expressions';
import type { Value } from '../values/operand';
import { lowerInside } from './statements';

interface CaseLabel {
  value: Value;
  /** The end of a range. */
  last: Value | undefined;
  target: number;
}

/** What the body of a switch has shown so far. */
export interface SwitchLabels {
  cases: CaseLabel[];
  otherwise?: number;
  /** The first case, if it is a name. It tells which enumeration the switch is over. */
  firstName?: string;
  hasBreak: boolean;
}

export function lowerCase(context: Context, node: CaseNode): void {
  const { builder } = context;
  const labels = context.enclosing.switch;
  const target = builder.newBlock();
  if (labels && node.value) {
    if (labels.cases.length === 0 && node.value.kind === 'name')
      labels.firstName = node.value.token.text;
    const value = valueOf(context, node.value);
    labels.cases.push({ value, last: node.last && valueOf(context, node.last), target });
  } else if (labels) labels.otherwise = target;
  builder.enter(target);
}

function matches(context: Context, subject: Value, { value, last }: CaseLabel): Expression {
  const compare = (operator: '==' | '>=' | '<=', bound: Value): Expression =>
    binaryOperation(context, operator, subject, converted(context.builder, bound, subject.type))
      .value;
  return last ? binary('&&', compare('>=', value), compare('<=', last)) : compare('==', value);
}

/** All that `x & 3` can be. */
function valuesUnderMask(subject: Expression): number[] | undefined {
  if (subject.kind !== 'binary' || subject.operator !== '&') return undefined;
  const mask = subject.right.kind === 'constant' ? subject.right.value : 0;
  if (mask <= 0 || mask >= MAX_CASES_COUNTED) return undefined;
  return Array.from({ length: mask + 1 }, (_, bits) => bits & mask);
}

/** Whether there is a case for each constant of an enumeration, or for each value under a mask. */
function hasEveryCase(
  { scope }: Context,
  subject: Expression,
  cases: Switch['cases'],
  firstName = '',
): boolean {
  const values = valuesUnderMask(subject) ?? scope.lookUp('enumeration', firstName) ?? [];
  const hasCase = (value: number): boolean => cases.some((entry) => entry.value === value);
  return values.length > 1 && values.every(hasCase);
}

export function lowerSwitch(context: Context, node: SwitchNode): void {
  const { builder } = context;
  const site = siteOf(node.head.first, node.head.last);
  const given = valueOf(context, node.subject);
  const subject = converted(builder, given, promoted(integerTypeOf(given.type)));
  const after = builder.newBlock();
  const labels: SwitchLabels = { cases: [], hasBreak: false };

  // The jump into the body can be made only once all its labels are known.
  const dispatch = builder.suspend();
  lowerInside(context, { break: after, switch: labels }, node.body);
  builder.end({ op: 'jump', target: after });
  builder.returnTo(dispatch);

  const cases: { value: number; target: number }[] = [];
  for (const label of labels.cases) {
    const { value } = label.value;
    if (value.kind === 'constant' && !label.last && !subject.high) {
      cases.push({ value: value.value, target: label.target });
      continue;
    }
    const rest = builder.newBlock();
    builder.branch(matches(context, subject, label), label.target, rest, site);
    builder.resume(rest);
  }
  // Code after a switch whose cases all return is its default, so it stays reachable.
  const lacksDefault = labels.otherwise === undefined && labels.hasBreak;
  const coversAll = lacksDefault && hasEveryCase(context, subject.value, cases, labels.firstName);
  const otherwise = labels.otherwise ?? after;
  builder.end({ op: 'switch', value: subject.value, cases, otherwise, coversAll, site }, after);
}
