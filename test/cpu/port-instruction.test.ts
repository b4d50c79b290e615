import { expect, test } from 'vitest';
import { DIRECTION_FLAG, Exit, RESUME_FLAG } from '../../runtime/cpu/contract';
import { CODE, DATA, DATA_SIZE, RAM, createRig } from './rig';

function atPort(program: string, values = {}) {
  const rig = createRig();
  rig.load(program, { edx: 0xffff01f0, ...values });
  expect(rig.processor.run(10)).toBe(Exit.Port);
  const written: number[][] = [];
  let next = 0x89abcd00;
  const bus = {
    interrupted: false,
    read: () => next++,
    write: (...access: number[]) => void written.push(access),
  };
  return { ...rig, bus, written };
}

test.each([
  ['E460', 0x60, 1, 0x11223300],
  ['66ED', 0x1f0, 2, 0x1122cd00],
  ['ED', 0x1f0, 4, 0x89abcd00],
])('%s reads a port into its part of EAX', (program, port, size, eax) => {
  const { processor, registers, bus } = atPort(program, { eax: 0x11223344 });
  expect(processor.pendingPort()).toEqual({ port, size, writes: false });
  expect([processor.performPort(bus, 1), processor.executed, registers.eax, registers.eip]).toEqual(
    [1, 1, eax, CODE + program.length / 2],
  );
});

test.each([
  ['E6A0', [0xa0, 1, 0x44]],
  ['66EF', [0x1f0, 2, 0x3344]],
  ['EF', [0x1f0, 4, 0x91223344]],
])('%s writes a port', (program, access) => {
  const { processor, bus, written } = atPort(program, { eax: 0x91223344 });
  processor.performPort(bus, 1);
  expect(written).toEqual([access]);
});

test('REP INSW can be cut anywhere', () => {
  const { processor, registers, memory, bus } = atPort('F3666D', { edi: DATA, ecx: 3 });
  expect([
    processor.performPort(bus, 2),
    registers.eip,
    registers.ecx,
    registers.eflags & RESUME_FLAG,
  ]).toEqual([2, CODE, 1, RESUME_FLAG]);
  expect([
    processor.performPort(bus, 9),
    registers.eip,
    registers.edi,
    registers.eflags & RESUME_FLAG,
  ]).toEqual([1, CODE + 3, DATA + 6, 0]);
  expect([...memory.bytes.subarray(DATA, DATA + 7)]).toEqual([0, 0xcd, 1, 0xcd, 2, 0xcd, 0]);
});

test('REP OUTSB follows the direction flag, and ends when the bus interrupts it', () => {
  const { processor, memory, bus, written } = atPort('F36E', {
    esi: DATA + 2,
    ecx: 3,
    eflags: DIRECTION_FLAG,
  });
  memory.bytes.set([1, 2, 3], DATA);
  expect(processor.performPort({ ...bus, interrupted: true }, 9)).toBe(1);
  expect(processor.performPort(bus, 9)).toBe(2);
  expect(written.map(([, , value]) => value)).toEqual([3, 2, 1]);
});

test('REP with no count touches nothing and moves on', () => {
  const { processor, registers, bus } = atPort('F36D');
  expect([
    processor.pendingAccesses(),
    processor.performPort(bus, 9),
    processor.executed,
    registers.eip,
  ]).toEqual([[], 0, 1, CODE + 2]);
});

test('INS stops short of guarded memory, and even unguarded stays in RAM', () => {
  const { processor, registers, bus } = atPort('F36D', { edi: DATA + DATA_SIZE - 9, ecx: 9 });
  expect([
    processor.performPort(bus, 9),
    processor.performPort(bus, 9),
    processor.executed,
  ]).toEqual([2, 0, 0]);
  expect(processor.pendingAccesses()).toEqual([
    { address: DATA + DATA_SIZE - 1, size: 4, reads: false, writes: true },
  ]);
  registers.edi = RAM - 6;
  expect(processor.performPort(bus, 9, true)).toBe(1);
});
