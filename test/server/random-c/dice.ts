import { scramble } from '../../../runtime/state/random';

/** Seeded choices. */
export class Dice {
  private thrown = 0;

  constructor(private readonly seed: number) {}

  below(limit: number): number {
    this.thrown++;
    return scramble(scramble(this.seed) + Math.imul(this.thrown, 0x9e3779b9)) % limit;
  }

  oneIn(chances: number): boolean {
    return this.below(chances) === 0;
  }

  pick<Item>(items: readonly Item[]): Item {
    return items[this.below(items.length)];
  }

  /** Runs one of the makers. One that has nothing to offer gives way to another. */
  oneOf<Made>(...makers: (() => Made | undefined)[]): Made {
    for (;;) {
      const made = this.pick(makers)();
      if (made !== undefined) return made;
    }
  }

  list<Item>(length: number, make: (index: number) => Item): Item[] {
    return Array.from({ length }, (_, index) => make(index));
  }

  /** Often one at the edge of a type. */
  word(): number {
    const edges = [0x7f, 0x80, 0xff, 0x100, 0x7fff, 0x8000, 0xffff, 0x7fffffff, 2 ** 31, -1];
    const word = this.oneOf(
      () => this.below(4),
      () => this.below(256),
      () => this.pick(edges),
      () => this.below(2 ** 32),
    );
    return word >>> 0;
  }
}
