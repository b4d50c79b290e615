// Floating-point numbers as bytes: `float`, `double`, and the x87's 80 bits, rounded to a double.

const EXTENDED_BIAS = 16383;
const EXTENDED_MAX_EXPONENT = 0x7fff;
const EXTENDED_SIGN = 0x8000;
const DOUBLE_BIAS = 1023;
const DOUBLE_MAX_EXPONENT = 0x7ff;

function decodeExtended(bytes: Buffer): number {
  const significand = Number(bytes.readBigUInt64LE()) / 2 ** 63;
  const top = bytes.readUInt16LE(8);
  const sign = top & EXTENDED_SIGN ? -1 : 1;
  const exponent = top & EXTENDED_MAX_EXPONENT;
  if (exponent !== EXTENDED_MAX_EXPONENT)
    return sign * significand * 2 ** (exponent - EXTENDED_BIAS);
  return significand === 1 ? sign * Infinity : NaN;
}

function extendedExponent(exponent: number): number {
  if (exponent === 0) return 0;
  if (exponent === DOUBLE_MAX_EXPONENT) return EXTENDED_MAX_EXPONENT;
  return exponent - DOUBLE_BIAS + EXTENDED_BIAS;
}

/** A denormal becomes 0. */
function encodeExtended(value: number, bytes: Buffer): void {
  const [double] = new BigUint64Array(Float64Array.of(value).buffer);
  const exponent = Number(double >> 52n) & DOUBLE_MAX_EXPONENT;
  const sign = double >> 63n ? EXTENDED_SIGN : 0;
  // Unlike a double, it spells out the leading 1.
  if (exponent > 0) bytes.writeBigUInt64LE(BigInt.asUintN(64, double << 11n) | (1n << 63n));
  bytes.writeUInt16LE(sign | extendedExponent(exponent), 8);
}

export function decodeFloat(given: Uint8Array): number {
  const bytes = Buffer.from(given);
  if (bytes.length === 4) return bytes.readFloatLE();
  return bytes.length === 8 ? bytes.readDoubleLE() : decodeExtended(bytes);
}

export function encodeFloat(value: number, size: number): Uint8Array {
  const bytes = Buffer.alloc(size);
  if (size === 4) bytes.writeFloatLE(value);
  else if (size === 8) bytes.writeDoubleLE(value);
  else encodeExtended(value, bytes);
  return bytes;
}
