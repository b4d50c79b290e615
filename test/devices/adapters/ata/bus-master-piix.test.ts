import { expect, test } from 'vitest';
import { createRig, diskBytes, pattern } from '../../rig';
import { ataHost, FAILED, IDLE } from './host';

const [COMMAND, STATUS, POINTER] = [0xf000, 0xf002, 0xf004];
const [ACTIVE, ERROR, INTERRUPT] = [1, 2, 4];
const [TO_DISK, TO_MEMORY] = [1, 9];
const TABLE = 0x1000;

function setUp(...regions: [address: number, length: number][]) {
  const rig = createRig();
  regions.forEach(([address, length], index) => {
    rig.ram.writeUInt32LE(address, TABLE + index * 8);
    rig.ram.writeUInt32LE(
      (length & 0xffff) + (index === regions.length - 1 ? 2 ** 31 : 0),
      TABLE + index * 8 + 4,
    );
  });
  rig.board.write(POINTER, 4, TABLE);
  return { rig, ata: ataHost(rig), status: () => rig.in(STATUS) & 7 };
}

test('a write gathers regions that split a sector, and interrupts once', () => {
  const { rig, ata, status } = setUp([0x2000, 700], [0x8000, 324]);
  pattern(2).copy(rig.ram, 0x2000, 0, 700);
  pattern(2).copy(rig.ram, 0x8000, 700);
  ata.lba(0xca, 40, 2);
  rig.out(COMMAND, TO_DISK);
  expect(status()).toBe(ACTIVE);
  expect([ata.wait(), status(), rig.board.interrupts.sources[0].raisedCount]).toEqual([
    IDLE,
    INTERRUPT,
    1,
  ]);
  expect(diskBytes(rig, 40, 2)).toEqual(pattern(2));
});

test('a read waits for a bus master that starts late, and a length of 0 is 64 KB', () => {
  const { rig, ata } = setUp([0x10000, 0x10000]);
  ata.write(127, pattern(1));
  ata.lba(0xc8, 0, 128);
  rig.settle();
  expect(ata.interrupt()).toBe(false);
  rig.out(COMMAND, TO_MEMORY);
  rig.settle();
  expect([ata.interrupt(), rig.ram.subarray(0x1fe00, 0x20000)]).toEqual([true, pattern(1)]);
});

test.each([
  ['a long table stays active', [0x2000, 2048], TO_MEMORY, ACTIVE | INTERRUPT, undefined],
  ['a short table stalls', [0x2000, 512], TO_MEMORY, 0, 'table ends before the transfer'],
  ['the wrong direction is an error', [0x2000, 1024], TO_DISK, ERROR, 'RWCON must be set'],
  [
    'a region across 64 KB is an error',
    [0xff00, 1024],
    TO_MEMORY,
    ERROR,
    'crosses a 64 KB boundary',
  ],
  [
    'a bad address is an error, which the host reports',
    [0x200000, 1024],
    TO_MEMORY,
    ERROR,
    undefined,
  ],
] as const)('%s', (_, region, command, expected, message) => {
  const { rig, ata, status } = setUp([...region]);
  ata.lba(0xc8, 0, 2);
  rig.out(COMMAND, command);
  rig.settle();
  expect([status(), rig.log]).toEqual([
    expected,
    message ? [expect.stringContaining(message)] : [],
  ]);
});

test('a stopped bus master leaves memory alone', () => {
  const { rig, ata, status } = setUp([0x2000, 512]);
  rig.ram[0x2000] = 0x77;
  ata.lba(0xc8, 0);
  rig.out(COMMAND, TO_MEMORY, 8);
  rig.settle();
  expect([status(), rig.ram[0x2000]]).toEqual([0, 0x77]);
});

test('a media error interrupts with the table unfinished', () => {
  const { rig, ata, status } = setUp([0x2000, 512]);
  rig.board.adapters[0].inject({ kind: 'media', count: 1 });
  ata.lba(0xc8, 0);
  rig.out(COMMAND, TO_MEMORY);
  expect([ata.wait(), status()]).toEqual([FAILED, ACTIVE | INTERRUPT]);
});

test('the status bit tells which controller on a shared line interrupted, until a 1 clears it', () => {
  const disks = [{ sizeMB: 1 }];
  const rig = createRig({
    adapters: [
      { type: 'ata', irq: 11, disks },
      { type: 'ata', irq: 11, disks },
    ],
  });
  const bits = () => [0xf002, 0xf00a].map((port) => rig.in(port) & INTERRUPT);
  ataHost(rig, 0x170).command(0x10);
  rig.settle();
  expect([bits(), rig.board.interrupts.pending]).toEqual([[0, INTERRUPT], 1 << 11]);
  rig.out(0xf00a, 0);
  expect(bits()).toEqual([0, INTERRUPT]);
  rig.out(0xf00a, INTERRUPT);
  expect(bits()).toEqual([0, 0]);
});

test('the table pointer reads back aligned, and "busMaster": false leaves the ports empty', () => {
  const { board } = createRig();
  board.write(POINTER, 4, 0x87654323);
  expect(board.read(POINTER, 4)).toBe(0x87654320);
  expect(createRig({ adapters: [{ type: 'ata', busMaster: false }] }).board.read(POINTER, 4)).toBe(
    0xffffffff,
  );
});
