// Sizes, alignments and the places of members, by the System V ABI for the i386.
import { plain, type Bits, type CType, type StructureType, type UnknownType } from './types';

export const POINTER_SIZE = 4;
/** No scalar is aligned further, not even `long long` or `double`. */
const MAX_SCALAR_ALIGNMENT = 4;

/** Answers for the types that do not say by themselves. */
export type Measure = (type: StructureType | UnknownType) => number | undefined;

const definedSize: Measure = (type) =>
  type.kind === 'structure' ? type.definition?.size : undefined;

/** Undefined for a function, for `void`, and for a type that is not complete. */
export function sizeOf(type: CType, measure = definedSize): number | undefined {
  const bare = plain(type);
  switch (bare.kind) {
    case 'integer':
    case 'float':
      return bare.size;
    case 'pointer':
      return POINTER_SIZE;
    case 'structure':
    case 'unknown':
      return measure(bare);
    case 'array': {
      const size = sizeOf(bare.element, measure);
      if (size === undefined || bare.count === undefined) return undefined;
      return size * bare.count;
    }
    default:
      return undefined;
  }
}

/** How far a pointer to the type moves in one step. As in GNU C, `void` and functions take 1. */
export function strideOf(type: CType, measure = definedSize): number | undefined {
  const { kind } = plain(type);
  return kind === 'void' || kind === 'function' ? 1 : sizeOf(type, measure);
}

export function alignmentOf(type: CType, measure: Measure): number | undefined {
  switch (type.kind) {
    case 'typedef':
      return type.alignment ?? alignmentOf(type.target, measure);
    case 'qualified':
      return alignmentOf(type.target, measure);
    case 'array':
      return alignmentOf(type.element, measure);
    case 'structure':
    case 'unknown':
      return measure(type);
    default:
      return Math.min(sizeOf(type) ?? 1, MAX_SCALAR_ALIGNMENT);
  }
}

/** What the layout needs to know of a member. */
export interface MemberShape {
  /** Of its type. */
  size: number;
  alignment: number;
  /** Present for a bit-field. */
  width?: number;
  isNamed: boolean;
  /** By an attribute of its own or of the whole structure. */
  isPacked: boolean;
  /** From `aligned` or `_Alignas`. */
  askedAlignment?: number;
}

export interface LayoutRules {
  isUnion: boolean;
  /** From `#pragma pack`. */
  maxAlignment?: number;
  /** From `aligned` on the structure. */
  askedAlignment?: number;
}

export interface Layout {
  size: number;
  alignment: number;
  /** One for each member. */
  positions: { offset: number; bits?: Bits }[];
}

interface Placement {
  firstBit: number;
  /** What it demands of the whole structure. */
  alignment: number;
}

function roundedUp(value: number, multiple: number): number {
  return Math.ceil(value / multiple) * multiple;
}

function placeWhole(member: MemberShape, freeBit: number, maxAlignment = Infinity): Placement {
  const natural = member.isPacked ? 1 : member.alignment;
  const alignment = Math.min(Math.max(natural, member.askedAlignment ?? 1), maxAlignment);
  return { firstBit: roundedUp(freeBit, 8 * alignment), alignment };
}

function placeBitField(
  member: MemberShape,
  width: number,
  freeBit: number,
  maxAlignment = Infinity,
): Placement {
  const { askedAlignment, isPacked } = member;
  const unit = Math.max(member.alignment, askedAlignment ?? 1);
  // One of no width closes its unit, however the structure is packed.
  if (width === 0) return { firstBit: roundedUp(freeBit, 8 * unit), alignment: 1 };

  const hasPragma = maxAlignment !== Infinity;
  const straddlesUnits = (freeBit % (8 * unit)) + width > 8 * member.size;
  let firstBit = freeBit;
  if (straddlesUnits && !isPacked && !hasPragma) firstBit = roundedUp(freeBit, 8 * unit);
  else if (askedAlignment !== undefined && askedAlignment <= maxAlignment)
    firstBit = roundedUp(freeBit, 8 * askedAlignment);

  if (!member.isNamed) return { firstBit, alignment: 1 };
  if (isPacked && !hasPragma) return { firstBit, alignment: askedAlignment ?? 1 };
  return { firstBit, alignment: Math.min(unit, maxAlignment) };
}

export function layOut(members: readonly MemberShape[], rules: LayoutRules): Layout {
  const positions: Layout['positions'] = [];
  let usedBits = 0;
  let alignment = rules.askedAlignment ?? 1;
  for (const member of members) {
    const { width } = member;
    const freeBit = rules.isUnion ? 0 : usedBits;
    const placement =
      width === undefined
        ? placeWhole(member, freeBit, rules.maxAlignment)
        : placeBitField(member, width, freeBit, rules.maxAlignment);
    const { firstBit } = placement;
    const bits = width === undefined ? undefined : { shift: firstBit % 8, width };
    positions.push({ offset: Math.floor(firstBit / 8), bits });
    usedBits = Math.max(usedBits, firstBit + (width ?? 8 * member.size));
    alignment = Math.max(alignment, placement.alignment);
  }
  return { size: roundedUp(usedBits, 8 * alignment) / 8, alignment, positions };
}

/** How many bytes a bit-field touches. */
export function bytesCoveredBy({ shift, width }: Bits): number {
  return Math.ceil((shift + width) / 8);
}
