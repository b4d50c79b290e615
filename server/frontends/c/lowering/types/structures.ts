// Declares structures and unions, and reads their members.
import { plain, type CType, type StructureType } from '../../../../../runtime/c/types';
import { LIMITS, tooDeep } from '../../limits';
import { isEmpty } from '../../parser/declarators';
import type { DeclarationNode, DeclaredItem, StructureSpecifier } from '../../parser/syntax';
import type { Scope } from '../../scope/scope';
import type { Context } from '../context';
import { constantOf } from '../expressions/expressions';
import { UNKNOWN_TYPE } from '../values/operand';
import { laidOut, type DeclaredMember } from './structure-layout';
import { askedAlignment, attributesOf, declaredType, hasAttribute, readSpecifiers } from './types';

/** The widest that a bit-field can be. */
const MAX_WIDTH = 64n;

function isTaken(scope: Scope, tag: string): boolean {
  if (scope.isDefined(tag)) return true;
  const declared = scope.lookUp('tag', tag);
  return declared?.kind === 'structure' && declared.tag === tag;
}

/** The graph tells structures apart by name, so a new one gets a name that is not in use. */
function newStructure(
  scope: Scope,
  keyword: StructureType['keyword'],
  name: string,
): StructureType {
  let tag = name;
  for (let count = 2; isTaken(scope, tag); count++) tag = `${name}#${count}`;
  return { kind: 'structure', keyword, tag };
}

function localName({ scope, owner }: Context, name: string): string {
  return scope.isInFunction ? `${owner}.${name}` : name;
}

/** The structure that `struct tag;` or `struct tag {` means: one of the innermost block. */
export function declareTag(
  context: Context,
  { keyword }: StructureSpecifier,
  tag: string,
): StructureType {
  const { scope } = context;
  const declared = scope.inInnermost('tag', tag);
  if (declared?.kind === 'structure') return declared;
  const type = newStructure(scope, keyword, localName(context, tag));
  scope.declare('tag', tag, type);
  return type;
}

/** A tag that nothing declares may be from a missing header, so it keeps its plain name. */
function mentionTag(
  { scope }: Context,
  { keyword }: StructureSpecifier,
  tag: string,
): StructureType {
  const declared = scope.lookUp('tag', tag);
  if (declared?.kind === 'structure') return declared;
  const type = newStructure(scope, keyword, tag);
  scope.declare('tag', tag, type);
  return type;
}

/** The type that a definition completes. A second definition, which is an error, gets a new one. */
function typeToDefine(
  context: Context,
  specifier: StructureSpecifier,
  fallbackTag: string,
): StructureType {
  const { scope } = context;
  const { keyword, tag } = specifier;
  if (tag === undefined) return newStructure(scope, keyword, localName(context, fallbackTag));
  const declared = declareTag(context, specifier, tag);
  if (!scope.isDefined(declared.tag)) return declared;
  const type = newStructure(scope, keyword, declared.tag);
  scope.declare('tag', tag, type);
  return type;
}

export function readStructure(
  context: Context,
  specifier: StructureSpecifier,
  fallbackTag: string,
): CType {
  const { scope } = context;
  const { tag, body, attributes } = specifier;
  if (!body) return tag === undefined ? UNKNOWN_TYPE : mentionTag(context, specifier, tag);

  const type = typeToDefine(context, specifier, fallbackTag);
  const isPacked = hasAttribute(attributes, 'packed');
  const declared = body.members.flatMap((declaration, index) =>
    readMembers(context, declaration, `${type.tag}.${firstName(declaration) ?? index}`, isPacked),
  );
  const definition = laidOut(context, type, declared, {
    isUnion: specifier.keyword === 'union',
    maxAlignment: context.plain.packedBraces.get(body.brace) ?? scope.rules.maxAlignment,
    askedAlignment: askedAlignment(context, attributes),
  });
  if (definition.structures.length > LIMITS.nesting) throw tooDeep(body.brace);
  scope.defineStructure(type.tag, definition);
  return type;
}

export function firstName({ items }: DeclarationNode): string | undefined {
  return items[0]?.declarator.name?.text;
}

/** With no name, it must be a bit-field or a structure that is defined there with no tag. */
function isMember({ specifiers: { type } }: DeclarationNode, item: DeclaredItem): boolean {
  if (!isEmpty(item.declarator) || item.width) return true;
  return type?.kind === 'structure' && type.tag === undefined && type.body !== undefined;
}

function readMembers(
  context: Context,
  declaration: DeclarationNode,
  fallbackTag: string,
  isAllPacked: boolean,
): DeclaredMember[] {
  const { specifiers } = declaration;
  const base = readSpecifiers(context, specifiers, fallbackTag);
  const items = declaration.items.filter((item) => isMember(declaration, item));
  return items.map(({ declarator, width }) => {
    const attributes = attributesOf(specifiers, declarator);
    const member: DeclaredMember = {
      name: declarator.name?.text ?? '',
      type: declaredType(context, base, specifiers, declarator),
      isPacked: isAllPacked || hasAttribute(attributes, 'packed'),
      askedAlignment: askedAlignment(context, attributes),
    };
    if (!width) return member;
    const bits = constantOf(context, width);
    const isUsable = bits !== undefined && bits >= 0n && bits <= MAX_WIDTH;
    if (isUsable && plain(member.type).kind !== 'float') return { ...member, width: Number(bits) };
    return { ...member, type: UNKNOWN_TYPE };
  });
}
