import { onTestFinished } from 'vitest';
import { Board } from '../../runtime/devices/board';
import type { BoardHost } from '../../runtime/devices/contract';
import { resolveMachineConfig } from '../../runtime/devices/config/machine-config';
import { Arena } from '../../runtime/state/arena';

const RAM_BYTES = 1 << 20;
const MAX_ALARMS = 128;

export const SMALL_MACHINE = { adapters: [{ type: 'ata', disks: [{ sizeMB: 10 }] }] };

/**
 * A board on a bench: a clock that the test advances, and a megabyte of RAM. With `buffer`, a
 * second thread's view of one.
 */
export function createRig(machine: object = SMALL_MACHINE, folder = '.', buffer?: ArrayBufferLike) {
  const config = resolveMachineConfig(machine, folder, 'test');
  const arena = new Arena(
    buffer ?? new SharedArrayBuffer(Board.bytesFor(config) + RAM_BYTES + (MAX_ALARMS + 1) * 8),
  );
  const ram = Buffer.from(arena.buffer, arena.take(RAM_BYTES), RAM_BYTES);
  // The time, then each alarm's time plus 1, or 0.
  const times = new Float64Array(arena.buffer, arena.take((MAX_ALARMS + 1) * 8), MAX_ALARMS + 1);
  const rings = [() => {}];
  const log: string[] = [];
  const written: number[][] = [];
  const events = { interruptsChanged: 0 };
  const inRam = (address: number, bytes: Uint8Array) => address + bytes.length <= RAM_BYTES;
  const host: BoardHost = {
    arena,
    clock: {
      get now() {
        return times[0];
      },
      createAlarm(ring) {
        const index = rings.push(ring) - 1;
        return {
          set: (delay) => void (times[index] = times[0] + delay + 1),
          cancel: () => void (times[index] = 0),
          get pending() {
            return times[index] !== 0;
          },
        };
      },
    },
    memory: {
      read: (address, into) =>
        inRam(address, into) && ram.copy(into, 0, address, address + into.length) >= 0,
      write: (address, from) => inRam(address, from) && (ram.set(from, address), true),
    },
    interruptsChanged: () => void events.interruptsChanged++,
    log: (text) => void log.push(text),
    sectorWritten: (disk, sector) => void written.push([disk, sector]),
  };
  const board = new Board(config, host);
  if (!buffer) board.reset();

  /** Rings the next alarm, if it is due by `limit`. */
  function ringNext(limit = Infinity) {
    const due = Math.min(...times.subarray(1, rings.length).filter((time) => time !== 0));
    if (due === Infinity || due - 1 > limit) return false;
    const index = times.indexOf(due, 1);
    times[0] = due - 1;
    times[index] = 0;
    rings[index]();
    return true;
  }

  return {
    board,
    arena,
    host,
    ram,
    log,
    written,
    events,
    in: (port: number) => board.read(port, 1),
    out: (port: number, ...bytes: number[]) => bytes.forEach((byte) => board.write(port, 1, byte)),
    advance(nanoseconds: number) {
      const end = times[0] + nanoseconds;
      while (ringNext(end));
      times[0] = end;
    },
    /** Runs until no alarm is left, and returns how long that took. */
    settle() {
      const start = times[0];
      while (ringNext());
      return times[0] - start;
    },
    snapshot: () =>
      arena
        .usedRanges()
        .map(({ start, end }) => ({ start, bytes: Buffer.from(arena.u8.slice(start, end)) })),
    restore(snapshot: { start: number; bytes: Uint8Array }[]) {
      for (const { start, end } of arena.usedRanges()) arena.u8.fill(0, start, end);
      for (const { start, bytes } of snapshot) arena.u8.set(bytes, start);
    },
  };
}

export type Rig = ReturnType<typeof createRig>;

/** A rig whose image files are closed when the test ends. */
export function rigIn(folder: string, machine: object) {
  const rig = createRig(machine, folder);
  onTestFinished(() => rig.board.close());
  return rig;
}

export function pattern(sectors: number, seed = 0) {
  return Buffer.from(
    Array.from(
      { length: sectors * 512 },
      (_, index) => (index * 7 + (index >> 9) * 13 + seed) & 0xff,
    ),
  );
}

export function diskBytes({ board }: Rig, sector: number, count = 1, disk = 0) {
  const bytes = Buffer.alloc(count * 512, 0xee);
  board.disks[disk].read(sector, bytes);
  return bytes;
}
