import fc from 'fast-check';
import { expect, test } from 'vitest';
import { FreeList } from '../../runtime/kernel/core/memory/free-list';
import { Arena } from '../../runtime/state/arena';

const [START, SIZE] = [100, 1000];

test('ranges never overlap, and merge into one when all are given back', () => {
  fc.assert(
    fc.property(
      fc.array(fc.tuple(fc.integer({ min: 1, max: 200 }), fc.option(fc.nat(), { freq: 2 })), {
        maxLength: 60,
        size: 'max',
      }),
      (steps) => {
        const list = new FreeList(new Arena(new ArrayBuffer(4096)), 100);
        const held: [number, number][] = [];
        list.give(START, SIZE);
        for (const [size, freed] of steps) {
          if (freed !== null && held.length > 0)
            list.give(...held.splice(freed % held.length, 1)[0]);
          const start = list.take(size, Infinity);
          if (start === 0) continue;
          expect(
            held.filter(([other, length]) => other < start + size && start < other + length),
          ).toEqual([]);
          held.push([start, size]);
        }
        for (const range of held) list.give(...range);
        expect([list.take(SIZE, START + SIZE - 1), list.take(SIZE, START + SIZE)]).toEqual([
          0,
          START,
        ]);
      },
    ),
    { seed: 1 },
  );
});
