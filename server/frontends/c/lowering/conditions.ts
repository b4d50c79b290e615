// The expressions that run only some of their operands: `&&`, `||` and `?:`.
import { plain, type CType } from '../../../../runtime/c/types';
import { binary, constant, variable, type Site } from '../../../graph/graph';
import {
  hasEffects,
  type ConditionalNode,
  type ExpressionNode,
  type LogicalNode,
} from '../parser/syntax';
import { siteOf } from '../text/token';
import { commonTypeOf } from './arithmetic';
import type { Context } from './context';
import { oneOrZero, truthOf } from './conversions';
import { valueOf } from './expressions';
import { intValue, type Value } from './operand';
import { convertTo } from './reinterpretations';
import { isZero } from './words';

/** Ends the current block with a jump on the expression's truth. */
export function branchOn(
  context: Context,
  node: ExpressionNode,
  whenTrue: number,
  whenFalse: number,
  site: Site,
): void {
  const { builder } = context;
  if (node.kind === 'unary' && node.operator === '!')
    return branchOn(context, node.operand, whenFalse, whenTrue, site);
  if (node.kind !== 'logical' || !hasEffects(node.right))
    return builder.branch(truthOf(valueOf(context, node)), whenTrue, whenFalse, site);
  const right = builder.newBlock();
  if (node.operator === '&&') branchOn(context, node.left, right, whenFalse, site);
  else branchOn(context, node.left, whenTrue, right, site);
  builder.resume(right);
  branchOn(context, node.right, whenTrue, whenFalse, site);
}

export function lowerLogical(context: Context, node: LogicalNode): Value {
  const { builder } = context;
  const { operator } = node;
  const left = truthOf(valueOf(context, node.left));
  if (left.kind === 'constant') {
    const isDecided = (left.value === 0) === (operator === '&&');
    if (!isDecided) return intValue(oneOrZero(truthOf(valueOf(context, node.right))));
    builder.unreached(() => valueOf(context, node.right));
    return intValue(oneOrZero(left));
  }
  if (!hasEffects(node.right)) {
    // The right side may not run, so it takes no time.
    const { cost } = builder.current;
    const right = truthOf(valueOf(context, node.right));
    builder.current.cost = cost;
    return intValue(binary(operator, left, right));
  }

  const site = siteOf(node.first, node.last);
  const result = builder.newTemporary();
  const right = builder.newBlock();
  const whenTrue = builder.newBlock();
  const whenFalse = builder.newBlock();
  const after = builder.newBlock();
  if (operator === '&&') builder.branch(left, right, whenFalse, site);
  else builder.branch(left, whenTrue, right, site);
  builder.resume(right);
  branchOn(context, node.right, whenTrue, whenFalse, site);
  for (const block of [whenTrue, whenFalse]) {
    builder.resume(block);
    builder.emit({ op: 'assign', variable: result, value: constant(Number(block === whenTrue)) });
    builder.enter(after);
  }
  return intValue(variable(result));
}

function isVoidPointer(type: CType): boolean {
  const bare = plain(type);
  return bare.kind === 'pointer' && plain(bare.target).kind === 'void';
}

/** The type of `?:` with these two arms. */
function typeOfChoice(one: Value, other: Value): CType {
  const first = plain(one.type);
  const second = plain(other.type);
  if (first.kind === 'pointer' && second.kind === 'pointer') {
    if (isVoidPointer(first)) return isZero(one.value) ? second : first;
    return isVoidPointer(second) && !isZero(other.value) ? second : first;
  }
  const isNumber = ({ kind }: CType): boolean => kind === 'integer' || kind === 'float';
  if (isNumber(first) && isNumber(second)) return commonTypeOf(first, second);
  return isNumber(first) || second.kind === 'void' || second.kind === 'pointer' ? second : first;
}

export function lowerConditional(context: Context, node: ConditionalNode): Value {
  const { builder, places } = context;
  const site = siteOf(node.testSpan.first, node.testSpan.last);
  const tested = valueOf(context, node.test);
  // In GNU's `a ?: b`, the test is the first arm too.
  const test = node.whenTrue ? tested : places.snapshot(tested);
  const truth = truthOf(test);
  const lowerFirst = (): Value => (node.whenTrue ? valueOf(context, node.whenTrue) : test);
  const lowerSecond = (): Value => valueOf(context, node.whenFalse);

  if (truth.kind === 'constant') {
    const first = isZero(truth) ? builder.unevaluated(lowerFirst) : lowerFirst();
    const second = isZero(truth) ? lowerSecond() : builder.unevaluated(lowerSecond);
    return convertTo(context, isZero(truth) ? second : first, typeOfChoice(first, second));
  }

  const whenTrue = builder.newBlock();
  const whenFalse = builder.newBlock();
  const after = builder.newBlock();
  builder.branch(truth, whenTrue, whenFalse, site);
  // Neither arm can be finished until the types of both are known.
  builder.resume(whenTrue);
  const first = { value: lowerFirst(), end: builder.suspend() };
  builder.resume(whenFalse);
  const second = { value: lowerSecond(), end: builder.suspend() };
  const type = typeOfChoice(first.value, second.value);
  const result = places.newTemporary(type);
  for (const { value, end } of [first, second]) {
    builder.returnTo(end);
    if (type.kind !== 'void') places.store(result, convertTo(context, value, type), undefined);
    builder.enter(after);
  }
  return places.load(result);
}
