/** That of 0 and another number is the other. */
export function greatestCommonDivisor(first: number, second: number): number {
  return second === 0 ? Math.abs(first) : greatestCommonDivisor(second, first % second);
}

export function countOnes(bits: number): number {
  let count = 0;
  for (let rest = bits; rest !== 0; rest &= rest - 1) count++;
  return count;
}

/** Whether it is 1, 3, 7 or any other run of ones that starts at bit 0. */
export function isLowMask(mask: number): boolean {
  return mask !== 0 && (mask & (mask + 1)) === 0;
}
