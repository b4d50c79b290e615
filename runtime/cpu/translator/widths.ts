import { type Size, type Value, and, extendByte, extendWord, shiftRight } from '../wasm/code';

// A value narrower than 32 bits is always held with zeros above it.

export const bitsIn = (size: Size): number => size * 8;
export const maskOf = (size: Size): number => -1 >>> (32 - bitsIn(size));
export const truncate = (value: Value, size: Size): Value => and(value, maskOf(size));
export const bitAt = (value: Value, position: Value): Value => and(shiftRight(value, position), 1);
export const signOf = (value: Value, size: Size): Value => bitAt(value, bitsIn(size) - 1);

export function signExtend(value: Value, size: Size): Value {
  if (size === 4) return value;
  return size === 1 ? extendByte(value) : extendWord(value);
}
