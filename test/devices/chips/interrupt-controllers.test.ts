import { expect, test } from 'vitest';
import { createRig } from '../rig';

const ALL = 0xffff;

function setUp(...pulsed: number[]) {
  const rig = createRig({ adapters: [] });
  const { interrupts } = rig.board;
  rig.out(0x21, 0);
  rig.out(0xa1, 0);
  for (const irq of pulsed) interrupts.pulse(irq);
  const take = () => {
    const irq = interrupts.deliverable(ALL);
    if (irq >= 0) interrupts.acknowledge(irq);
    return irq;
  };
  return { rig, interrupts, take };
}

test('all but the timer, the keyboard and the cascade start masked', () => {
  const rig = createRig();
  expect([rig.board.interrupts.masked, rig.in(0x21), rig.in(0xa1)]).toEqual([0xfff8, 0xf8, 0xff]);
});

test("the slave's lines rank between 1 and 3", () => {
  const { interrupts, take } = setUp(7, 3, 15, 9, 1);
  const order = Array.from({ length: 5 }, () => {
    const irq = take();
    interrupts.endOfInterrupt(irq);
    return irq;
  });
  expect([order, take()]).toEqual([[1, 9, 15, 3, 7], -1]);
});

test('only a higher priority nests, and the cascade in service holds back the whole slave', () => {
  const { interrupts, take } = setUp(5);
  const after = (irq: number) => (interrupts.pulse(irq), take());
  expect([take(), after(5), after(7), after(14), after(9), after(3), after(1)]).toEqual([
    5, -1, -1, 14, -1, -1, 1,
  ]);
  expect(interrupts.inService).toBe(0x4026);
});

test('a masked request waits, and unmasking tells the host', () => {
  const { rig, interrupts } = setUp(14);
  for (const irq of [14, 2]) {
    interrupts.setMasked(irq, true);
    expect([interrupts.deliverable(ALL), interrupts.pending]).toEqual([-1, 0x4000]);
    const before = rig.events.interruptsChanged;
    interrupts.setMasked(irq, false);
    expect([interrupts.deliverable(ALL), rig.events.interruptsChanged - before]).toEqual([14, 1]);
  }
});

test('deliverable() looks only at the given lines', () => {
  const { interrupts } = setUp(14, 15, 5);
  expect([ALL, 1 << 15, 1 << 5, 1 << 2].map((lines) => interrupts.deliverable(lines))).toEqual([
    14, 15, 5, -1,
  ]);
});

test('a line of the slave needs an EOI at both ports, and OCW3 selects the register to read', () => {
  const { rig, interrupts, take } = setUp(14, 15);
  take();
  rig.out(0xa0, 0x0b);
  expect(rig.in(0xa0)).toBe(0x40);
  rig.out(0xa0, 0x0a, 0x20);
  expect([rig.in(0xa0), rig.in(0x20), interrupts.inService, take()]).toEqual([
    0x80, 0x04, 0x0004, -1,
  ]);
  rig.out(0x20, 0x62);
  expect(take()).toBe(15);
});

test('isEndOfInterrupt() knows the commands', () => {
  const { interrupts } = setUp();
  expect(
    [0x20, 0x66, 0xa0, 0xe1, 0x0b, 0x11, 0x68, 0xc3, 0x40].filter((value) =>
      interrupts.isEndOfInterrupt(0xa0, value),
    ),
  ).toEqual([0x20, 0x66, 0xa0, 0xe1]);
  expect(interrupts.isEndOfInterrupt(0x21, 0x20)).toBe(false);
});

test.each([
  ['edge', 0x00, -1],
  ['level', 0x08, 11],
])('with a shared line still held after the EOI, %s triggering', (_, elcr, next) => {
  const { rig, interrupts, take } = setUp();
  const [first, second] = ['first', 'second'].map((name) => interrupts.connect(name, 11));
  interrupts.setLevelTriggered(11, elcr !== 0);
  first.set(true);
  expect(take()).toBe(11);
  second.set(true);
  first.set(false);
  interrupts.endOfInterrupt(11);
  expect([rig.in(0x4d1), take()]).toEqual([elcr, next]);
});

test('a withdrawn request is forgotten, but a pulse lasts', () => {
  const { interrupts } = setUp();
  const output = interrupts.connect('card', 5);
  const blip = () => (output.set(true), output.set(false), interrupts.pending);
  expect(blip()).toBe(0);
  interrupts.pulse(5);
  expect([blip(), output.raisedCount]).toEqual([0x20, 2]);
});

test('the ELCR keeps the system lines edge-triggered', () => {
  const { board } = createRig();
  board.write(0x4d0, 2, 0xffff);
  expect(board.read(0x4d0, 2)).toBe(0xdef8);
});

test('rotation and set-priority change the order', () => {
  const { rig, interrupts, take } = setUp(3, 5);
  take();
  rig.out(0x20, 0xa0);
  interrupts.pulse(3);
  expect(interrupts.deliverable(ALL)).toBe(5);
  rig.out(0x20, 0xc7);
  expect(interrupts.deliverable(ALL)).toBe(3);
});

test('special mask mode lets a lower line past a masked one in service', () => {
  const { rig, take } = setUp(3, 5);
  take();
  rig.out(0x21, 0x08);
  expect(take()).toBe(-1);
  rig.out(0x20, 0x68);
  expect(take()).toBe(5);
});

test('a poll acknowledges', () => {
  const { rig, interrupts } = setUp(5);
  const poll = () => (rig.out(0x20, 0x0c), rig.in(0x20));
  expect([poll(), poll(), interrupts.inService]).toEqual([0x85, 0, 0x20]);
});

test('the ICWs are not taken for a mask, and can select automatic EOI', () => {
  const { rig, interrupts, take } = setUp();
  rig.out(0x20, 0x11);
  rig.out(0x21, 0x28, 0x04, 0x03);
  expect(rig.in(0x21)).toBe(0);
  rig.out(0x21, 0x80);
  interrupts.pulse(5);
  expect([take(), interrupts.inService, rig.in(0x21)]).toEqual([5, 0, 0x80]);
});

test('special fully nested mode lets the slave nest', () => {
  const { rig, interrupts, take } = setUp();
  rig.out(0x20, 0x11);
  rig.out(0x21, 0x28, 0x04, 0x11);
  expect([14, 9, 15].map((irq) => (interrupts.pulse(irq), take()))).toEqual([14, 9, -1]);
});
