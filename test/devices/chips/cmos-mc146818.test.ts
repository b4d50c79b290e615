import { expect, test } from 'vitest';
import { MICROSECOND, SECOND } from '../../../runtime/spec/timing';
import { createRig } from '../rig';

const DATE_AND_TIME = [0x32, 9, 8, 7, 4, 2, 0];

function setUp(machine: object = { adapters: [] }) {
  const rig = createRig(machine);
  return {
    rig,
    read: (...indexes: number[]) =>
      indexes.map((index) => (rig.out(0x70, 0x80 | index), rig.in(0x71))),
    write: (index: number, value: number) => (rig.out(0x70, index), rig.out(0x71, value)),
  };
}

test('the clock follows virtual time from a fixed date', () => {
  const { rig, read } = setUp();
  expect(read(...DATE_AND_TIME, 6)).toEqual([0x19, 0x95, 0x09, 0x25, 0x09, 0, 0, 2]);
  rig.advance((6 * 86400 + 3600 + 75) * SECOND);
  expect(read(...DATE_AND_TIME)).toEqual([0x19, 0x95, 0x10, 0x01, 0x10, 0x01, 0x15]);
});

test('UIP warns just before each second', () => {
  const { rig, read } = setUp();
  expect(
    [SECOND - 300 * MICROSECOND, 200 * MICROSECOND, 200 * MICROSECOND].flatMap(
      (step) => (rig.advance(step), read(10)),
    ),
  ).toEqual([0x26, 0xa6, 0x26]);
});

test('it can be set, and stands still meanwhile', () => {
  const { rig, read, write } = setUp();
  write(11, 0x82);
  [0x19, 0x99, 0x12, 0x31, 0x23, 0x59, 0x59].forEach((value, index) =>
    write(DATE_AND_TIME[index], value),
  );
  rig.advance(5 * SECOND);
  write(11, 0x02);
  rig.advance(SECOND);
  expect(read(...DATE_AND_TIME)).toEqual([0x20, 0, 1, 1, 0, 0, 0]);
});

test('it has binary and 12-hour modes', () => {
  const { rig, read, write } = setUp();
  rig.advance(14 * 3600 * SECOND);
  write(11, 0x04);
  expect(read(9, 4)).toEqual([95, 0x80 | 11]);
});

test.each([
  [0, [0x00, 0, 0]],
  [1, [0xf0, 47, 0]],
  [2, [0xff, 47, 47]],
])('with %i drives at 1F0, the types are right and the checksum holds', (count, types) => {
  const { read } = setUp({
    memoryMB: 16,
    adapters: [{ type: 'ata', disks: Array(count).fill({ sizeMB: 1 }) }],
  });
  expect(read(0x12, 0x19, 0x1a, 0x17, 0x18)).toEqual([...types, 0x00, 0x3c]);
  const sum = read(...Array.from({ length: 30 }, (_, index) => 0x10 + index)).reduce(
    (total, byte) => total + byte,
  );
  expect(read(0x2e, 0x2f)).toEqual([sum >> 8, sum & 0xff]);
});

test('its RAM keeps what is written', () => {
  const { read, write } = setUp();
  write(0x40, 0x5a);
  expect(read(0x40)).toEqual([0x5a]);
});
