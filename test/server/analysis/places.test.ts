import { expect, test } from 'vitest';
import { bytesOverlap } from '../../../server/analysis/memory/place';

/** Every small place, with the bytes that it may touch. */
function smallPlaces(strides: number[]) {
  const places = [];
  for (const stride of strides) {
    for (const bytes of [1, 2, 4]) {
      for (let low = 0; low < 9; low++) {
        const starts = [low, low + stride, low + 2 * stride];
        const touched = starts.flatMap((start) =>
          Array.from({ length: bytes }, (_, i) => start + i),
        );
        places.push({ low, high: starts[2], stride, bytes, touched });
      }
    }
  }
  return places;
}

function wrongVerdicts(strides: number[]) {
  const places = smallPlaces(strides);
  return places
    .flatMap((first) => places.map((second) => ({ first, second })))
    .map(({ first, second }) => ({
      first,
      second,
      shareByte: first.touched.some((byte) => second.touched.includes(byte)),
    }))
    .filter(({ first, second, shareByte }) => bytesOverlap(first, second) !== shareByte);
}

test('places with one stride overlap just if they share a byte', () => {
  expect(wrongVerdicts([0, 8])).toEqual([]);
});

test('places with different strides overlap whenever they share a byte', () => {
  expect(wrongVerdicts([0, 1, 3, 4, 6, 8]).filter(({ shareByte }) => shareByte)).toEqual([]);
});
