import { describe, expect, test } from 'vitest';
import { Exit, INTERRUPT_FLAG, Protection, RESUME_FLAG } from '../../runtime/cpu/contract';
import { littleEndian } from './dice';
import {
  CODE,
  DATA,
  DATA_SIZE,
  OUTSIDE,
  RAM,
  STACK_SIZE,
  STACK_TOP,
  TIERS,
  createRig,
} from './rig';

const word = (value: number) => Buffer.from(littleEndian(value)).toString('hex');
const DATA_END = DATA + DATA_SIZE;

describe.each(Object.entries(TIERS))('in %s regions', (_tier, tuning) => {
  function start(program: string, values = {}) {
    const rig = createRig(tuning);
    rig.load(program, values);
    const run = (budget = 1000, leave = false) => [
      Exit[rig.processor.run(budget, leave)],
      rig.processor.executed,
      rig.registers.eip - CODE,
    ];
    return { ...rig, run };
  }

  describe('exits', () => {
    test('budgets are exact', () => {
      const { run, registers } = start('40 EBFD ; inc eax in a loop');
      expect([0, 1, 2, 999, 3_000_000].map((budget) => run(budget)[1])).toEqual([
        0, 1, 2, 999, 3_000_000,
      ]);
      expect(registers.eax).toBe(1_500_501);
    });

    test.each([1, 1000])('leaving code is told even as a budget of %i ends', (budget) => {
      const { run, processor } = start('C3');
      expect(run(budget)).toEqual(['NotCode', 1, OUTSIDE - CODE]);
      expect(processor.lastInstruction).toBe(CODE);
    });

    test('only a change of the interrupt flag stops a run', () => {
      const { run, processor, registers } = start(
        'FB 9C FA FA 9D 9C 9D F4 ; sti, pushfd, cli, cli, popfd, pushfd, popfd, hlt',
      );
      expect([
        ...run(),
        processor.lastInstruction - CODE,
        registers.eflags & INTERRUPT_FLAG,
      ]).toEqual(['InterruptFlag', 3, 3, 2, 0]);
      expect(run()).toEqual(['InterruptFlag', 2, 5]);
      expect([...run(3), processor.lastInstruction - CODE]).toEqual(['Halt', 3, 8, 7]);
    });

    test('IRETD is left to the host, which may then have it performed', () => {
      const { run, processor, registers } = start(`6A03 0E 68${word(CODE + 10)} CF 90 90`);
      expect(run()).toEqual(['Iret', 3, 8]);
      expect(processor.stepUnguarded()).toBe(Exit.InterruptFlag);
      expect(registers.values()).toMatchObject({ eip: CODE + 10, esp: STACK_TOP - 4, eflags: 3 });
    });

    test.each([
      ['F7F1', 0, 'Divide error'],
      ['F7FB', 0, 'Divide error'],
      ['D400', 0, 'Divide error'],
      ['CC', 3, 'Breakpoint instruction `int3`'],
      ['CD21', 0x21, 'Software interrupt `int 0x21`'],
      ['0F0B', 6, 'Invalid opcode `ud2`'],
      ['FFFF', 6, 'Invalid opcode (bytes FF FF)'],
      ['D9E8', 6, expect.stringContaining('Unsupported instruction `fld1')],
      ['0F20C0', 6, 'Unsupported instruction `mov eax, cr0`'],
      ['0FA2', 6, 'Unsupported instruction `cpuid`'],
      ['F20F10C1', 6, 'Unsupported instruction `movsd xmm0, xmm1`'],
      [
        '8ED1',
        13,
        'General protection fault: `mov ss, cx` loads a selector that is not one of the flat segments',
      ],
      ['EA000000003412', 13, expect.stringContaining('General protection fault: `jmp')],
      ['B801', 14, 'Page fault: the instruction runs past the end of the code'],
    ])('%s raises vector %i', (program, vector, text) => {
      const { run, processor } = start(`90 ${program}`, { edx: 0x80000000, ebx: -1 });
      expect(run()).toEqual(['Exception', 1, 1]);
      expect(processor.exception).toEqual({ vector, text });
    });

    test('a breakpoint stops before its instruction each time round, and can be moved', () => {
      const { run, processor } = start('40 41 42 EBFB');
      run(400);
      processor.setBreakpoints([CODE + 1]);
      expect([run(), run(), run(1000, true)]).toEqual([
        ['Breakpoint', 1, 1],
        ['Breakpoint', 0, 1],
        ['Breakpoint', 4, 1],
      ]);
      processor.setBreakpoints([CODE + 3]);
      expect(run()).toEqual(['Breakpoint', 2, 3]);
      processor.setBreakpoints([]);
      expect(run()).toEqual(['Budget', 1000, 3]);
    });

    test('a repeated instruction hits its breakpoint once, and shows when it is half done', () => {
      const { run, processor, registers } = start('90 F3AA 9C 58 C3 ; rep stosb, pushfd, pop eax', {
        edi: DATA,
        ecx: 300,
      });
      const resuming = () => (registers.eflags & RESUME_FLAG) !== 0;
      processor.setBreakpoints([CODE + 1]);
      expect([...run(), resuming()]).toEqual(['Breakpoint', 1, 1, false]);
      expect([...run(200, true), registers.ecx, resuming()]).toEqual(['Budget', 200, 1, 100, true]);
      expect([...run(), resuming()]).toEqual(['Breakpoint', 0, 1, true]);
      expect([...run(102, true), resuming(), registers.eax]).toEqual([
        'Budget',
        102,
        5,
        false,
        0x202,
      ]);
    });
  });

  describe('guards', () => {
    test.each([
      ['a write one byte past the end', '8903', DATA_END - 3, true],
      ['a read one byte before the start', '8B03', DATA - 1, false],
      ['a write to code', '8903', CODE, true],
      ['a null read', '8B03', 0, false],
      ['a read across the end of RAM', '8B03', RAM - 2, false],
      ['a write to what follows RAM', '8903', RAM + 0x100, true],
      ['a read that wraps round', '8B03', 0xfffffffe, false],
    ])('%s stops before anything changes', (_name, program, address, writes) => {
      const { run, processor, registers } = start(`90 ${program} 90`, { ebx: address, eax: 5 });
      expect([...run(), registers.eax]).toEqual(['Guarded', 1, 1, 5]);
      expect(processor.pendingAccesses()).toEqual([{ address, size: 4, reads: !writes, writes }]);
    });

    test('an unguarded step reaches any byte of RAM and nothing past it', () => {
      const { processor, registers, memory } = start('8903 8903', { ebx: RAM - 4, eax: 5 });
      expect([processor.stepUnguarded(), memory.bytes[RAM - 4]]).toEqual([Exit.Budget, 5]);
      registers.ebx++;
      expect([processor.stepUnguarded(), processor.executed]).toEqual([Exit.Guarded, 0]);
      registers.eip = RAM;
      expect([processor.stepUnguarded(), processor.pendingAccesses()]).toEqual([Exit.NotCode, []]);
    });

    test('data can be run a step at a time, as it is at that moment', () => {
      const { run, processor, registers, memory } = start('90');
      for (const opcode of [0x40, 0x41]) {
        memory.bytes[(registers.eip = DATA)] = opcode;
        expect([run()[0], processor.stepUnguarded(), processor.executed]).toEqual([
          'NotCode',
          Exit.NotCode,
          1,
        ]);
      }
      expect([registers.eax, registers.ecx]).toEqual([1, 1]);
    });

    test('a watch stops only its own kind of access to its own byte', () => {
      const { run, memory } = start('8B03 894304 8A4309 884309 C3', { ebx: DATA });
      memory.watch(DATA + 8, 1, true, true);
      memory.watch(DATA + 9, 1, false, true);
      expect(run()).toEqual(['Guarded', 3, 8]);
      memory.unwatch(DATA, 16);
      expect(run()[0]).toBe('NotCode');
    });

    test('a block copy stops at the very element that overruns', () => {
      const { run, registers, processor, memory } = start('F3A5 C3', {
        esi: DATA,
        edi: DATA_END - 403,
        ecx: 200,
      });
      memory.bytes.fill(9, DATA, DATA + 800);
      expect([
        ...run(),
        registers.ecx,
        memory.bytes[DATA_END - 4],
        memory.bytes[DATA_END - 3],
      ]).toEqual(['Guarded', 100, 0, 100, 9, 0]);
      expect(processor.pendingAccesses()).toEqual([
        { address: DATA + 400, size: 4, reads: true, writes: false },
        { address: DATA_END - 3, size: 4, reads: false, writes: true },
      ]);
    });

    test.each([
      ['FF03', [[DATA, 4, true, true]]],
      ['F00FB10B', [[DATA, 4, true, true]]],
      [
        'FF13',
        [
          [DATA, 4, true, false],
          [STACK_TOP - 8, 4, false, true],
        ],
      ],
      ['60', [[STACK_TOP - 36, 32, false, true]]],
      ['F733', [[DATA, 4, true, false]]],
      ['0FA303', [[DATA + 8, 4, true, false]]],
      ['8D03', []],
      ['F3A4', []],
    ])('the pending accesses of %s are told with nothing changed', (program, accesses) => {
      const { processor, memory } = start(program, { ebx: DATA, eax: 70 });
      const before = Buffer.from(new Uint8Array(memory.wasm.buffer));
      expect(processor.pendingAccesses().map(Object.values)).toEqual(accesses);
      expect(before.equals(new Uint8Array(memory.wasm.buffer))).toBe(true);
    });

    test('endless recursion ends at the bottom of the guest stack', () => {
      const { run, registers, memory } = start('E8FBFFFFFF');
      memory.protect(0x10000, STACK_TOP - STACK_SIZE - 0x10000, Protection.Data);
      expect([run(1e6)[0], registers.esp]).toEqual(['Guarded', 0x10000]);
    });
  });

  describe('instructions that QEMU cannot judge', () => {
    test('a jump table in the code is read through CS', () => {
      const { run } = start(`2EFF2485${word(CODE + 8)} ${word(0)} ${word(CODE + 17)} CC F4`, {
        eax: 1,
      });
      expect(run()).toEqual(['Halt', 2, 18]);
    });

    test('far calls and returns work within the code segment', () => {
      const { run, registers, memory } = start(`9A${word(CODE + 10)}2300 FF1B F4 40 CA0000`, {
        ebx: DATA,
      });
      memory.bytes.set([...littleEndian(CODE + 10), 0x23, 0], DATA);
      expect([...run(), registers.eax, registers.esp]).toEqual(['Halt', 7, 10, 2, STACK_TOP - 4]);
    });

    test('segment registers are loaded, pushed and popped', () => {
      const { run, registers, memory } = start('8EE0 0FA0 07 C533 8CC1 C3', {
        eax: 0xabcd1234,
        ebx: DATA,
        ecx: -1,
      });
      memory.bytes.set([...littleEndian(0x55667788), 0x10, 0], DATA);
      run();
      expect(registers.values()).toMatchObject({
        fs: 0x1234,
        es: 0x1234,
        ds: 0x10,
        esi: 0x55667788,
        ecx: 0x1234,
        eip: OUTSIDE,
      });
    });

    test('a driver that probes the flags finds a 486 with no CPUID', () => {
      const { run, registers } = start('6AFF 9D 9C 58 C3');
      run();
      expect(registers.eax).toBe(0x47fd7);
    });

    test('hints and cache instructions do nothing', () => {
      const { run } = start('F30F1EFB 660F1F840000000000 0F1900 F390 0F09 0F08 9B C3');
      expect(run()).toEqual(['NotCode', 8, OUTSIDE - CODE]);
    });

    test('a copy onto the next byte spreads the first', () => {
      const { run, memory } = start('F3A4 C3', { esi: DATA, edi: DATA + 1, ecx: 99 });
      memory.bytes.set([7, 8, 9], DATA);
      run();
      expect([...memory.bytes.subarray(DATA, DATA + 101)]).toEqual([...Array(100).fill(7), 0]);
    });
  });

  describe('translations', () => {
    test('code reloaded at one address is never run stale, on any processor', () => {
      const first = createRig(tuning);
      const second = createRig(tuning, { wasm: first.memory.wasm, cpu: 1 });
      for (const step of [1, 2, 3]) {
        first.load(`E803000000 E2F9 C3 83C00${step} C3 ; add eax, step in a routine`, { ecx: 50 });
        for (const { processor, registers, reset } of [first, second]) {
          reset({ ecx: 50 });
          expect([processor.run(1000), registers.eax]).toEqual([Exit.NotCode, 50 * step]);
        }
      }
    });

    test('unloaded code is not run, even from code that stays', () => {
      const { run, memory, reset } = start('E802000000 EBF9 C3');
      run(300);
      memory.protect(CODE + 7, 1, Protection.None);
      memory.codeChanged();
      reset();
      expect(run()).toEqual(['NotCode', 1, 7]);
    });

    test('a breakpoint or a change elsewhere drops nothing', () => {
      const { run, processor, memory } = start('40 EBFD 90');
      run();
      const held = processor.regionCount;
      processor.setBreakpoints([CODE + 3]);
      memory.codeChanged();
      run(0);
      expect([held > 0, processor.regionCount]).toEqual([true, held]);
    });
  });
});

test('the cache is bounded, and running goes on when it is full', () => {
  const { load, processor, registers } = createRig({ ...TIERS.fast, mostRegions: 8 });
  load(`${'40 FA FB'.repeat(10)} C3`);
  while (processor.run(1000) === Exit.InterruptFlag)
    expect(processor.regionCount).toBeLessThanOrEqual(8);
  expect(registers.eax).toBe(10);
});

test('the longest path that a region can hold is translated', () => {
  const { load, processor, registers } = createRig(TIERS.fast);
  load(`${'40'.repeat(3000)} C3`);
  expect([processor.run(1e6), registers.eax]).toEqual([Exit.NotCode, 3000]);
});
