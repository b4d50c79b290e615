import { expect, test } from 'vitest';
import type { Unit } from '../../../../server/graph/graph';
import { lower, openSource } from './fixture';

const SOURCE = `
#pragma pack(4)
#define LIMIT 3
typedef struct card Card;
typedef unsigned char Flag;
enum { IDLE, BUSY };
struct card { Flag first; int middle; Flag last; };
void Helper(Card *card, int n);
const int table[] = { 1, 2 };
int First(Card *card) {
  return card->first;
}
int Last(Card *card) {
  return card->last;
}
int Size(void) {
  return sizeof(Card);
}
void Pass(Card *card) {
  static void *const hooks[] = { First };
  static const char steps[] = { 1 };
  Helper(card, LIMIT);
}
int State(void) {
  return BUSY;
}
`;

/** As it would be if no function had moved. */
const meaningOf = (unit: Unit) =>
  JSON.stringify(unit, (key, value) => (/site|lineShift/i.test(key) ? undefined : value));

test.each([
  ['int middle;', 'int renamed;', []],
  ['Flag last;', 'Flag last, spare;', []],
  ['int middle;', 'int middle, spare;', ['Last', 'Size']],
  ['pack(4)', 'pack(1)', ['Last', 'Size']],
  ['unsigned char Flag', 'signed char Flag', ['First', 'Last']],
  ['IDLE, BUSY', 'IDLE, BUSY, DEAD', []],
  ['IDLE, BUSY', 'BUSY, IDLE', ['State']],
  ['int n)', 'int count)', []],
  ['int n)', 'long long n)', ['Pass']],
  ['LIMIT 3', 'LIMIT 4', ['Pass']],
  ['{ 1, 2 }', '{ 1, 3 }', []],
  ['return card->last', '\nreturn card->last', ['Last']],
])('changing %j to %j lowers %j again', async (before, after, expected) => {
  const source = openSource();
  const bodies = new Set((await source.lower(SOURCE)).functions.map(({ body }) => body));
  const edited = SOURCE.replace(before, after);
  const unit = await source.lower(edited);
  const changed = unit.functions.filter(({ body }) => !bodies.has(body));
  expect(changed.map(({ name }) => name)).toEqual(expected);
  expect(meaningOf(unit)).toBe(meaningOf(await lower(edited)));
});

test('static data keeps its identity while it is unchanged, even in the function being edited', async () => {
  const source = openSource();
  const before = await source.lower(SOURCE);
  const after = await source.lower(SOURCE.replace('LIMIT);', 'LIMIT + 1);'));
  expect(after.initializers).toHaveLength(1);
  expect(after.initializers[0]).toBe(before.initializers[0]);
  expect(after.initialBytes.map((bytes, index) => bytes === before.initialBytes[index])).toEqual([
    true,
    true,
  ]);
});
