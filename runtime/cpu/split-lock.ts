import type { GuestMemory } from './guest-memory';
import type { NativeFunction } from './wasm/module';

/** Replaces the masked bits of an aligned word if they are as expected. */
function replaceBits(
  words: Int32Array,
  index: number,
  mask: number,
  expected: number,
  replacement: number,
): boolean {
  for (;;) {
    const word = Atomics.load(words, index);
    if ((word ^ expected) & mask) return false;
    if (Atomics.compareExchange(words, index, word, (word & ~mask) | (replacement & mask)) === word)
      return true;
  }
}

/**
 * Makes a compare-and-exchange for operands that are not aligned, which host atomics refuse. One
 * that spans two words takes the machine's split lock, and still checks each half as it writes it,
 * so that it undoes no plain store.
 */
export function unalignedCompareExchange(memory: GuestMemory): NativeFunction {
  const words = new Int32Array(memory.wasm.buffer, 0, Math.ceil(memory.size / 4));
  return (address, size, expected, replacement) => {
    const index = address >>> 2;
    const up = (address & 3) * 8;
    const down = 32 - up;
    const mask = -1 >>> (32 - size * 8);
    if (mask >>> down === 0)
      return Number(replaceBits(words, index, mask << up, expected << up, replacement << up));
    while (Atomics.compareExchange(memory.splitLock, 0, 0, 1) !== 0);
    let replaced = replaceBits(words, index, mask << up, expected << up, replacement << up);
    if (
      replaced &&
      !replaceBits(words, index + 1, mask >>> down, expected >>> down, replacement >>> down)
    ) {
      replaceBits(words, index, mask << up, replacement << up, expected << up);
      replaced = false;
    }
    Atomics.store(memory.splitLock, 0, 0);
    return Number(replaced);
  };
}
