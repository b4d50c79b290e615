// The expressions that run only some of their operands: `&&`, `||` and `?:`.
import { plain, type CType } from '../../../../../runtime/c/types';
import { binary, constant, variable, type Expression, type Site } from '../../../../graph/graph';
import {
  hasEffects,
  type ConditionalNode,
  type ExpressionNode,
  type LogicalNode,
} from '../../parser/syntax';
import { siteOf } from '../../text/token';
import { commonTypeOf } from '../values/arithmetic';
import type { Context } from '../context';
import { oneOrZero, truthOf } from '../values/conversions';
import { valueOf } from './expressions';
import { intValue, type Value } from '../values/operand';
import { convertTo } from '../values/reinterpretations';
import { isZero } from '../values/words';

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

/** The blocks in which the code goes on after a test. */
interface Fork {
  whenTrue: number;
  whenFalse: number;
}

/** A word that is 0 if the test fails, unless it had to branch to run only some of its parts. */
type Test = Expression | Fork;

function forkOn({ builder }: Context, test: Test, site: Site): Fork {
  if ('whenTrue' in test) return test;
  const fork = { whenTrue: builder.newBlock(), whenFalse: builder.newBlock() };
  builder.branch(test, fork.whenTrue, fork.whenFalse, site);
  return fork;
}

function lowerTest(context: Context, node: ExpressionNode): Test {
  return node.kind === 'logical' ? logicalTest(context, node) : truthOf(valueOf(context, node));
}

function logicalTest(context: Context, node: LogicalNode): Test {
  const { builder } = context;
  const { operator } = node;
  const left = lowerTest(context, node.left);
  if ('kind' in left && left.kind === 'constant') {
    const isDecided = isZero(left) === (operator === '&&');
    if (!isDecided) return lowerTest(context, node.right);
    builder.unreached(() => valueOf(context, node.right));
    return left;
  }
  if ('kind' in left && !hasEffects(node.right)) {
    // The right side may not run, so it takes no time.
    const { cost } = builder.current;
    const right = truthOf(valueOf(context, node.right));
    builder.current.cost = cost;
    return binary(operator, left, right);
  }
  const site = siteOf(node.first, node.last);
  const fork = forkOn(context, left, site);
  const undecided = operator === '&&' ? 'whenTrue' : 'whenFalse';
  const whole = { ...fork, [undecided]: builder.newBlock() };
  builder.resume(fork[undecided]);
  branchOn(context, node.right, whole.whenTrue, whole.whenFalse, site);
  return whole;
}

export function lowerLogical(context: Context, node: LogicalNode): Value {
  const { builder } = context;
  const test = logicalTest(context, node);
  if ('kind' in test) return intValue(oneOrZero(test));
  const result = builder.newTemporary();
  const after = builder.newBlock();
  for (const block of [test.whenTrue, test.whenFalse]) {
    builder.resume(block);
    const value = constant(block === test.whenTrue ? 1 : 0);
    builder.emit({ op: 'assign', variable: result, value });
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
  const { whenTrue } = node;
  if (whenTrue)
    return choose(context, node, lowerTest(context, node.test), () => valueOf(context, whenTrue));
  // In GNU's `a ?: b`, the test is the first arm too.
  const first = context.places.snapshot(valueOf(context, node.test));
  return choose(context, node, truthOf(first), () => first);
}

function choose(
  context: Context,
  node: ConditionalNode,
  test: Test,
  lowerFirst: () => Value,
): Value {
  const { builder, places } = context;
  const lowerSecond = (): Value => valueOf(context, node.whenFalse);
  if ('kind' in test && test.kind === 'constant') {
    const holds = test.value !== 0;
    const first = holds ? lowerFirst() : builder.unevaluated(lowerFirst);
    const second = holds ? builder.unevaluated(lowerSecond) : lowerSecond();
    return convertTo(context, holds ? first : second, typeOfChoice(first, second));
  }

  const fork = forkOn(context, test, siteOf(node.testSpan.first, node.testSpan.last));
  // Neither arm can be finished until the types of both are known.
  builder.resume(fork.whenTrue);
  const first = { value: lowerFirst(), end: builder.suspend() };
  builder.resume(fork.whenFalse);
  const second = { value: lowerSecond(), end: builder.suspend() };
  const type = typeOfChoice(first.value, second.value);
  const result = places.newTemporary(type);
  const after = builder.newBlock();
  for (const { value, end } of [first, second]) {
    builder.returnTo(end);
    if (type.kind !== 'void') places.store(result, convertTo(context, value, type), undefined);
    builder.enter(after);
  }
  return places.load(result);
}
