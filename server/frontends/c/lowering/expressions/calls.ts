// Calls. Each argument is one word or more. A structure goes as the address of a copy, and comes
// back through an address that goes first.
import { plain, type CType, type FunctionType } from '../../../../../runtime/c/types';
import { UNKNOWN, type Call, type Expression, type Structures } from '../../../../graph/graph';
import { hasEffects, type CallNode, type ExpressionNode } from '../../parser/syntax';
import { siteOf } from '../../text/token';
import { BUILT_INS } from './built-ins';
import type { Context } from '../context';
import { defaultPromotion, integerTypeOf } from '../values/conversions';
import { lowerExpression, valueOf } from './expressions';
import { UNKNOWN_TYPE, unknownValue, type Operand, type Value } from '../values/operand';
import { convertArgument, convertTo } from '../values/reinterpretations';
import { readTypeName } from '../types/types';
import { cutTo } from '../values/words';

/** That of a function that nothing declares. */
const UNKNOWN_SIGNATURE: FunctionType = {
  kind: 'function',
  returns: UNKNOWN_TYPE,
  parameters: [],
  variadic: true,
};

interface Argument {
  value: Value;
  /** Its type before any cast. */
  ownType: CType;
}

export function lowerCall(context: Context, node: CallNode): Operand {
  const { scope } = context;
  const name = node.callee.kind === 'name' ? node.callee.token.text : undefined;
  const binding = name === undefined ? undefined : scope.name(name);
  const mayBeSpecial = name !== undefined && binding?.kind !== 'local';
  if (mayBeSpecial) {
    const assembly = context.plain.assemblies.get(node.first) ?? scope.inFile('auxiliary', name);
    if (assembly) {
      const operands = node.arguments.map((argument) => lowerExpression(context, argument));
      return context.assembler.lower(assembly, operands, siteOf(node.first, node.last));
    }
    const builtIn = BUILT_INS.get(name)?.(context, node.arguments);
    if (builtIn) return builtIn;
  }
  const symbol = binding?.kind === 'symbol' ? binding : undefined;
  const result = lowerOrdinaryCall(context, node, symbol?.isStatic === true);
  if (symbol?.neverReturns) context.builder.end({ op: 'stop' });
  return result;
}

/** `(*f)(x)` is `f(x)`, unless f points at a pointer. Its type may be from a missing header. */
function lowerCallee(context: Context, node: ExpressionNode): Value {
  if (node.kind !== 'dereference') return valueOf(context, node);
  const pointer = lowerCallee(context, node.operand);
  const target = context.places.dereference(pointer);
  const isAnotherPointer =
    plain(pointer.type).kind === 'pointer' && plain(target.type).kind !== 'void';
  return isAnotherPointer ? context.places.load(target) : pointer;
}

function signatureOf(callee: CType): FunctionType {
  const pointer = plain(callee);
  const target = pointer.kind === 'pointer' ? plain(pointer.target) : undefined;
  return target?.kind === 'function' ? target : UNKNOWN_SIGNATURE;
}

function lowerArgument(context: Context, node: ExpressionNode, isOutermost: boolean): Argument {
  if (node.kind === 'cast') {
    const type = readTypeName(context, node.type);
    if (plain(type).kind !== 'structure') {
      const { value, ownType } = lowerArgument(context, node.operand, false);
      const convert = isOutermost ? convertArgument : convertTo;
      return { value: convert(context, value, type), ownType };
    }
  }
  const value = valueOf(context, node);
  return { value, ownType: value.type };
}

function wordsOf(context: Context, argument: Value, mayChange: boolean): Expression[] {
  const { places, sizes } = context;
  const { kind } = plain(argument.type);
  if (kind === 'float') return Array(sizes.wordsOf(argument.type)).fill(UNKNOWN);
  if (kind === 'structure') {
    const copy = places.newFrameSlot(argument.type);
    places.store(copy, argument, undefined);
    return [copy.address];
  }
  const { value, high } = mayChange ? places.snapshot(argument) : argument;
  return high ? [value, high] : [value];
}

function pointeeOf(context: Context, type: CType): Structures | undefined {
  const bare = plain(type);
  if (bare.kind === 'structure') return undefined;
  return context.sizes.structuresIn(bare.kind === 'pointer' ? bare.target : bare);
}

function lowerOrdinaryCall(context: Context, node: CallNode, isOwnCode: boolean): Operand {
  const { builder, places } = context;
  const lastWithEffects = node.arguments.findLastIndex(hasEffects);
  const pointer = lowerCallee(context, node.callee);
  const target = (lastWithEffects >= 0 ? places.snapshot(pointer) : pointer).value;
  const { returns, parameters } = signatureOf(pointer.type);

  const words: Expression[] = [];
  let pointee: Structures | undefined;
  node.arguments.forEach((argument, index) => {
    const { value, ownType } = lowerArgument(context, argument, true);
    const isStructure = plain(value.type).kind === 'structure';
    const type = isStructure ? value.type : (parameters[index] ?? defaultPromotion(value.type));
    words.push(...wordsOf(context, convertArgument(context, value, type), index < lastWithEffects));
    if (index === 0) pointee = pointeeOf(context, ownType);
  });

  const call: Call = {
    op: 'call',
    target,
    arguments: words.slice(),
    result: undefined,
    resultHigh: undefined,
    site: siteOf(node.first, node.last),
    nameSite: target.kind === 'symbol' && target.spelled ? target.site : undefined,
    pointee,
  };
  const { kind } = plain(returns);
  if (kind === 'structure') {
    const result = places.newFrameSlot(returns);
    builder.emit({ ...call, arguments: [result.address, ...words], pointee: undefined });
    return result;
  }
  if (kind === 'void' || kind === 'float') {
    builder.emit(call);
    return unknownValue(returns);
  }
  const result = places.newTemporary(plain(returns));
  call.result = result.variable;
  call.resultHigh = result.highVariable;
  builder.emit(call);
  return isOwnCode ? places.load(result) : withoutUpperBits(places.load(result));
}

/** Code that is not ours may leave anything in EAX above a narrow result. */
function withoutUpperBits(result: Value): Value {
  const { size, signed } = integerTypeOf(result.type);
  return size < 4 ? { type: result.type, value: cutTo(result.value, 8 * size, signed) } : result;
}
