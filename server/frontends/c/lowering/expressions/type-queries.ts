// The expressions that ask about a type.
import { areCompatible } from '../../../../../runtime/c/compatibility';
import { decayed, innermostElement, UNSIGNED } from '../../../../../runtime/c/types';
import { binary, constant, UNKNOWN, type Expression } from '../../../../graph/graph';
import type { Designator, ExpressionNode, GenericNode, TypeName } from '../../parser/syntax';
import type { Context } from '../context';
import { typeOf, valueOf } from './expressions';
import { ZERO, type MemoryPlace, type Value } from '../values/operand';
import { readTypeName } from '../types/types';
import { plus } from '../values/words';

function numberOrUnknown(number: number | undefined): Expression {
  return number === undefined ? UNKNOWN : constant(number);
}

function sizeValue(size: number | undefined): Value {
  return { type: UNSIGNED, value: numberOrUnknown(size) };
}

export function lowerSizeof(context: Context, subject: ExpressionNode): Value {
  return sizeValue(context.sizes.exact(typeOf(context, subject)));
}

export function lowerAlignof(
  context: Context,
  subject: ExpressionNode,
  isPreferred: boolean,
): Value {
  const type = typeOf(context, subject);
  // That of a variable or a member depends on its attributes, which are not kept.
  if (subject.kind !== 'type name' || context.sizes.isAssumed(type)) return sizeValue(undefined);
  const element = innermostElement(type);
  const hasEightBytes =
    (element.kind === 'integer' || element.kind === 'float') && element.size === 8;
  const alignment = context.sizes.alignment(type);
  return sizeValue(isPreferred && hasEightBytes && alignment === 4 ? 8 : alignment);
}

/** An address that starts from 0, as plain arithmetic. */
function offsetOf(address: Expression): Expression {
  switch (address.kind) {
    case 'member':
      return plus(offsetOf(address.base), numberOrUnknown(address.field.offset));
    case 'array':
      return offsetOf(address.base);
    case 'element':
      return plus(
        offsetOf(address.base),
        binary('*', address.index, numberOrUnknown(address.stride)),
      );
    default:
      return address.kind === 'constant' ? address : UNKNOWN;
  }
}

export function lowerOffsetof(
  context: Context,
  type: TypeName,
  path: readonly Designator[],
): Value {
  const { places } = context;
  let place: MemoryPlace = { type: readTypeName(context, type), address: ZERO };
  for (const step of path) {
    if (step.kind === 'member') place = places.member(place, step.name);
    else place = places.element(places.load(place), valueOf(context, step.index).value);
  }
  return { type: UNSIGNED, value: offsetOf(place.address) };
}

/** The expression that `_Generic` picks. */
export function chosenByType(context: Context, { subject, choices }: GenericNode): ExpressionNode {
  const type = decayed(typeOf(context, subject));
  const chosen =
    choices.find(
      (choice) => choice.type && areCompatible(type, readTypeName(context, choice.type)),
    ) ?? choices.find((choice) => !choice.type);
  if (!chosen || type.kind === 'unknown') return { kind: 'unreadable', parts: [] };
  return chosen.value;
}
