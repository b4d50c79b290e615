import { expect, test } from 'vitest';
import { Arena } from '../../runtime/state/arena';
import { defineRow, Table } from '../../runtime/state/table';

const Row = defineRow({
  name: { text: 5 },
  time: 'f64',
  kind: ['first', 'second'],
  done: 'bool',
  offset: 'i32',
});

function twoViews(capacity: number) {
  const buffer = new SharedArrayBuffer(4096);
  const arenas = [new Arena(buffer), new Arena(buffer)];
  return { arena: arenas[0], tables: arenas.map((arena) => new Table(arena, Row, capacity)) };
}

test('what one thread writes, another reads, and text is cut between characters', () => {
  const [ours, theirs] = twoViews(2).tables;
  Object.assign(ours.add()!, {
    name: 'ééé',
    time: 2 ** 40 + 0.5,
    kind: 'second',
    done: true,
    offset: -3,
  });
  const { name, time, kind, done, offset } = theirs.at(1);
  expect({ name, time, kind, done, offset }).toEqual({
    name: 'éé',
    time: 2 ** 40 + 0.5,
    kind: 'second',
    done: true,
    offset: -3,
  });
});

test('a reused slot is zeroed and has a new serial number, and rows keep the order in which they came', () => {
  const {
    arena,
    tables: [table],
  } = twoViews(2);
  const usedBytes = () => arena.usedRanges().reduce((sum, { start, end }) => sum + end - start, 0);
  const empty = usedBytes();
  const first = Object.assign(table.add()!, { name: 'old' });
  table.add();
  expect(table.add()).toBeUndefined();
  table.remove(first);
  expect(table.get(1)).toBeUndefined();
  table.add();
  expect(table.all().map(({ slot, serial, name }) => [slot, serial, name])).toEqual([
    [2, 2, ''],
    [1, 3, ''],
  ]);
  expect(table.find(() => true)?.slot).toBe(2);
  expect(usedBytes() - empty).toBe(2 * Row.size);
});
