import { decode } from '../../runtime/cpu/decoder';
import { Slot } from '../../runtime/cpu/registers';
import { fallsThrough } from '../../runtime/cpu/instructions/semantics';
import { type Dice, littleEndian } from './dice';
import { generateForms } from './reference/forms';
import { CODE, DATA, bytesOf } from './rig';

/** Instructions that go straight on and leave ESP in the stack. */
const STRAIGHT = generateForms().filter((form) => {
  const instruction = decode(form, CODE);
  const namesEsp = instruction.operands.some((operand) => operand.kind === 'register' && operand.slot === Slot.Esp);
  return fallsThrough(instruction) && !namesEsp && !/^(J|Loop|Push|Pop|Enter|Leave)/.test(instruction.name);
});

/** What compilers write most, and the instructions that end a run. */
const COMMON = [
  '8B45F8', '8945FC', '8B4304', '894308', '8B442408', '83C304', '83EB04', '89DE', '8D7B10', '43', '4E', '39D8', '85C0', '01C2', '11D1', '31C0',
  '5058', '515A', '9C9D', '6061', '55 89E5 83EC10 8945F4 C9', 'C8080001 C9', 'FA', 'FB', 'FC', 'FD', 'EC', 'F4', 'D3E2', '0F9CC0',
  'B928000000 F3A5', 'B90B000000 F3AA', 'B909000000 F3A6', '8D7E02 B920000000 F3A4',
].map(bytesOf);

const POINTERS = [Slot.Ebx, Slot.Ebp, Slot.Esi, Slot.Edi];

/**
 * Routines that branch at random within themselves, which gives loops with several entries, and call one another,
 * also recursively. The first is run for ever.
 */
export function randomProgram(dice: Dice) {
  const routines = Array.from({ length: dice.between(1, 4) }, () => Array.from({ length: dice.between(4, 30) }, () => ({ address: 0 })));
  const pieces = routines.flatMap((routine, number) =>
    routine.map((place, index) => {
      const branch = (opcode: number[], target: { address: number }) => ({ place, bytes: [...opcode, 0, 0, 0, 0], target });
      const plain = (bytes: Iterable<number>) => ({ place, bytes: [...bytes], target: undefined });
      if (index === routine.length - 1) return number === 0 ? branch([0xe9], routine[0]) : plain([0xc3]);
      const roll = dice.below(100);
      if (roll < 16) return branch([0x0f, 0x80 + dice.below(16)], dice.pick(dice.below(2) ? routine : routine.slice(index + 1)));
      if (roll < 18) return branch([0xe9], dice.pick(routine.slice(index + 1)));
      if (roll < 26) return branch([0xe8], dice.pick(routines.slice(Math.min(1, routines.length - 1)))[0]);
      if (roll < 28 && number > 0) return plain([0xc3]);
      if (roll < 38) return plain([0xb8 + dice.pick(POINTERS), ...littleEndian(DATA + dice.below(0x200))]);
      return plain(dice.pick(roll < 72 ? COMMON : STRAIGHT));
    }),
  );
  let address = CODE;
  for (const { place, bytes } of pieces) address = (place.address = address) + bytes.length;
  return Uint8Array.from(
    pieces.flatMap(({ place, bytes, target }) => (target ? [...bytes.slice(0, -4), ...littleEndian(target.address - place.address - bytes.length)] : bytes)),
  );
}
