import fc from 'fast-check';
import { readFileSync, rmSync, statSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ImageWriter } from '../../../runtime/devices/disks/image-writer';
import { SectorStore } from '../../../runtime/devices/disks/sector-store';
import { SparseDisk } from '../../../runtime/devices/disks/sparse-disk';
import { Arena } from '../../../runtime/state/arena';
import { folderWith } from '../../support/files';
import { createRig, diskBytes, pattern, rigIn } from '../rig';

const IMAGE = pattern(40, 5);

function overImage(writable: boolean) {
  const folder = folderWith({ 'disk.img': IMAGE });
  const rig = rigIn(folder, {
    adapters: [{ type: 'ata', disks: [{ image: 'disk.img', writable }] }],
  });
  return {
    rig,
    disk: rig.board.disks[0],
    file: join(folder, 'disk.img'),
    writer: new ImageWriter(rig.board),
  };
}

test('a snapshot grows with new sectors only', () => {
  const rig = createRig({});
  const size = () => rig.arena.usedRanges().reduce((sum, { start, end }) => sum + end - start, 0);
  const fill = (seed: number) =>
    Array.from({ length: 100 }, (_, sector) => rig.board.disks[1].write(sector, pattern(1, seed)));
  const empty = size();
  fill(1);
  const filled = size();
  fill(2);
  expect(empty - rig.ram.length).toBeLessThan(32 * 1024);
  expect([filled - empty, size()]).toEqual([104 * 516, filled]);
});

test.each([1, 127, 128, 129, 16385])('every sector of a disk of %i can be written', (sectors) => {
  const disks = [{ sectors, writable: false }];
  const store = new SectorStore(
    new Arena(new ArrayBuffer(SectorStore.bytesFor(disks))),
    1,
    SectorStore.blocksFor(disks),
  );
  const bytes = pattern(1);
  expect(
    Array.from({ length: sectors }, (_, sector) => store.put(0, sector, bytes, 1)).every(Boolean),
  ).toBe(true);
});

test('a full store fails new sectors with one message, and still takes rewrites', () => {
  const { host, log } = createRig();
  const disk = new SparseDisk(
    'Disk',
    { sectors: 1000, writable: false },
    0,
    new SectorStore(host.arena, 1, 7),
    host,
  );
  expect([0, 1, 2, 900, 1].map((sector) => disk.write(sector, pattern(1)))).toEqual([
    true,
    true,
    false,
    false,
    true,
  ]);
  expect(log).toEqual([expect.stringContaining('writes to new sectors now fail')]);
});

test('an image that is not writable shows through and stays untouched', () => {
  const { rig, disk, file, writer } = overImage(false);
  disk.write(1, pattern(1, 99));
  writer.sync();
  expect(diskBytes(rig, 0, 3)).toEqual(
    Buffer.concat([IMAGE.subarray(0, 512), pattern(1, 99), IMAGE.subarray(1024, 1536)]),
  );
  expect([disk.sectors, disk.writesImage, readFileSync(file).equals(IMAGE)]).toEqual([
    40,
    false,
    true,
  ]);
});

test('a writable image changes only at a sync that has something to write', () => {
  const { disk, file, writer } = overImage(true);
  disk.write(39, pattern(1, 99));
  expect(readFileSync(file).equals(IMAGE)).toBe(true);
  writer.sync();
  expect(readFileSync(file).subarray(39 * 512)).toEqual(pattern(1, 99));
  utimesSync(file, 0, 0);
  writer.sync();
  expect(statSync(file).mtimeMs).toBe(0);
  writer.revert();
  expect(readFileSync(file).equals(IMAGE)).toBe(true);
});

test('the image follows the machine through writes, stops and rewinds', () => {
  const { rig, disk, file, writer } = overImage(true);
  const history = [{ snapshot: rig.snapshot(), content: Buffer.from(IMAGE) }];
  let content = Buffer.from(IMAGE);
  for (const [action, sector, seed] of fc.sample(fc.tuple(fc.nat(5), fc.nat(39), fc.nat(255)), {
    seed: 1,
    numRuns: 200,
  })) {
    if (action === 0) history.push({ snapshot: rig.snapshot(), content: Buffer.from(content) });
    else if (action === 1) {
      const past = history[seed % history.length];
      writer.revert();
      rig.restore(past.snapshot);
      content = Buffer.from(past.content);
    } else {
      disk.write(sector, pattern(1, seed));
      content.set(pattern(1, seed), sector * 512);
    }
    if (seed % 2) continue;
    writer.sync();
    expect([readFileSync(file).equals(content), diskBytes(rig, 0, 40).equals(content)]).toEqual([
      true,
      true,
    ]);
  }
});

test('an image that has gone is named', () => {
  const { rig, disk, file, writer } = overImage(true);
  rmSync(file);
  disk.write(1, pattern(1));
  expect(() => diskBytes(rig, 0)).toThrow(`${file}: error: The disk image cannot be read`);
  expect(() => writer.sync()).toThrow(`${file}: error: The disk image cannot be written`);
});
