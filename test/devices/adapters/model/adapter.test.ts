import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { MICROSECOND, MILLISECOND } from '../../../../runtime/spec/timing';
import { InputError } from '../../../../runtime/support/input-error';
import { folderWith } from '../../../support/files';
import { createRig, diskBytes, pattern } from '../../rig';

const ADAPTER = {
  type: 'model',
  model: 'card.js',
  port: '330',
  irq: 5,
  memory: 'd0000',
  disks: [{ sizeMB: 1 }],
};

/** The body starts on line 2. */
const modelOf = (body: string) =>
  `module.exports = { apiVersion: 1, name: 'Card', create(card) {\n${body}\n} };`;

function setUp(body: string, adapter = {}, files = {}) {
  const folder = folderWith({ 'card.js': modelOf(body), ...files });
  const machine = { adapters: [{ ...ADAPTER, ...adapter }] };
  const rig = createRig(machine, folder);
  return {
    rig,
    adapter: rig.board.adapters[0],
    twin: () => createRig(machine, folder, rig.arena.buffer),
  };
}

const COMMAND_CARD = `
  const done = card.timer(() => card.setInterrupt(true));
  card.ports(2, { read: () => (card.setInterrupt(false), Number(done.pending)), write: (offset) => offset ? done.start(100) : done.startCommand(100) });`;

test('state starts at its declared values, is shared between threads and is restored by a snapshot', () => {
  const { rig, twin } = setUp(
    `
    const state = card.state({ count: card.options.first, seen: false });
    const bytes = card.buffer(4);
    card.onPowerOn(() => (bytes[0] = 100));
    card.ports(1, { read: () => state.count++ + bytes[0]++, write: () => (state.seen = true) });`,
    { options: { first: 7 } },
  );
  const before = rig.snapshot();
  expect([rig.in(0x330), twin().in(0x330), rig.in(0x330)]).toEqual([107, 109, 111]);
  rig.restore(before);
  expect(rig.in(0x330)).toBe(107);
});

test('ports and memory get the offset and size, and results are cut to size', () => {
  const { rig } = setUp(`
    const handlers = { read: (offset) => -256 + offset, write: (...given) => card.log(given.join()) };
    card.ports(4, handlers, 0x400); card.memory(16, handlers); card.ports(1, {});`);
  const [memory] = rig.board.mappedMemory;
  rig.board.write(0x732, 2, 0x12345);
  memory.write(8, 4, 9);
  expect([rig.board.read(0x731, 2), memory.read(3, 4), memory.read(3, 1), rig.in(0x330)]).toEqual([
    0xff01, 0xffffff03, 3, 0xff,
  ]);
  expect([memory.start, memory.length, rig.log]).toEqual([
    0xd0000,
    16,
    ['Card at 330: 2,2,9029', 'Card at 330: 8,4,9'],
  ]);
});

test('DMA and disks move sectors, and refuse what is out of range or bad', () => {
  const { rig, adapter } = setUp(`
    const data = new Uint8Array(1024), [disk] = card.disks;
    card.ports(1, { write: (_offset, _size, sector) =>
      card.log(card.dma.read(0x1000, data) && disk.write(sector, data) && disk.read(sector, data.fill(0)) && card.dma.write(0x2000, data)) });`);
  rig.ram.set(pattern(2), 0x1000);
  adapter.inject({ kind: 'media', count: 1, sector: 21 });
  for (const sector of [10, 2047, 20]) rig.board.write(0x330, 2, sector);
  expect(rig.log.map((line) => line.split(': ')[1])).toEqual(['true', 'false', 'false']);
  expect([diskBytes(rig, 10, 2), rig.ram.subarray(0x2000, 0x2400), rig.written]).toEqual([
    pattern(2),
    pattern(2),
    [
      [0, 10],
      [0, 11],
      [0, 20],
    ],
  ]);
});

test('faults act on startCommand and the interrupt, and leave start alone', () => {
  const { rig, adapter } = setUp(COMMAND_CARD);
  const run = (port: number) => (
    rig.out(port, 0),
    [rig.settle(), rig.board.interrupts.pending !== 0, rig.in(0x330)]
  );
  const usual = [100 * MICROSECOND, true, 0];
  adapter.inject({ kind: 'early-interrupt', count: 1 });
  expect([run(0x331), run(0x330), run(0x330)]).toEqual([usual, [0, true, 0], usual]);
  adapter.inject({ kind: 'slow', milliseconds: 2 });
  adapter.inject({ kind: 'lost-interrupt', count: 1 });
  expect([run(0x330), run(0x331)]).toEqual([
    [2 * MILLISECOND + 100 * MICROSECOND, false, 0],
    usual,
  ]);
  adapter.inject({ kind: 'dead' });
  expect(run(0x330).slice(1)).toEqual([false, 1]);
  adapter.inject({ kind: 'clear' });
  rig.settle();
  expect(rig.board.interrupts.pending).toBe(1 << 5);
});

test('a timer that restarts itself lets time pass', () => {
  const { rig } = setUp(
    'const tick = card.timer(() => { card.log(card.now); tick.start(0); }); card.onPowerOn(() => tick.start(0));',
  );
  rig.advance(2 * MICROSECOND);
  expect(rig.log).toEqual(['Card at 330: 1', 'Card at 330: 2']);
});

test('the debugger sees the state, or what describe() gives', () => {
  expect(setUp('card.state({ SECTOR: 26, busy: true });').adapter.describe()).toEqual([
    { name: 'SECTOR', value: '0x1A' },
    { name: 'busy', value: 'true' },
    { name: 'IRQ 5', value: 'clear' },
  ]);
  expect(
    setUp(
      'card.describe(() => ({ DMA: { STATUS: { value: 5, bits: { A: 1, B: 2, C: 4 } }, mode: "off" } }));',
    ).adapter.describe()[0],
  ).toEqual({
    name: 'DMA',
    value: '',
    children: [
      { name: 'STATUS', value: '0x05 A C' },
      { name: 'mode', value: 'off' },
    ],
  });
});

test('a model can require a neighbour, and ignores the type of its package', () => {
  const files = { 'id.cjs': 'module.exports = 42;', 'package.json': '{ "type": "module" }' };
  expect(
    setUp('card.ports(1, { read: () => require("./id.cjs") });', {}, files).rig.in(0x330),
  ).toBe(42);
});

describe('a faulty model is an InputError with its file and line', () => {
  test.each([
    ['a syntax error', modelOf('\nconst = 1;'), 3, 'Unexpected token'],
    ['an ES module', '\nexport default {};', 2, 'A model is CommonJS'],
    ['no export', '', 1, 'Write module.exports'],
    ['a later API', '\n\nmodule.exports = { apiVersion: 2 };', 3, 'runs only 1'],
    ['no create', 'module.exports = { apiVersion: 1, name: "x" };', 1, '"create(card)"'],
    [
      'an async create',
      'module.exports = { apiVersion: 1, name: "x", async create() { throw 1; } };',
      1,
      'must not be async',
    ],
    ['a throw in create', modelOf('null.x;'), 2, 'null'],
    [
      'a throw in a handler',
      modelOf('card.ports(1, {\nread() { throw new Error("Oops."); } });'),
      3,
      'Oops.',
    ],
    ['a thrown string', modelOf('\ncard.ports(1, { read() { throw "Oops."; } });'), 3, 'Oops.'],
    [
      'a throw in a timer',
      modelOf('const timer = card.timer(() =>\nmissing());\ncard.onPowerOn(() => timer.start(1));'),
      3,
      'missing is not defined',
    ],
    [
      'a read that returns nothing',
      modelOf('\ncard.ports(1, { read() {} });'),
      3,
      'must be a whole number, not undefined',
    ],
    [
      'a misspelt field',
      modelOf('const state = card.state({ a: 0 });\ncard.onPowerOn(() => { state.b = 1; });'),
      3,
      'Cannot add property b',
    ],
    ['text in state', modelOf('card.state({ a: "x" });'), 2, 'a number or a boolean'],
    ['a state change in create', modelOf('card.state({ a: 0 }).a = 1;'), 2, 'use card.onPowerOn()'],
    [
      'a change in describe',
      modelOf('const state = card.state({ a: 0 });\ncard.describe(() => ({ a: state.a++ }));'),
      3,
      'Looking must not change',
    ],
    ['a late declaration', modelOf('card.onPowerOn(() => card.buffer(1));'), 2, 'in create()'],
    ['too much state', modelOf('card.buffer(1 << 24);\ncard.buffer(1);'), 3, 'may total 16 MB'],
    ['too many timers', modelOf('for (;;) card.timer(() => {});'), 2, 'may have 16 timers'],
    [
      'part of a sector',
      modelOf('card.onPowerOn(() => card.disks[0].read(0, new Uint8Array(100)));'),
      2,
      'a multiple of 512',
    ],
    ['ports that overlap', modelOf('card.ports(0x200, {});'), 2, 'Port 4D0 belongs to both'],
    [
      'memory that overlaps',
      modelOf('card.memory(16, {});\ncard.memory(16, {}, 8);'),
      3,
      'overlaps',
    ],
    ['memory in the BIOS', modelOf('card.memory(0x20001, {});'), 2, 'runs past EFFFF'],
  ])('%s', (_, source, line, message) => {
    const folder = folderWith({ 'card.js': source });
    let caught;
    try {
      const rig = createRig({ adapters: [ADAPTER] }, folder);
      rig.in(0x330);
      rig.settle();
      rig.board.adapters[0].describe();
    } catch (error) {
      caught = error;
    }
    expect(caught).toBeInstanceOf(InputError);
    expect((caught as InputError).problems).toMatchObject([
      { file: join(folder, 'card.js'), line, message: expect.stringContaining(message) },
    ]);
  });

  test('a resource that the machine file does not give', () => {
    expect(() => setUp('card.ports(1, {});', { port: undefined })).toThrow(
      'card.js:2: error: The adapter model failed: Give the adapter "port"',
    );
  });
});
