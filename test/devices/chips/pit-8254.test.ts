import { expect, test } from 'vitest';
import { TICK } from '../../../runtime/spec/timing';
import { createRig } from '../rig';

const CLOCK = TICK / 65536;

function setUp() {
  const rig = createRig({ adapters: [] });
  return {
    rig,
    count: (counter: number) => rig.in(0x40 + counter) | (rig.in(0x40 + counter) << 8),
    clocks: (count: number) => rig.advance(count * CLOCK + 1),
    output: () => (rig.in(0x61) & 0x20) !== 0,
    programCounter2(control: number, count: number) {
      rig.out(0x43, control);
      rig.out(0x42, count, count >> 8);
    },
  };
}

test('counter 0 is a square wave: it counts by two, and wraps twice a tick', () => {
  const { count, clocks } = setUp();
  expect([100, 32768, 32768].map((step) => (clocks(step), count(0)))).toEqual([
    65336, 65336, 65336,
  ]);
});

test('a latched count holds until both bytes are read', () => {
  const { rig, count, clocks } = setUp();
  rig.out(0x43, 0x34);
  rig.out(0x40, 0xe8, 0x03);
  clocks(10);
  rig.out(0x43, 0x00);
  clocks(1010);
  rig.out(0x43, 0x00);
  expect([count(0), count(0)]).toEqual([990, 980]);
});

test('counter 2 in mode 0 counts only while its gate is high, then raises OUT at port 61h', () => {
  const { rig, count, clocks, output, programCounter2 } = setUp();
  programCounter2(0xb0, 1000);
  const counts = [0, 1, 0, 1].map((gate) => (rig.out(0x61, gate), clocks(400), count(2)));
  expect([counts, output()]).toEqual([[1000, 600, 600, 200], false]);
  clocks(201);
  expect([count(2), output()]).toEqual([0xffff, true]);
});

test('mode 1 waits for the gate to rise', () => {
  const { rig, clocks, output, programCounter2 } = setUp();
  programCounter2(0xb2, 50);
  expect(output()).toBe(true);
  rig.out(0x61, 1, 0);
  expect([49, 1].map((step) => (clocks(step), output()))).toEqual([false, true]);
});

test('read-back gives the status and then the count, which can be BCD', () => {
  const { rig, count, clocks, programCounter2 } = setUp();
  rig.out(0x61, 1);
  programCounter2(0xb1, 0x1000);
  clocks(1);
  rig.out(0x43, 0xc8);
  clocks(5);
  expect([rig.in(0x42), count(2)]).toEqual([0x31, 0x0999]);
});

test('the refresh bit toggles every 15 microseconds', () => {
  const { rig, clocks } = setUp();
  expect([17, 1, 17, 1].map((step) => (clocks(step), rig.in(0x61) & 0x10))).toEqual([
    0, 0x10, 0x10, 0,
  ]);
});
