import { decode } from '../../runtime/x86/decoder';
import { Slot } from '../../runtime/cpu/registers';
import { fallsThrough } from '../../runtime/cpu/instructions/semantics';
import { type Dice, littleEndian } from './dice';
import { generateForms } from './reference/forms';
import { CODE, DATA, bytesOf } from './rig';

/** Instructions that go straight on and leave ESP in the stack. */
const STRAIGHT = generateForms().filter((form) => {
  const instruction = decode(form, CODE);
  const namesEsp = instruction.operands.some(
    (operand) => operand.kind === 'register' && operand.slot === Slot.Esp,
  );
  return (
    fallsThrough(instruction) &&
    !namesEsp &&
    !/^(J|Loop|Push|Pop|Enter|Leave)/.test(instruction.name)
  );
});

const HARMLESS = STRAIGHT.filter((form) => {
  const { name, operands } = decode(form, CODE);
  return (
    !/div$/i.test(name) &&
    operands.every(
      (operand) =>
        operand.kind === 'immediate' || (operand.kind === 'register' && operand.slot <= Slot.Edx),
    )
  );
});

/** What compilers write most. */
const COMMON = [
  '8B45F8',
  '8945FC',
  '8B4304',
  '894308',
  '8B442408',
  '83C304',
  '83EB04',
  '89DE',
  '8D7B10',
  '43',
  '4E',
  '39D8',
  '85C0',
  '01C2',
  '11D1',
  '31C0',
  '5058',
  '515A',
  '9C9D',
  '6061',
  '55 89E5 83EC10 8945F4 C9',
  'C8080001 C9',
  'D3E2',
  '0F9CC0',
  'C1C005',
  'E200',
  'B928000000 F3A5',
  'B90B000000 F3AA',
  'B909000000 F3A6',
  '8D7E02 B920000000 F3A4',
].map(bytesOf);

const DISRUPTIVE = ['FA', 'FB', 'FC', 'FD', 'EC', 'F4', 'F7F1'].map(bytesOf);

const POINTERS = [Slot.Ebx, Slot.Ebp, Slot.Esi, Slot.Edi];

/**
 * Routines that branch at random within themselves, which gives loops with several entries, and
 * call one another, also recursively. The first is run for ever. Half of the programs avoid what
 * ends a run, so that regions run long.
 */
export function randomProgram(dice: Dice) {
  const calm = dice.below(2) === 0;
  const callsBelow = dice.pick([22, 30, 30, 60]);
  const routines = Array.from({ length: dice.between(1, 4) }, () =>
    Array.from({ length: dice.between(3, 30) }, () => ({ address: 0 })),
  );
  const pieces = routines.flatMap((routine, number) =>
    routine.map((place, index) => {
      const branch = (opcode: number[], target: { address: number }) => ({
        place,
        bytes: [...opcode, 0, 0, 0, 0],
        target,
      });
      const plain = (bytes: Iterable<number>) => ({ place, bytes: [...bytes], target: undefined });
      if (index === routine.length - 1)
        return number === 0 ? branch([0xe9], routine[0]) : plain([0xc3]);
      const roll = dice.below(100);
      if (roll < 16)
        return branch(
          [0x0f, 0x80 + dice.below(16)],
          dice.pick(dice.below(2) ? routine : routine.slice(index + 1)),
        );
      if (roll < 18) return branch([0xe9], dice.pick(routine.slice(index + 1)));
      if (roll < callsBelow)
        return branch([0xe8], dice.pick(routines.slice(Math.min(1, routines.length - 1)))[0]);
      if (roll < callsBelow + 2 && number > 0) return plain([0xc3]);
      if (roll < callsBelow + 12)
        return plain([0xb8 + dice.pick(POINTERS), ...littleEndian(DATA + dice.below(0x200))]);
      if (calm) return plain(dice.pick(dice.pick([COMMON, COMMON, HARMLESS])));
      return plain(dice.pick(dice.below(5) === 0 ? DISRUPTIVE : dice.pick([COMMON, STRAIGHT])));
    }),
  );
  let address = CODE;
  for (const { place, bytes } of pieces) address = (place.address = address) + bytes.length;
  return Uint8Array.from(
    pieces.flatMap(({ place, bytes, target }) =>
      target
        ? [...bytes.slice(0, -4), ...littleEndian(target.address - place.address - bytes.length)]
        : bytes,
    ),
  );
}
