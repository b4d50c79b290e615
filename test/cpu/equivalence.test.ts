import { createHash } from 'node:crypto';
import { expect, test } from 'vitest';
import { Exit, Protection } from '../../runtime/cpu/contract';
import { decode } from '../../runtime/x86/decoder';
import { disassemble } from '../../runtime/x86/disassembler';
import { isRepeated } from '../../runtime/cpu/instructions/semantics';
import { casesOf } from '../support/sweep';
import { Dice } from './dice';
import { randomProgram } from './random-programs';
import {
  CODE,
  DATA,
  DATA_SIZE,
  RAM,
  type Rig,
  STACK_SIZE,
  STACK_TOP,
  TIERS,
  createRig,
} from './rig';

const PROGRAMS = Number(process.env.CPU_PROGRAMS ?? casesOf({ sample: 12, sweep: 90 }));
const INSTRUCTIONS = 3000;
const EVENTS = 60;
const bus = { read: (port: number) => port * 3, write: () => undefined };

function prepare(rig: Rig, program: Uint8Array, seed: number) {
  const { memory, registers, processor } = rig;
  const dice = new Dice(seed);
  memory.bytes.fill(0);
  rig.load(program, {
    eax: dice.word(),
    ecx: 5,
    edx: 1,
    ebx: DATA + 0x80,
    ebp: DATA + 0x100,
    esi: DATA + 0x90,
    edi: DATA + 0x200,
  });
  registers.esp -= 0x100;
  for (let offset = 0; offset < 0x400; offset += 4)
    memory.view.setUint32(DATA + offset, dice.word(), true);
  memory.protect(DATA, DATA_SIZE, Protection.Data);
  memory.unwatch(DATA, STACK_TOP);
  memory.protect(
    DATA + dice.below(0x400),
    dice.between(1, 8),
    dice.pick([Protection.None, Protection.ReadOnly]),
  );
  memory.watch(
    dice.pick([DATA, STACK_TOP - 0x300]) + dice.below(0x300),
    2,
    dice.below(2) === 0,
    true,
  );
  // A repeated instruction hits its breakpoint again wherever a budget cuts it.
  const offsets = Array.from({ length: 3 }, () => dice.below(program.length)).filter(
    (offset) => !isRepeated(decode(program.subarray(offset), 0)),
  );
  processor.setBreakpoints(offsets.map((offset) => CODE + offset));
}

/**
 * Plays a kernel that gets past every exit, and returns the state at each. `nextBudget` must not
 * change any of it.
 */
function trace(rig: Rig, nextBudget: () => number) {
  const { memory, registers, processor } = rig;
  const events: string[] = [];
  let count = 0;
  let leaving = false;
  while (count < INSTRUCTIONS && events.length < EVENTS) {
    const exit = processor.run(Math.min(nextBudget(), INSTRUCTIONS - count), leaving);
    count += processor.executed;
    leaving = exit === Exit.Breakpoint;
    if (exit === Exit.Budget) continue;
    const after = exit === Exit.NotCode || exit === Exit.InterruptFlag || exit === Exit.Halt;
    events.push(
      `${Exit[exit]} at ${count}: ${registers.words.join()} ${after && processor.executed > 0 ? processor.lastInstruction : ''}`,
    );
    if (exit === Exit.Port) processor.performPort(bus, 1);
    else if (exit === Exit.NotCode) registers.eip = CODE;
    else if (!after && exit !== Exit.Breakpoint && processor.stepUnguarded() !== Exit.Budget) {
      registers.eip += disassemble(memory.bytes.subarray(registers.eip), 0).length;
    }
  }
  const hash = createHash('sha1')
    .update(memory.bytes.subarray(DATA, DATA + DATA_SIZE))
    .update(memory.bytes.subarray(STACK_TOP - STACK_SIZE, STACK_TOP));
  return [...events, `${count}: ${registers.words.join()} ${hash.digest('hex')}`];
}

function expectSameEveryWay(programFor: (dice: Dice) => Uint8Array, programs: number) {
  const [careful, fast] = [createRig(TIERS.careful), createRig(TIERS.fast)];
  // These two see code run before they translate it, so they also inline calls and unroll loops.
  const [mixed, patient] = [
    createRig({ visitsPerSample: 3, samplesUntilFast: 2 }),
    createRig({ visitsPerSample: 1, samplesUntilFast: 5 }),
  ];
  const exits = new Set<string>();
  for (let seed = 1; seed <= programs; seed++) {
    const dice = new Dice(seed);
    const program = programFor(dice);
    const ways: [Rig, () => number][] = [
      [careful, () => 1],
      [careful, () => Infinity],
      [mixed, () => dice.between(1, 200)],
      [fast, () => Infinity],
      [patient, () => Infinity],
    ];
    const [stepped, ...others] = ways.map(([rig, nextBudget]) => {
      prepare(rig, program, seed);
      return trace(rig, nextBudget);
    });
    others.forEach((other, way) => {
      const first = other.findIndex((event, index) => event !== stepped[index]);
      expect(other[first], `seed ${seed}, way ${way + 1}, event ${first}`).toBe(stepped[first]);
    });
    for (const event of stepped) exits.add(event.split(' ')[0]);
  }
  // The guest wrote nothing outside its RAM.
  const beyond = new Uint8Array(
    fast.memory.wasm.buffer,
    fast.registers.words.byteOffset + fast.registers.words.byteLength,
  );
  expect(
    beyond.every((byte) => byte === 0) && fast.memory.protectionAt(RAM - 1) === Protection.None,
  ).toBe(true);
  return exits;
}

test('random programs do the same stepped, as regions, and cut into random budgets', () => {
  const exits = expectSameEveryWay(randomProgram, PROGRAMS);
  expect([...exits]).toEqual(
    expect.arrayContaining(['Breakpoint', 'Guarded', 'Port', 'Exception', 'InterruptFlag', 'Halt']),
  );
});

test('random bytes only ever give an exit, and the same one every way', () => {
  const exits = expectSameEveryWay(
    (dice) => Uint8Array.from({ length: 120 }, () => dice.below(256)),
    PROGRAMS / 3,
  );
  expect([...exits]).toEqual(expect.arrayContaining(['NotCode', 'Guarded', 'Exception']));
});
