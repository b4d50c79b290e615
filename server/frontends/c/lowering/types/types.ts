// Reads the types that declarations spell.
import { basicType } from '../../../../../runtime/c/type-names';
import {
  arrayOf,
  CHAR,
  decayed,
  DOUBLE,
  INT,
  plain,
  pointerTo,
  qualified,
  type CType,
  type FunctionType,
  type Qualifier,
} from '../../../../../runtime/c/types';
import type {
  Attribute,
  AttributeName,
  Declarator,
  Derivation,
  ExpressionNode,
  ParameterList,
  Specifiers,
  TypeName,
  TypeSpecifier,
} from '../../parser/syntax';
import { USUAL_TYPES } from '../../scope/usual-names';
import { withoutUnderscores } from '../../text/token';
import type { Context } from '../context';
import { integerOfSize, readEnumeration } from './enumerations';
import { constantOf, typeOf, valueOf } from '../expressions/expressions';
import { numberIn, UNKNOWN_TYPE } from '../values/operand';
import { readStructure } from './structures';

/** What `aligned` alone asks for. */
const BIGGEST_ALIGNMENT = 16;
/** The sizes that GNU's `mode` attribute names. */
const MODE_SIZES = new Map(
  Object.entries({ QI: 1, byte: 1, HI: 2, SI: 4, word: 4, pointer: 4, DI: 8 }),
);
/** An array of more dimensions is given up, so that what walks a type need not count its depth. */
const MAX_DIMENSIONS = 64;
const MAX_VECTOR_SIZE = 1024n;

export function hasAttribute(attributes: readonly Attribute[], name: AttributeName): boolean {
  return attributes.some((attribute) => attribute.name === name);
}

/** Those of the whole declaration, and the declarator's own. */
export function attributesOf(specifiers: Specifiers, declarator: Declarator): readonly Attribute[] {
  if (specifiers.attributes.length === 0) return declarator.attributes;
  return [...specifiers.attributes, ...declarator.attributes];
}

function alignmentIn(context: Context, argument: ExpressionNode | undefined): number {
  if (!argument) return BIGGEST_ALIGNMENT;
  if (argument.kind === 'type name') return context.sizes.alignment(typeOf(context, argument));
  return Number(constantOf(context, argument) ?? 0);
}

export function askedAlignment(
  context: Context,
  attributes: readonly Attribute[],
): number | undefined {
  let most = 0;
  for (const { name, argument } of attributes)
    if (name === 'aligned') most = Math.max(most, alignmentIn(context, argument));
  return most || undefined;
}

function withQualifiers(type: CType, qualifiers: readonly Qualifier[]): CType {
  return qualifiers.reduce(qualified, type);
}

function readBasic(context: Context, words: readonly string[]): CType {
  if (words.includes('_Complex')) {
    const part = basicType(words.filter((word) => word !== '_Complex')) ?? DOUBLE;
    const size = 2 * (context.sizes.exact(part) ?? 0);
    return { kind: 'float', name: `_Complex ${words.join(' ')}`, size };
  }
  const spelled = words.flatMap((word) => (word === '__int64' ? ['long', 'long'] : word));
  const type = basicType(spelled) ?? UNKNOWN_TYPE;
  return type === CHAR ? context.scope.rules.plainChar : type;
}

function readNamed({ scope }: Context, name: string): CType {
  const binding = scope.name(name);
  if (binding?.kind === 'type') return binding.type;
  return USUAL_TYPES.get(name) ?? { kind: 'unknown', name };
}

function readSpecifier(context: Context, specifier: TypeSpecifier, fallbackTag: string): CType {
  switch (specifier.kind) {
    case 'basic':
      return readBasic(context, specifier.words);
    case 'named':
      return readNamed(context, specifier.token.text);
    case 'typeof':
      return typeOf(context, specifier.subject);
    case 'inferred':
      return UNKNOWN_TYPE;
    case 'structure':
      return readStructure(context, specifier, fallbackTag);
    case 'enumeration':
      return readEnumeration(context, specifier);
  }
}

/** `fallbackTag` names a structure that has no tag. Every file must call it the same. */
export function readSpecifiers(
  context: Context,
  specifiers: Specifiers,
  fallbackTag: string,
): CType {
  const type = specifiers.type ? readSpecifier(context, specifiers.type, fallbackTag) : INT;
  return withQualifiers(type, specifiers.qualifiers);
}

function dimensionsOf(type: CType): number {
  const bare = plain(type);
  return bare.kind === 'array' ? 1 + dimensionsOf(bare.element) : 0;
}

function readArray(context: Context, element: CType, length: ExpressionNode | undefined): CType {
  if (dimensionsOf(element) >= MAX_DIMENSIONS) return UNKNOWN_TYPE;
  if (!length) return arrayOf(element, undefined);
  const count = numberIn(valueOf(context, length));
  if (count !== undefined && count >= 0n) return arrayOf(element, Number(count));
  return { kind: 'array', element, count: undefined, isVariable: true };
}

/** As each of `a` and `b` in an old-style `f(a, b)`. */
export function bareName({ specifiers, declarator }: TypeName): string | undefined {
  const isBare = !declarator.name && declarator.derivations.length === 0;
  return isBare && specifiers.type?.kind === 'named' ? specifiers.type.token.text : undefined;
}

/** An array or a function is passed as a pointer. */
export function parameterType(declared: CType): CType {
  const { kind } = plain(declared);
  return kind === 'array' || kind === 'function' ? decayed(declared) : declared;
}

export function functionType(
  returns: CType,
  types: readonly CType[],
  list: ParameterList,
): FunctionType {
  const takesNone = types.length === 1 && plain(types[0]).kind === 'void';
  const parameters = takesNone ? [] : types.map(decayed);
  return {
    kind: 'function',
    returns,
    parameters,
    variadic: list.hasEllipsis || types.length === 0,
  };
}

function derive(context: Context, type: CType, derivation: Derivation): CType {
  switch (derivation.kind) {
    case 'pointer':
      return withQualifiers(pointerTo(type), derivation.qualifiers);
    case 'array':
      return readArray(context, type, derivation.length);
    case 'function': {
      const readAll = (): CType[] =>
        derivation.parameters.map((node) => readTypeName(context, node));
      return functionType(type, context.builder.unevaluated(readAll), derivation);
    }
  }
}

export function derivedType(
  context: Context,
  base: CType,
  derivations: readonly Derivation[],
): CType {
  let type = base;
  for (const derivation of derivations) type = derive(context, type, derivation);
  return type;
}

/** Like a floating-point number, a vector has a size but never a known value. */
function vectorType(size: bigint | undefined): CType {
  if (!size || size < 0n || size > MAX_VECTOR_SIZE) return UNKNOWN_TYPE;
  const target: CType = { kind: 'float', name: 'vector', size: Number(size) };
  return { kind: 'typedef', name: 'vector', target, alignment: Number(size) };
}

function withAttribute(context: Context, type: CType, { name, argument }: Attribute): CType {
  if (name === 'vector_size') return vectorType(argument && constantOf(context, argument));
  if (name !== 'mode' || argument?.kind !== 'name') return type;
  const bare = plain(type);
  const size = MODE_SIZES.get(withoutUnderscores(argument.token.text));
  return size && bare.kind === 'integer' ? integerOfSize(size, bare.signed) : UNKNOWN_TYPE;
}

/** The type that a declarator gives its name. `base` is that of the specifiers. */
export function declaredType(
  context: Context,
  base: CType,
  specifiers: Specifiers,
  declarator: Declarator,
): CType {
  let element = base;
  for (const attribute of attributesOf(specifiers, declarator))
    element = withAttribute(context, element, attribute);
  return derivedType(context, element, declarator.derivations);
}

export function readTypeName(context: Context, { specifiers, declarator }: TypeName): CType {
  return declaredType(
    context,
    readSpecifiers(context, specifiers, '<unnamed>'),
    specifiers,
    declarator,
  );
}
