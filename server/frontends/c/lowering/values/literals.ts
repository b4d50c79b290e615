import {
  characterConstant,
  codeUnitsOf,
  floatConstant,
  integerConstant,
  wideCharacterType,
} from '../../../../../runtime/c/literals';
import {
  arrayOf,
  plain,
  type ArrayType,
  type CType,
  type IntegerType,
} from '../../../../../runtime/c/types';
import { constant } from '../../../../graph/graph';
import { maskOf } from '../../../../graph/operators';
import type { InitializerList, StringNode } from '../../parser/syntax';
import type { Scope } from '../../scope/scope';
import type { Token } from '../../text/token';
import {
  integerValue,
  intValue,
  NOTHING_KNOWN,
  unknownValue,
  type MemoryPlace,
  type Value,
} from './operand';

export interface StringLiteral extends MemoryPlace {
  type: ArrayType;
  address: { kind: 'string'; text: string };
}

/** Most numbers are plainly an `int`, and need no arithmetic on `bigint`s. */
const SMALL_INTEGER = /^(0|[1-9]\d{0,8}|0x[\da-fA-F]{1,7})$/;

/** A number or a character. */
export function lowerConstant(scope: Scope, { kind, text }: Token): Value {
  if (SMALL_INTEGER.test(text)) return intValue(constant(Number(text)));
  const integer =
    kind === 'character' ? characterConstant(text, scope.rules.plainChar) : integerConstant(text);
  if (integer) return integerValue(integer.type, integer.value);
  const float = floatConstant(text);
  return float ? unknownValue(float.type) : NOTHING_KNOWN;
}

export function stringOf(units: readonly number[], character: IntegerType): StringLiteral {
  const { size } = character;
  // The graph adds the last byte of the final zero.
  const bytes = Buffer.alloc((units.length + 1) * size - 1);
  units.forEach((unit, index) => bytes.writeUIntLE(unit, index * size, size));
  const address = { kind: 'string', text: bytes.toString('latin1') } as const;
  return { type: arrayOf(character, units.length + 1), address };
}

export function lowerString(scope: Scope, { pieces, hasGaps }: StringNode): StringLiteral {
  const wide = pieces.map(({ text }) => wideCharacterType(text)).find(Boolean);
  const character = wide ?? scope.rules.plainChar;
  const units = pieces.flatMap(({ text }) => codeUnitsOf(text, character.size));
  const literal = stringOf(units, character);
  return hasGaps ? { ...literal, type: arrayOf(character, undefined) } : literal;
}

/** The bytes of an array of integers, if its list holds nothing but numbers and characters. */
export function numbersAsText(
  scope: Scope,
  type: CType,
  list: InitializerList,
): string | undefined {
  const array = plain(type);
  const element = array.kind === 'array' ? plain(array.element) : undefined;
  if (element?.kind !== 'integer' || element.size > 4 || element.style === 'boolean')
    return undefined;
  const units: number[] = [];
  for (const { designators, value: node } of list.items) {
    if (designators.length > 0 || node.kind !== 'constant') return undefined;
    const { value } = lowerConstant(scope, node.token);
    if (value.kind !== 'constant') return undefined;
    units.push((value.value & maskOf(element.size)) >>> 0);
  }
  return stringOf(units, element).address.text;
}
