import { fits, promoted } from '../../../../../runtime/c/conversions';
import {
  INT,
  LONG_LONG,
  SHORT,
  SIGNED_CHAR,
  UNSIGNED,
  UNSIGNED_CHAR,
  UNSIGNED_LONG_LONG,
  UNSIGNED_SHORT,
  type IntegerType,
} from '../../../../../runtime/c/types';
import type { EnumerationSpecifier, Enumerator } from '../../parser/syntax';
import type { Context } from '../context';
import { constantOf } from '../expressions/expressions';
import { integerValue } from '../values/operand';
import { hasAttribute } from './types';

/** A switch is not taken to cover an enumeration, or a mask, with more values than this. */
export const MAX_CASES_COUNTED = 64;

const SIGNED_TYPES = [SIGNED_CHAR, SHORT, INT, LONG_LONG];
const UNSIGNED_TYPES = [UNSIGNED_CHAR, UNSIGNED_SHORT, UNSIGNED, UNSIGNED_LONG_LONG];

export function integerOfSize(size: number, signed: boolean): IntegerType {
  return (signed ? SIGNED_TYPES : UNSIGNED_TYPES).find((type) => type.size === size) ?? INT;
}

/** The narrowest type of at least `leastSize` that holds them all. It is unsigned if it can be. */
function typeToHold(values: readonly bigint[], leastSize: number): IntegerType {
  const candidates = values.some((value) => value < 0n) ? SIGNED_TYPES : UNSIGNED_TYPES;
  const holdsAll = (type: IntegerType): boolean => values.every((value) => fits(value, type));
  return candidates.find((type) => type.size >= leastSize && holdsAll(type)) ?? LONG_LONG;
}

/** One whose value rests on a missing header stays undeclared, like the header's own constants. */
function declareEnumerators(
  context: Context,
  enumerators: readonly Enumerator[],
): Map<string, bigint> {
  const values = new Map<string, bigint>();
  let next: bigint | undefined = 0n;
  for (const { name, value: expression } of enumerators) {
    const value: bigint | undefined = expression ? constantOf(context, expression) : next;
    next = value === undefined ? undefined : value + 1n;
    if (value === undefined) continue;
    values.set(name, value);
    const type = fits(value, INT) ? INT : typeToHold([value], INT.size);
    context.scope.declare('name', name, { kind: 'enumerator', value: integerValue(type, value) });
  }
  return values;
}

export function readEnumeration(context: Context, specifier: EnumerationSpecifier): IntegerType {
  const { scope } = context;
  const { tag, enumerators } = specifier;
  if (!enumerators) {
    const declared = tag === undefined ? undefined : scope.lookUp('tag', tag);
    return declared?.kind === 'integer' ? declared : INT;
  }

  const constants = declareEnumerators(context, enumerators);
  const values = [...constants.values()];
  const isComplete = constants.size === enumerators.length;
  const isPacked = scope.rules.hasShortEnums || hasAttribute(specifier.attributes, 'packed');
  const type = isComplete ? typeToHold(values, isPacked ? 1 : INT.size) : INT;
  if (tag !== undefined) scope.declare('tag', tag, type);

  // If one constant is too large for an `int`, they all take the type of the enumeration.
  if (!values.every((value) => fits(value, INT))) {
    for (const [name, value] of constants)
      scope.declare('name', name, {
        kind: 'enumerator',
        value: integerValue(promoted(type), value),
      });
  }
  if (isComplete && constants.size <= MAX_CASES_COUNTED) {
    const words = values.map((value) => Number(BigInt.asIntN(32, value)));
    for (const name of constants.keys()) scope.declare('enumeration', name, words);
  }
  return type;
}
