import { describe, expect, test } from 'vitest';
import { MICROSECOND, MILLISECOND, SECOND } from '../../../../runtime/spec/timing';
import { createRig, diskBytes, pattern } from '../../rig';
import { ataHost, BUSY, FAILED, IDLE, WANTS_DATA } from './host';

const [ABRT, IDNF, UNC] = [0x04, 0x10, 0x40];
const SECTORS = 20480;

function setUp(adapter = {}, port?: number) {
  const rig = createRig({ adapters: [{ type: 'ata', disks: [{ sizeMB: 10 }], ...adapter }] });
  return { rig, ata: ataHost(rig, port), adapter: rig.board.adapters[0] };
}

describe('transfers', () => {
  test('a write asks for its first sector with no interrupt, and interrupts after each', () => {
    const { rig, ata } = setUp();
    ata.lba(0x30, 100, 2);
    expect(ata.alternate()).toBe(BUSY);
    rig.settle();
    expect([ata.interrupt(), ata.status()]).toEqual([false, WANTS_DATA]);
    for (const [index, status] of [WANTS_DATA, IDLE].entries()) {
      ata.give(pattern(1, index));
      expect(ata.alternate()).toBe(BUSY);
      rig.settle();
      expect([ata.interrupt(), ata.status(), ata.interrupt()]).toEqual([true, status, false]);
    }
    expect(diskBytes(rig, 100, 2)).toEqual(Buffer.concat([pattern(1, 0), pattern(1, 1)]));
    expect(rig.written).toEqual([
      [0, 100],
      [0, 101],
    ]);
    expect(ata.taskFile()).toEqual([0, 101, 0, 0, 0xe0]);
  });

  test('a read interrupts before each sector and not after the last', () => {
    const { rig, ata } = setUp();
    ata.write(7, pattern(3));
    const [source] = rig.board.interrupts.sources;
    const before = source.raisedCount;
    expect(ata.read(7, 3)).toEqual(pattern(3));
    expect([source.raisedCount - before, ata.status()]).toEqual([3, IDLE]);
  });

  test('a count of 0 means 256', () => expect(setUp().ata.read(0, 0).length).toBe(256 * 512));

  test('the data register moves 32 bits at once', () => {
    const { ata } = setUp();
    ata.lba(0x30, 5);
    ata.wait();
    ata.give(pattern(1), 4);
    ata.wait();
    ata.lba(0x20, 5);
    ata.wait();
    expect(ata.take(1, 4)).toEqual(pattern(1));
  });

  test('data moved before DRQ is lost', () => {
    const { rig, ata } = setUp();
    ata.lba(0x20, 0);
    expect(rig.board.read(0x1f0, 2)).toBe(0xffff);
    ata.wait();
    ata.take();
    ata.lba(0x30, 0);
    ata.give(pattern(1));
    expect([ata.wait(), rig.written]).toEqual([WANTS_DATA, []]);
  });

  test('CHS follows the translation that the driver sets, across tracks and cylinders', () => {
    const { ata } = setUp();
    const first = (3 * 4 + 3) * 17 + 16;
    ata.write(first, pattern(2));
    ata.command(0x91, [17, 0, 0, 0, 0xa3]);
    expect(ata.wait()).toBe(IDLE);
    ata.command(0x20, [2, 17, 3, 0, 0xa3]);
    expect(Buffer.concat([0, 1].map(() => (ata.wait(), ata.take())))).toEqual(pattern(2));
    expect(ata.taskFile()).toEqual([0, 1, 4, 0, 0xa0]);
  });

  test.each([
    ['sector 0', [1, 0, 0, 0, 0xa0]],
    ['sector 64', [1, 64, 0, 0, 0xa0]],
    ['a cylinder past the end', [1, 1, 20, 0, 0xa0]],
    ['an LBA past the end', [1, 0, SECTORS >> 8, 0, 0xe0]],
  ])('%s is not found', (_, registers) => {
    const { ata } = setUp();
    ata.command(0x20, registers);
    expect([ata.wait(), ata.error()]).toEqual([FAILED, IDNF]);
  });

  test('a transfer that runs off the end stops there', () => {
    const { rig, ata } = setUp();
    expect([ata.write(SECTORS - 1, pattern(2)), ata.error(), rig.written]).toEqual([
      FAILED,
      IDNF,
      [[0, SECTORS - 1]],
    ]);
  });

  test('all 28 bits of an address count', () => {
    const { rig, ata } = setUp({ disks: [{ sizeMB: 131071 }] });
    ata.write(0xfedcba9, pattern(1));
    expect([rig.written, ata.read(0xfedcba9), ata.read(0xedcba9)]).toEqual([
      [[0, 0xfedcba9]],
      pattern(1),
      Buffer.alloc(512),
    ]);
  });

  test('multiple mode moves blocks, and a short last one', () => {
    const { rig, ata } = setUp();
    ata.lba(0xc4, 0, 1);
    expect([ata.wait(), ata.error()]).toEqual([FAILED, ABRT]);
    ata.command(0xc6, [4, 0, 0, 0, 0xa0]);
    ata.wait();
    ata.lba(0xc5, 50, 6);
    for (const block of [pattern(6).subarray(0, 2048), pattern(6).subarray(2048)]) {
      expect(ata.wait()).toBe(WANTS_DATA);
      ata.give(block);
    }
    expect([ata.wait(), diskBytes(rig, 50, 6)]).toEqual([IDLE, pattern(6)]);
    ata.lba(0xc4, 50, 6);
    expect(Buffer.concat([4, 2].map((count) => (ata.wait(), ata.take(count))))).toEqual(pattern(6));
    expect(ata.status()).toBe(IDLE);
  });

  test('an adapter works at any port', () => {
    const { ata } = setUp({ port: '168' }, 0x168);
    ata.write(1, pattern(1));
    expect([ata.read(1), ata.alternate()]).toEqual([pattern(1), IDLE]);
  });

  test('random reads take as long as on a disk of 1994', () => {
    const { rig, ata } = setUp({ disks: [{ sizeMB: 100 }] });
    const times = Array.from({ length: 200 }, (_, index) => {
      ata.lba(0x40, (index * index * 7919) % 204000, 8);
      return rig.settle() / MILLISECOND;
    });
    const mean = times.reduce((sum, time) => sum + time) / times.length;
    expect(mean).toBeGreaterThan(17);
    expect(mean).toBeLessThan(25);
    expect(Math.max(...times)).toBeLessThan(36);
  });
});

describe('other commands', () => {
  test('IDENTIFY DEVICE gives the geometry, the capacity and the name', () => {
    const { ata } = setUp();
    ata.command(0xec);
    expect(ata.wait()).toBe(WANTS_DATA);
    const data = ata.take();
    expect([1, 3, 6, 47, 49, 54].map((word) => data.readUInt16LE(word * 2))).toEqual([
      20, 16, 63, 0x8010, 0x0b00, 20,
    ]);
    expect([data.readUInt32LE(114), data.readUInt32LE(120)]).toEqual([20 * 16 * 63, SECTORS]);
    expect(data.subarray(54, 94).swap16().toString().trim()).toBe('NWDRV VIRTUAL DISK');
    expect(ata.status()).toBe(IDLE);
  });

  test.each([
    ['RECALIBRATE', 0x10, 0, 0, 0],
    ['SEEK', 0x70, 0, 0, 0],
    ['FLUSH CACHE', 0xe7, 0, 0, 0],
    ['SET FEATURES with PIO mode 4', 0xef, 3, 0x0c, 0],
    ['SET FEATURES with Ultra DMA', 0xef, 3, 0x42, ABRT],
    ['SET MULTIPLE MODE with 3', 0xc6, 0, 3, ABRT],
    ['SET MULTIPLE MODE with 32', 0xc6, 0, 32, ABRT],
    ['INITIALIZE DEVICE PARAMETERS with no sectors', 0x91, 0, 0, ABRT],
    ['an unknown command', 0xa1, 0, 0, ABRT],
  ])('%s', (_, opcode, features, count, error) => {
    const { rig, ata } = setUp();
    rig.out(0x1f1, features);
    ata.command(opcode, [count, 0, 0, 0, 0xa0]);
    rig.settle();
    expect([ata.interrupt(), ata.status(), ata.error()]).toEqual([
      true,
      error ? FAILED : IDLE,
      error,
    ]);
  });

  test('FORMAT TRACK takes a table and keeps the data', () => {
    const { rig, ata } = setUp();
    ata.write(0, pattern(1));
    ata.command(0x50, [63, 0, 0, 0, 0xa0]);
    expect(ata.wait()).toBe(WANTS_DATA);
    ata.give(pattern(1, 9));
    rig.settle();
    expect([ata.interrupt(), ata.status(), diskBytes(rig, 0)]).toEqual([true, IDLE, pattern(1)]);
  });

  test('READ BUFFER returns what WRITE BUFFER stored', () => {
    const { ata } = setUp();
    ata.command(0xe8);
    ata.wait();
    ata.give(pattern(1));
    ata.wait();
    ata.command(0xe4);
    expect([ata.wait(), ata.take()]).toEqual([WANTS_DATA, pattern(1)]);
  });

  test('CHECK POWER MODE tells standby from idle', () => {
    const { ata } = setUp();
    const modeAfter = (opcode: number) =>
      [opcode, 0xe5].map((each) => (ata.command(each), ata.wait(), ata.taskFile()[0]))[1];
    expect([modeAfter(0xe0), modeAfter(0xe1)]).toEqual([0, 0xff]);
  });

  test('the diagnostic passes, with the absent slave selected too', () => {
    const { rig, ata } = setUp();
    ata.command(0x90, [9, 9, 9, 9, 0xb0]);
    rig.settle();
    expect([ata.interrupt(), ata.status(), ata.error(), ata.taskFile()]).toEqual([
      true,
      IDLE,
      1,
      [1, 1, 0, 0, 0],
    ]);
  });
});

describe('the channel', () => {
  test('registers read back, but show the status and ignore writes while busy', () => {
    const { rig, ata } = setUp();
    ata.command(0x10, [0x55, 0xaa, 0x12, 0x34, 0xa0]);
    rig.out(0x1f2, 1);
    expect(ata.taskFile()).toEqual(Array(5).fill(BUSY));
    rig.settle();
    expect([ata.taskFile(), rig.board.read(0x1f4, 2)]).toEqual([
      [0x55, 0xaa, 0x12, 0x34, 0xa0],
      0x3412,
    ]);
  });

  test('an absent slave has status 0 and never answers', () => {
    const { rig, ata } = setUp();
    ata.command(0xec, [0x55, 0, 0, 0, 0xb0]);
    expect([ata.wait(), rig.board.interrupts.sources[0].raisedCount, ata.taskFile()[0]]).toEqual([
      0, 0, 0x55,
    ]);
  });

  test('a slave is a disk of its own', () => {
    const { rig, ata } = setUp({ disks: [{ sizeMB: 1 }, { sizeMB: 1 }] });
    ata.write(3, pattern(1), 1);
    expect([ata.read(3, 1, 0), ata.read(3, 1, 1), rig.written]).toEqual([
      Buffer.alloc(512),
      pattern(1),
      [[1, 3]],
    ]);
  });

  test('with no drive the bus floats', () => {
    const { rig, ata } = setUp({ disks: [] });
    rig.out(0x3f6, 4, 0);
    ata.command(0xec);
    expect([ata.wait(), ata.alternate(), ata.error()]).toEqual([0xff, 0xff, 0xff]);
  });

  test('nIEN and selecting the other drive hide a request, and Alternate Status leaves it', () => {
    const { rig, ata } = setUp();
    ata.command(0x10);
    rig.settle();
    const after = (port: number, value: number) => (
      rig.out(port, value),
      ata.alternate(),
      ata.interrupt()
    );
    expect([after(0x3f6, 2), after(0x3f6, 0), after(0x1f6, 0xb0), after(0x1f6, 0xa0)]).toEqual([
      false,
      true,
      false,
      true,
    ]);
  });

  test.each([
    ['Status', 0x1f7, false],
    ['Alternate Status', 0x3f6, true],
  ])(
    'polling %s sees the end of a command before the interrupt, and only Status prevents it',
    (_, port, interrupts) => {
      const { rig, ata } = setUp();
      ata.command(0xec);
      while (rig.in(port) === BUSY) rig.advance(MICROSECOND);
      expect(ata.interrupt()).toBe(false);
      rig.settle();
      expect(ata.interrupt()).toBe(interrupts);
    },
  );

  test('a soft reset abandons the command and leaves the signature, with no interrupt', () => {
    const { rig, ata } = setUp();
    ata.lba(0x20, 900, 4);
    rig.out(0x3f6, 4);
    rig.advance(SECOND);
    expect(ata.alternate()).toBe(0x80);
    rig.out(0x3f6, 0);
    expect(ata.alternate()).toBe(0x80);
    rig.settle();
    expect([ata.interrupt(), ata.status(), ata.error(), ata.taskFile()]).toEqual([
      false,
      IDLE,
      1,
      [1, 1, 0, 0, 0],
    ]);
  });

  test('describe() decodes the registers and changes nothing', () => {
    const { rig, ata, adapter } = setUp();
    ata.lba(0x20, 1000);
    rig.settle();
    adapter.inject({ kind: 'media', count: 2 });
    const before = rig.snapshot();
    expect(
      Object.fromEntries(adapter.describe().map(({ name, value }) => [name, value])),
    ).toMatchObject({
      State: 'waiting for the driver to read 512 bytes',
      Status: '0x58 DRDY DSC DRQ',
      Command: '0x20 READ SECTORS',
      'Device/Head': '0xE0 LBA',
      'Addressed sector': '1000',
      'IRQ 14': 'asserted',
      Faults: '2 media errors',
    });
    expect(rig.snapshot().every(({ bytes }, index) => bytes.equals(before[index].bytes))).toBe(
      true,
    );
  });
});

describe('faults', () => {
  test('media errors hit the next transfers only', () => {
    const { rig, ata, adapter } = setUp();
    adapter.inject({ kind: 'media', count: 2 });
    expect([ata.read(5).length, ata.status(), ata.error()]).toEqual([0, FAILED, UNC]);
    expect([ata.write(5, pattern(1)), rig.written]).toEqual([FAILED, []]);
    expect(ata.write(5, pattern(1))).toBe(IDLE);
  });

  test('a bad sector stops each transfer that covers it, and is named in the registers', () => {
    const { ata, adapter } = setUp();
    adapter.inject({ kind: 'media', count: 1, sector: 12 });
    expect([ata.read(10, 4).length, ata.taskFile()]).toEqual([1024, [2, 12, 0, 0, 0xe0]]);
    expect([ata.read(12).length, ata.read(11).length, ata.read(13).length]).toEqual([0, 512, 512]);
    adapter.inject({ kind: 'clear' });
    expect(ata.read(12).length).toBe(512);
  });

  test('a lost interrupt leaves the drive ready and the line quiet', () => {
    const { rig, ata, adapter } = setUp();
    adapter.inject({ kind: 'lost-interrupt', count: 1 });
    const seek = () => (
      ata.command(0x10),
      rig.settle(),
      [rig.board.interrupts.pending, ata.status()]
    );
    expect([seek(), seek()]).toEqual([
      [0, IDLE],
      [1 << 14, IDLE],
    ]);
    expect(rig.board.interrupts.sources[0]).toMatchObject({ raisedCount: 1, clearedCount: 2 });
  });

  test('an early command interrupts within the port write', () => {
    const { ata, adapter } = setUp();
    adapter.inject({ kind: 'early-interrupt', count: 1 });
    ata.lba(0x20, 9000, 2);
    for (let sector = 0; sector < 2; sector++) {
      expect([ata.interrupt(), ata.status()]).toEqual([true, WANTS_DATA]);
      ata.take();
    }
    ata.lba(0x20, 9000);
    expect([ata.interrupt(), ata.status()]).toEqual([false, BUSY]);
  });

  test('a slow drive adds its delay to each command', () => {
    const { rig, ata, adapter } = setUp();
    const time = () => (ata.command(0xe7), rig.settle());
    const usual = time();
    adapter.inject({ kind: 'slow', milliseconds: 300 });
    expect([time(), time()]).toEqual([usual + 300 * MILLISECOND, usual + 300 * MILLISECOND]);
  });

  test('a dead drive stays busy through a reset, until the fault is cleared', () => {
    const { rig, ata, adapter } = setUp();
    adapter.inject({ kind: 'dead' });
    ata.lba(0x20, 0);
    expect(ata.wait()).toBe(BUSY);
    rig.out(0x3f6, 4, 0);
    expect(ata.wait()).toBe(0x80);
    adapter.inject({ kind: 'clear' });
    expect([ata.wait(), ata.read(0).length]).toEqual([IDLE, 512]);
  });
});
