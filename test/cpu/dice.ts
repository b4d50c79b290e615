import { Arena } from '../../runtime/state/arena';
import { Random } from '../../runtime/state/random';

const EDGES = [
  0, 1, 2, 7, 8, 9, 0xf, 0x10, 0x11, 0x1f, 0x20, 0x7f, 0x80, 0x99, 0x9a, 0xff, 0x100, 0x7fff,
  0x8000, 0xffff, 0x7fffffff, 0x80000000,
];

export class Dice extends Random {
  constructor(seed: number) {
    super(new Arena(new ArrayBuffer(8)), seed, 0);
  }

  between(lowest: number, highest: number) {
    return lowest + this.below(highest - lowest + 1);
  }

  pick<Item>(items: readonly Item[]) {
    return items[this.below(items.length)];
  }

  /** 32 bits, often at an edge where a flag changes. */
  word() {
    const edge = this.pick(EDGES);
    return (
      this.pick([
        edge,
        edge,
        -edge,
        ~edge,
        edge << 8,
        this.below(2 ** 32),
        this.below(2 ** 32),
        this.below(2 ** 32),
      ]) >>> 0
    );
  }
}

export const littleEndian = (value: number) =>
  [0, 8, 16, 24].map((shift) => (value >>> shift) & 0xff);
