// The compiler's functions that are no calls.
import { areCompatible } from '../../../../../runtime/c/compatibility';
import { plain, pointerTo, SIGNED_LONG, VOID } from '../../../../../runtime/c/types';
import { binary, constant, UNKNOWN, variable, type Expression } from '../../../../graph/graph';
import { hasEffects, type ExpressionNode } from '../../parser/syntax';
import type { Context } from '../context';
import { converted } from '../values/conversions';
import {
  constantOf,
  lowerExpression,
  lowerForEffects,
  typeOf,
  valueBefore,
  valueOf,
} from './expressions';
import { intValue, unknownValue, type Operand } from '../values/operand';
import { plus } from '../values/words';

/** Undefined if the arguments do not suit it, as while they are being typed. */
type BuiltIn = (context: Context, list: readonly ExpressionNode[]) => Operand | undefined;

const NO_VALUE = unknownValue(VOID);
/** How many words after its named parameters a variadic function can tell apart. */
const VARIADIC_WORDS = 16;

const expect: BuiltIn = (context, [subject, expected]) => {
  if (!expected) return undefined;
  const value = valueBefore(context, subject, expected);
  lowerForEffects(context, expected);
  return converted(context.builder, value, SIGNED_LONG);
};

/** What is no constant here may become one when the compiler optimizes. */
const isConstant: BuiltIn = (context, [subject]) => {
  if (!subject) return undefined;
  const isKnown = !hasEffects(subject) && constantOf(context, subject) !== undefined;
  return intValue(isKnown ? constant(1) : UNKNOWN);
};

const choose: BuiltIn = (context, [test, whenTrue, whenFalse]) => {
  const truth = whenFalse && constantOf(context, test);
  if (truth === undefined) return undefined;
  return lowerExpression(context, truth === 0n ? whenFalse : whenTrue);
};

const areTypesCompatible: BuiltIn = (context, [one, other]) => {
  if (!other) return undefined;
  const first = plain(typeOf(context, one));
  const second = plain(typeOf(context, other));
  if (first.kind === 'unknown' || second.kind === 'unknown') return intValue(UNKNOWN);
  return intValue(constant(Number(areCompatible(first, second))));
};

const stop: BuiltIn = ({ builder }) => {
  builder.end({ op: 'stop' });
  return NO_VALUE;
};

/** Takes more words as parameters, and lays them out in memory as the caller's stack has them. */
function variadicArea({ builder, places, function: current }: Context): Expression {
  if (current.variadicArea) return current.variadicArea;
  const { address } = places.newFrameSlot(VOID);
  const [entry] = builder.blocks;
  for (let index = 0; index < VARIADIC_WORDS; index++) {
    const word = builder.newVariable();
    current.parameters.push(word);
    const slot = plus(address, constant(4 * index));
    entry.instructions.unshift({ op: 'store', address: slot, bytes: 4, value: variable(word) });
  }
  current.variadicArea = address;
  return address;
}

const startArguments: BuiltIn = (context, [list]) => {
  if (!list) return undefined;
  context.places.write(lowerExpression(context, list), variadicArea(context), undefined);
  return NO_VALUE;
};

const nextArgument: BuiltIn = (context, [list, typeName]) => {
  if (!typeName) return undefined;
  const { builder, places, sizes } = context;
  const type = typeOf(context, typeName);
  const cursor = lowerExpression(context, list);
  const address = builder.hold(places.read(cursor));
  places.write(cursor, binary('+', address, constant(4 * sizes.wordsOf(type))), undefined);
  if (plain(type).kind !== 'structure') return places.load({ type, address });
  return places.dereference(places.load({ type: pointerTo(type), address }));
};

const copyArguments: BuiltIn = (context, [target, source]) => {
  if (!source) return undefined;
  const { value } = valueOf(context, source);
  context.places.write(lowerExpression(context, target), value, undefined);
  return NO_VALUE;
};

const endArguments: BuiltIn = (context, list) => {
  for (const argument of list) lowerForEffects(context, argument);
  return NO_VALUE;
};

export const BUILT_INS: ReadonlyMap<string, BuiltIn> = new Map([
  ['__builtin_expect', expect],
  ['__builtin_constant_p', isConstant],
  ['__builtin_choose_expr', choose],
  ['__builtin_types_compatible_p', areTypesCompatible],
  ['__builtin_unreachable', stop],
  ['__builtin_trap', stop],
  ['__builtin_va_start', startArguments],
  ['__builtin_va_arg', nextArgument],
  ['__builtin_va_copy', copyArguments],
  ['__builtin_va_end', endArguments],
]);
