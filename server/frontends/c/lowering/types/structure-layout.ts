// Gives each member of a structure its place, and its field in the graph.
import { bytesCoveredBy, layOut, type LayoutRules } from '../../../../../runtime/c/layout';
import {
  innermostElement,
  plain,
  UNSIGNED,
  type CType,
  type StructureType,
} from '../../../../../runtime/c/types';
import type { Field } from '../../../../graph/graph';
import type { SourceMember, StructureDefinition } from '../../scope/tables';
import type { Context } from '../context';

export interface DeclaredMember {
  /** Empty for an anonymous structure, and for a bit-field that only pads. */
  name: string;
  type: CType;
  width?: number;
  isPacked: boolean;
  askedAlignment: number | undefined;
}

/** A structure that is not defined yet must be from a missing header. */
function usableType({ scope }: Context, { type, width }: DeclaredMember): CType {
  const bare = plain(type);
  if (width !== undefined) return bare.kind === 'integer' ? type : UNSIGNED;
  const element = innermostElement(type);
  if (element.kind !== 'structure' || scope.isDefined(element.tag)) return type;
  const unknown: CType = { kind: 'unknown', name: element.tag };
  return bare.kind === 'array' ? { ...bare, element: unknown } : unknown;
}

function isFlexible(type: CType): boolean {
  const bare = plain(type);
  return bare.kind === 'array' && bare.count === undefined && !bare.isVariable;
}

function mayGoOn(type: CType): boolean {
  const bare = plain(type);
  return bare.kind === 'array' && (bare.count ?? 0) <= 1;
}

function namesInside({ scope }: Context, type: CType): string[] {
  const bare = plain(type);
  const members = bare.kind === 'structure' ? scope.inFile('members', bare.tag) : undefined;
  return members?.flatMap(({ name, innerNames }) => innerNames ?? name) ?? [];
}

/** Makes a bit-field part of the field before it, if they share a byte. */
function joinBitField(member: SourceMember, previous: SourceMember | undefined): void {
  if (!member.bits || !previous?.bits) return;
  const { field } = previous;
  if (field.offset === undefined || field.bytes === undefined || field.inUnion) return;
  if (member.offset >= field.offset + field.bytes) return;
  member.field = field;
  member.offsetInField = member.offset - field.offset;
  field.bytes = member.offsetInField + bytesCoveredBy(member.bits);
}

export function laidOut(
  context: Context,
  { tag }: StructureType,
  declared: readonly DeclaredMember[],
  rules: LayoutRules,
): StructureDefinition {
  const { sizes } = context;
  const types = declared.map((member) => usableType(context, member));
  const lengths = types.map((type) => (isFlexible(type) ? 0 : sizes.assumed(type)));
  const shapes = declared.map((member, index) => ({
    ...member,
    size: lengths[index] ?? 0,
    alignment: sizes.alignment(types[index]),
    isNamed: member.name !== '',
  }));
  const layout = layOut(shapes, rules);
  // Nothing has a known place after an array whose length is not known.
  const firstHidden = lengths.indexOf(undefined);
  const lastPlaced = firstHidden < 0 || rules.isUnion ? Infinity : firstHidden;

  const members: SourceMember[] = [];
  declared.forEach(({ name }, index) => {
    const type = types[index];
    const { offset, bits } = layout.positions[index];
    const isAnonymous = name === '' && plain(type).kind === 'structure';
    if (name === '' && !isAnonymous) return;
    const isLast = rules.isUnion || index === declared.length - 1;
    const isOpenEnded = isLast && mayGoOn(type);
    const bytes = bits ? bytesCoveredBy(bits) : lengths[index];
    const field: Field = {
      structure: tag,
      name: isAnonymous ? `<${index}>` : name,
      offset: index > lastPlaced ? undefined : offset,
      bytes: isOpenEnded ? undefined : bytes,
      inUnion: rules.isUnion,
    };
    const innerNames = isAnonymous ? namesInside(context, type) : undefined;
    const member = { name, type, offset, bits, field, offsetInField: 0, isOpenEnded, innerNames };
    joinBitField(member, members.at(-1));
    members.push(member);
  });

  const extent = {
    size: firstHidden < 0 ? layout.size : undefined,
    alignment: layout.alignment,
    isAssumed: declared.some(({ type }) => sizes.isAssumed(type)),
  };
  const inner = types.flatMap((type) => sizes.structuresIn(type) ?? []);
  return { extent, members, structures: [...new Set([tag, ...inner])] };
}
