import type { Rig } from '../../rig';

export const IDLE = 0x50;
export const WANTS_DATA = 0x58;
export const FAILED = 0x51;
export const BUSY = 0xd0;

/** What a driver does at the ports of the rig's first adapter. */
export function ataHost(rig: Rig, port = 0x1f0) {
  const { board } = rig;
  const ata = {
    status: () => rig.in(port + 7),
    alternate: () => rig.in(port + 0x206),
    error: () => rig.in(port + 1),
    taskFile: () => [2, 3, 4, 5, 6].map((offset) => rig.in(port + offset)),
    interrupt: () => board.interrupts.sources[0].asserted,
    /**
     * The registers are the count, the sector number, the cylinder low and high, and device/head.
     */
    command(opcode: number, registers = [0, 0, 0, 0, 0xa0]) {
      registers.forEach((value, index) => rig.out(port + 2 + index, value));
      rig.out(port + 7, opcode);
    },
    lba: (opcode: number, sector: number, count = 1, unit = 0) =>
      ata.command(opcode, [
        count,
        sector,
        sector >> 8,
        sector >> 16,
        0xe0 | (unit << 4) | (sector >> 24),
      ]),
    /** Lets the drive work, then acknowledges it. */
    wait: () => (rig.settle(), ata.status()),
    take(sectors = 1, size: 2 | 4 = 2) {
      const bytes = Buffer.alloc(sectors * 512);
      for (let offset = 0; offset < bytes.length; offset += size)
        bytes.writeUIntLE(board.read(port, size), offset, size);
      return bytes;
    },
    give(bytes: Buffer, size: 2 | 4 = 2) {
      for (let offset = 0; offset < bytes.length; offset += size)
        board.write(port, size, bytes.readUIntLE(offset, size));
    },
    write(sector: number, bytes: Buffer, unit = 0) {
      ata.lba(0x30, sector, bytes.length / 512, unit);
      for (let offset = 0; ata.wait() === WANTS_DATA; offset += 512)
        ata.give(bytes.subarray(offset, offset + 512));
      return ata.status();
    },
    read(sector: number, count = 1, unit = 0) {
      const parts = [];
      ata.lba(0x20, sector, count, unit);
      while (ata.wait() === WANTS_DATA) parts.push(ata.take());
      return Buffer.concat(parts);
    },
  };
  return ata;
}
