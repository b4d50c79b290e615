import type { Arena } from './arena';

/** Scrambles 32 bits, so that neighbouring inputs give unrelated outputs. */
export function scramble(value: number): number {
  let mixed = Math.imul(value ^ (value >>> 16), 0x85ebca6b);
  mixed = Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35);
  return (mixed ^ (mixed >>> 16)) >>> 0;
}

/** A seeded generator whose position is machine state, so a rewind repeats its numbers. */
export class Random {
  private readonly drawn: Uint32Array;
  private readonly key: number;

  /** Generators with one seed and different `stream` numbers are independent. */
  constructor(arena: Arena, seed: number, stream: number) {
    this.drawn = arena.words(1);
    this.key = scramble(scramble(seed) + stream);
  }

  /** A whole number from 0 up to, but not including, `limit`. */
  below(limit: number): number {
    const value = scramble(this.key + Math.imul(++this.drawn[0], 0x9e3779b9));
    return Math.floor((value / 2 ** 32) * limit);
  }
}
