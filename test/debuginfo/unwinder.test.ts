import { expect, test } from 'vitest';
import { Dice } from '../cpu/dice';
import { unwind } from '../../runtime/debuginfo/unwinder';
import { ASSEMBLY } from './programs';
import { build, CODE_BASE, STACK_END, start, stripped } from './rig';
import { checkUnwinding } from './suites';

const assembly = (body: string) =>
  build({ 'a.s': `.intel_syntax noprefix\n.globl Start\n${body}\n` });
const names = (frames: ReturnType<typeof unwind>) => frames.map(({ place }) => place.function);

test('unwinds hand-written code at every instruction, with symbols and without', async () => {
  const { module } = await build({ 'habits.s': ASSEMBLY });
  expect(checkUnwinding(module)).toBeGreaterThan(0.7);
  expect(checkUnwinding(stripped(module))).toBeGreaterThan(0.7);
});

test('unwinds from a loop that never ends', async () => {
  const { module, symbols } = await assembly(
    'Start: push ebx; call Spin; pop ebx; ret\nSpin: push esi; lea eax, [Start + 6]; push eax; cli\nhere: jmp here',
  );
  const frames = start(module)
    .runTo(symbols.functionBreakpoints('here'))
    .map(({ frame }) => frame!);
  expect(frames).toMatchObject([
    { place: { function: 'Spin' } },
    { instruction: CODE_BASE + 1, registers: { esi: 0x5151 }, guessed: false },
  ]);
});

test('scans, and says so, where the code gives no answer', async () => {
  const { module, symbols } = await assembly(`
Start: call Other
stale: call Lost
       ret
Other: ret
Lost:  mov eax, 12
       sub esp, eax
       lea eax, stale
       push eax
here:  jmp here`);
  const frames = start(module)
    .runTo(symbols.functionBreakpoints('here'))
    .map(({ frame }) => frame!);
  expect(frames).toMatchObject([
    { cfa: STACK_END, guessed: false },
    { instruction: CODE_BASE + 5, guessed: true },
  ]);
});

test('finds the caller of a wild pointer or an OS routine', async () => {
  const { module, symbols } = await assembly(
    'Start: call Jump; ret\nJump: call GetCurrentTime\nback: ret',
  );
  const { runTo, registers, target } = start(module);
  runTo(symbols.functionBreakpoints('back'));
  const atCall = { ...registers.values(), esp: registers.esp - 4 };
  const returnAddress = new Uint8Array(Uint32Array.of(registers.eip).buffer);
  const read = (address: number, length: number) =>
    address === atCall.esp ? returnAddress : target.read(address, length);
  expect(names(unwind({ ...target, read }, { ...atCall, eip: 0 }, STACK_END))).toEqual([
    undefined,
    'Jump',
    'Start',
  ]);
  expect(names(unwind({ ...target, read }, { ...atCall, eip: 0xe000 }, STACK_END))).toEqual([
    'GetCurrentTime',
    'Jump',
    'Start',
  ]);
});

test('is bounded on a deep stack and on a corrupt one', async () => {
  const { module, symbols } = await assembly(
    'Start: mov ecx, 3000\nDown: dec ecx; jz bottom; call Down\nbottom: ret',
  );
  const { runTo, frames, memory, registers, target } = start(module);
  expect(runTo(symbols.functionBreakpoints('bottom'))).toHaveLength(1000);
  expect(frames({ maxFrames: 1 })).toMatchObject([{ cfa: registers.esp + 4 }]);
  expect(frames({ maxFrames: 5000 })).toHaveLength(3000);
  const dice = new Dice(1);
  for (let round = 0; round < 100; round++) {
    const word = () =>
      dice.pick([CODE_BASE + dice.below(16), STACK_END - dice.below(400), dice.below(2 ** 32)]);
    for (let slot = STACK_END - 400; slot < STACK_END; slot += 4)
      memory.view.setUint32(slot, word(), true);
    const cfas = unwind(
      target,
      { ...registers.values(), eip: word(), esp: word(), ebp: word() },
      STACK_END,
    ).flatMap(({ cfa }) => cfa ?? []);
    expect(cfas.every((cfa, index) => cfa <= STACK_END + 4 && cfa > (cfas[index - 1] ?? 0))).toBe(
      true,
    );
  }
});
