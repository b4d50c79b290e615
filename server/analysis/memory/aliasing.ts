// Decides whether two places may be the same memory. Where both are counted from one base, that is
// arithmetic. Where one lies behind a pointer that is not known, it goes by types and by which
// addresses the program takes.
import {
  isStructured,
  type AccessType,
  type FieldType,
  type StructureType,
} from '../values/access-type';
import { isObject, type GlobalTerm } from '../values/terms';
import type { Exposure } from './exposure';
import { bytesOverlap, type Place } from './place';

export function overlapWithOneBase(first: Place, second: Place): boolean {
  // This tells `cards[i].data[j]` from `cards[0].busy`, which offsets cannot.
  return !areSiblings(first.type, second.type) && bytesOverlap(first, second);
}

function areSiblings(first: AccessType, second: AccessType): boolean {
  if (first === second || first.kind !== 'field' || second.kind !== 'field') return false;
  return first.structure === second.structure;
}

/** Behind any pointer, each place must be `generalized`. */
export function overlapWithTwoBases(first: Place, second: Place, exposure: Exposure): boolean {
  const isFirstObject = isObject(first.base);
  const isSecondObject = isObject(second.base);
  if (isFirstObject && isSecondObject) return false;
  if (isFirstObject) return pointerMayReach(second, first, exposure);
  if (isSecondObject) return pointerMayReach(first, second, exposure);
  return typesMayMeet(first, second, exposure);
}

function pointerMayReach(pointer: Place, object: Place, exposure: Exposure): boolean {
  const { base } = object;
  if (base.kind === 'ghost') return false;
  const isUntyped = pointer.type.kind === 'untyped';
  if (base.kind === 'global' && !isReachable(base, pointer, object, exposure)) return false;
  // A variable that is no structure may be a buffer, which holds anything.
  if (isUntyped || !isStructured(object.type)) return true;
  if (!isStructured(pointer.type)) return mayBeReachedBare(pointer.type, object.type, exposure);
  return (
    structuresMayMeet(pointer.type, object.type, exposure) || isConverted(pointer, object, exposure)
  );
}

/** With no types to go by, a pointer is taken to be one of the addresses that are handed on. */
function isReachable(base: GlobalTerm, pointer: Place, object: Place, exposure: Exposure): boolean {
  if (base.symbol === undefined) return false;
  const origins = exposure.originsOf(base.symbol);
  if (pointer.type.kind !== 'untyped') return origins.length > 0;
  const { bytes, type } = pointer;
  for (const { offset, stride } of origins) {
    const low = offset + pointer.low;
    const high = stride === 0 ? low : Infinity;
    const isNear = low < object.high + object.bytes && high + bytes > object.low;
    if (isNear && bytesOverlap({ base, low, high, stride, bytes, type }, object)) return true;
  }
  return false;
}

/** Both lie behind unknown pointers. */
function typesMayMeet(first: Place, second: Place, exposure: Exposure): boolean {
  const { type: one } = first;
  const { type: other } = second;
  // Both pointers are taken to be to the start of some structure.
  if (one.kind === 'untyped' || other.kind === 'untyped') return bytesOverlap(first, second);
  if (!isStructured(one)) return !isStructured(other) || mayBeReachedBare(one, other, exposure);
  if (!isStructured(other)) return mayBeReachedBare(other, one, exposure);
  if (structuresMayMeet(one, other, exposure)) return true;
  return isConverted(first, second, exposure) && bytesOverlap(first, second);
}

function mayBeReachedBare(
  bare: AccessType,
  member: FieldType | StructureType,
  exposure: Exposure,
): boolean {
  return bare.kind === 'any' || exposure.isOpenToPointers(member);
}

function structuresMayMeet(
  first: FieldType | StructureType,
  second: FieldType | StructureType,
  exposure: Exposure,
): boolean {
  if (first.structure === second.structure) return !areSiblings(first, second);
  // A pointer to a member of a union may be a pointer to any structure.
  const isOpenUnion = (type: FieldType | StructureType): boolean =>
    type.kind === 'structure' && exposure.isTaken(type);
  return isOpenUnion(first) || isOpenUnion(second);
}

function isConverted({ type: one }: Place, { type: other }: Place, exposure: Exposure): boolean {
  if (!isStructured(one) || !isStructured(other)) return false;
  return exposure.areConverted(one.structure, other.structure);
}
