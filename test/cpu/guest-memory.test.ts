import { expect, test } from 'vitest';
import { Protection } from '../../runtime/cpu/contract';
import { GuestMemory } from '../../runtime/cpu/guest-memory';
import { READABLE, READABLE_RUN, RUN_BASE, LONGEST_RUN } from '../../runtime/cpu/shadow';
import { Dice } from './dice';
import { RAM, sharedMemory } from './rig';

const createMemory = () => new GuestMemory(sharedMemory(), RAM);

test('starts with no byte accessible, and writes nothing', () => {
  const memory = createMemory();
  expect(GuestMemory.bytesFor(RAM + 1) % 0x10000).toBe(0);
  expect(memory.firstDenied(0, 1, false)).toBe(0);
  expect(new Uint8Array(memory.wasm.buffer).some((byte) => byte !== 0)).toBe(false);
});

test('any arguments are safe at the end of RAM and of the address space', () => {
  const memory = createMemory();
  memory.protect(RAM - 500, 0xffffffff, Protection.Data);
  memory.protect(0xfffffff0, 0x100, Protection.Data);
  expect(memory.firstDenied(RAM - 500, 500, true)).toBe(-1);
  expect(memory.firstDenied(RAM - 500, 0xffffffff, true)).toBe(RAM);
  expect(memory.firstDenied(0xffffffff, 2, false)).toBe(0xffffffff);
  expect(memory.firstDenied(0xffffffff, 0, false)).toBe(-1);
  expect([RAM - 1, RAM, 0xffffffff].map((address) => memory.protectionAt(address))).toEqual([
    Protection.Data,
    Protection.None,
    Protection.None,
  ]);
});

test.each([false, true])(
  'protections agree with a plain model, and each shadow tells its exact run (watches: %s)',
  (watching) => {
    const [memory, dice, size] = [createMemory(), new Dice(7), 1500];
    const model = Array.from({ length: size + LONGEST_RUN }, () => ({
      protection: Protection.None,
      reads: false,
      writes: false,
    }));
    const shadow = new Uint8Array(memory.wasm.buffer, memory.shadowStart, size);
    const readable = (at: number) => model[at].protection !== Protection.None && !model[at].reads;
    const plainData = (at: number) =>
      model[at].protection === Protection.Data && !model[at].reads && !model[at].writes;
    const runFrom = (at: number, holds: (at: number) => boolean, most: number): number =>
      most > 0 && holds(at) ? 1 + runFrom(at + 1, holds, most - 1) : 0;
    for (let round = 0; round < 300; round++) {
      const start = dice.below(size);
      const length = Math.min(
        dice.pick([dice.below(8), dice.below(200), dice.below(900)]),
        size - start,
      );
      const action = watching ? dice.below(4) : 3;
      const change = [
        { reads: true },
        { writes: true },
        { reads: false, writes: false },
        { protection: dice.pick([0, 1, 2, 3, 3]) },
      ][action];
      if (action < 2) memory.watch(start, length, action === 0, action === 1);
      else if (action === 2) memory.unwatch(start, length);
      else memory.protect(start, length, change.protection!);
      for (const byte of model.slice(start, start + length)) Object.assign(byte, change);

      const wrong = model.slice(0, size).findIndex(({ protection }, at) => {
        if (memory.protectionAt(at) !== protection) return true;
        if (plainData(at)) return shadow[at] !== RUN_BASE + runFrom(at, plainData, LONGEST_RUN);
        return runFrom(at, readable, READABLE_RUN) === READABLE_RUN
          ? shadow[at] < READABLE
          : shadow[at] >= RUN_BASE;
      });
      expect(wrong, `round ${round}`).toBe(-1);
      const from = dice.below(size);
      const first = (refuses: (at: number) => boolean) =>
        model.findIndex((_, at) => at >= from && at < from + 100 && refuses(at));
      expect(memory.firstDenied(from, 100, true)).toBe(
        first((at) => model[at].protection !== Protection.Data),
      );
      expect(memory.firstDenied(from, 100, false)).toBe(
        first((at) => model[at].protection === Protection.None),
      );
      expect(memory.firstGuarded(from, 100, false)).toBe(first((at) => !readable(at)));
    }
  },
);

test('the state ranges restore contents and protection, and leave the code counter alone', () => {
  const memory = createMemory();
  const whole = new Uint8Array(memory.wasm.buffer);
  memory.protect(0x1000, 0x200, Protection.Data);
  memory.bytes[0x1001] = 7;
  const saved = memory
    .stateRanges(0, RAM)
    .map(({ start, end }) => ({ start, bytes: whole.slice(start, end) }));
  memory.protect(0x1000, 0x400, Protection.Code);
  memory.bytes[0x1001] = 8;
  memory.codeChanged();
  for (const { start, bytes } of saved) whole.set(bytes, start);
  expect([
    memory.bytes[0x1001],
    memory.firstDenied(0x1000, 0x400, true),
    memory.codeVersion,
  ]).toEqual([7, 0x1200, 1]);
});
