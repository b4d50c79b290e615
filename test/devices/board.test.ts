import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Board } from '../../runtime/devices/board';
import { geometryOf } from '../../runtime/devices/disks/geometry';
import { resolveMachineConfig } from '../../runtime/devices/config/machine-config';
import { ataHost, WANTS_DATA } from './adapters/ata/host';
import { createRig, pattern, SMALL_MACHINE } from './rig';

test('a port with nothing behind it reads as all ones', () => {
  const { board } = createRig();
  board.write(0x300, 4, 0);
  expect([board.read(0x300, 1), board.read(0x300, 2), board.read(0xfffe, 4)]).toEqual([
    0xff, 0xffff, 0xffffffff,
  ]);
});

test('building a board writes no memory', () => {
  const buffer = new ArrayBuffer(createRig().arena.buffer.byteLength);
  createRig(SMALL_MACHINE, '.', buffer);
  expect(Buffer.from(buffer).equals(Buffer.alloc(buffer.byteLength))).toBe(true);
});

test('a second board over the same memory carries on in mid-sector', () => {
  const first = createRig();
  ataHost(first).write(9, pattern(2));
  ataHost(first).lba(0x20, 9, 2);
  first.settle();
  const half = ataHost(first).take(0.5);
  const second = ataHost(createRig(SMALL_MACHINE, '.', first.arena.buffer));
  const rest = second.take(0.5);
  expect(second.wait()).toBe(WANTS_DATA);
  expect(Buffer.concat([half, rest, second.take()])).toEqual(pattern(2));
});

test('the largest disks take a bounded arena', () => {
  const config = resolveMachineConfig(
    { adapters: Array(4).fill({ type: 'ata', disks: Array(2).fill({ sizeMB: 131071 }) }) },
    '.',
    'test',
  );
  expect(Board.bytesFor(config)).toBeLessThan(1.1 * 2 ** 30);
});

test('the BIOS vectors lead to the geometry of the drives at 1F0', () => {
  const memory = Buffer.alloc(1 << 20);
  const { board } = createRig({
    adapters: [
      { type: 'ata', port: '170' },
      { type: 'ata', port: '1f0', disks: [{ sizeMB: 100 }, { sizeMB: 600 }] },
    ],
  });
  for (const { address, bytes } of board.firmware()) memory.set(bytes, address);
  const tables = [0x104, 0x118].map((vector) =>
    memory.subarray(memory.readUInt16LE(vector + 2) * 16 + memory.readUInt16LE(vector)),
  );
  expect(tables.map((table) => [table.readUInt16LE(0), table[2], table[8], table[14]])).toEqual([
    [203, 16, 8, 63],
    [1024, 16, 8, 63],
  ]);
  expect(memory[0x475]).toBe(2);
});

test('every disk has a geometry that fits inside it', () => {
  fc.assert(
    fc.property(
      fc.oneof(fc.integer({ min: 1, max: 40_000 }), fc.integer({ min: 1, max: 2 ** 28 - 1 })),
      (sectors) => {
        const { cylinders, heads, sectorsPerTrack } = geometryOf(sectors);
        return cylinders >= 1 && cylinders * heads * sectorsPerTrack <= sectors;
      },
    ),
    { seed: 1 },
  );
});

test('random port traffic never throws, and repeats exactly from a snapshot', () => {
  const machine = { adapters: [{ type: 'ata', disks: [{ sizeMB: 1 }, { sizeMB: 0.01 }] }] };
  const ports = [
    0x20, 0x21, 0xa0, 0xa1, 0x40, 0x42, 0x43, 0x61, 0x70, 0x71, 0x3f6, 0xf000, 0xf002, 0xf004,
    0x1f0, 0x1f1, 0x1f2, 0x1f3, 0x1f6, 0x1f7, 0x1f7,
  ];
  const value = fc.oneof(
    fc.constantFrom(
      0,
      1,
      9,
      0xe0,
      0xf0,
      0x20,
      0x30,
      0x50,
      0x91,
      0xc4,
      0xc5,
      0xc6,
      0xc8,
      0xca,
      0xec,
    ),
    fc.integer(),
  );
  const step = fc.record({
    port: fc.constantFrom(...ports),
    size: fc.constantFrom(1, 1, 2, 4),
    value,
    repeat: fc.constantFrom(1, 1, 256),
    wait: fc.boolean(),
  });
  const rig = createRig(machine);
  const start = rig.snapshot();
  fc.assert(
    fc.property(fc.array(step, { minLength: 100, maxLength: 200 }), (steps) => {
      const play = () => {
        rig.restore(start);
        return steps.map(({ port, size, value, repeat, wait }) => {
          for (let count = 0; count < repeat; count++) rig.board.write(port, size, value);
          if (wait) rig.advance(30_000_000);
          const read = rig.board.read(port, size);
          expect(read).toBe(size === 4 ? read >>> 0 : read & (256 ** size - 1));
          return [
            read,
            rig.board.interrupts.deliverable(0xffff),
            wait && JSON.stringify(rig.board.adapters[0].describe()),
          ];
        });
      };
      expect(play()).toEqual(play());
    }),
    { seed: 1, numRuns: 40 },
  );
});
