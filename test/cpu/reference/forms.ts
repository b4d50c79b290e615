import { decode } from '../../../runtime/x86/decoder';
import type { Instruction } from '../../../runtime/x86/instruction';
import { isSupported } from '../../../runtime/cpu/instructions/semantics';
import { Slot } from '../../../runtime/cpu/registers';
import { Dice, littleEndian } from '../dice';
import { CODE, DATA } from '../rig';

export const WINDOW_SIZE = 256;
export const WINDOW_MIDDLE = DATA + WINDOW_SIZE / 2;

/**
 * QEMU's user mode cannot run these as ring 0 would, or cannot step them. They have tests of their
 * own.
 */
export const NOT_COMPARED = new Set(
  `In Out Ins Outs Hlt Cli Sti Int Int1 Int3 Iret Iretd Invd Wbinvd Invlpg Pause Reservednop Endbr32 Endbr64
  CallFar JmpFar Retf Lds Les Lfs Lgs Lss Truncated`.split(/\s+/),
);

const PREFIX_BYTES = [0x0f, 0x26, 0x2e, 0x36, 0x3e, 0x64, 0x65, 0x66, 0x67, 0xf0, 0xf2, 0xf3];
const ONE_BYTE = Array.from({ length: 256 }, (_, byte) => [byte]);
const OPCODES = [
  ...ONE_BYTE.filter(([byte]) => !PREFIX_BYTES.includes(byte)),
  ...ONE_BYTE.map(([byte]) => [0x0f, byte]),
];
const PREFIXES = [
  [],
  [0x66],
  [0x67],
  [0xf0],
  [0xf0, 0x66],
  [0xf3],
  [0xf2],
  [0xf3, 0x66],
  [0xf3, 0x67],
  [0x26],
];

// Each is a ModR/M byte with no register in it, and what follows that.
const WIDE_ADDRESSES = [
  [0x03],
  [0x45, 0xf8],
  [0x44, 0x24, 0x04],
  [0x84, 0x8e, 0x10, 0, 0, 0],
  [0x04, 0x10],
  [0x44, 0xdf, 0xfd],
  [0x05, ...littleEndian(WINDOW_MIDDLE + 3)],
  [0x04, 0x7d, ...littleEndian(WINDOW_MIDDLE)],
];
const NARROW_ADDRESSES = [
  [0x00],
  [0x43, 0xfc],
  [0x04],
  [0x46, 0x02],
  [0x87, 0xf0, 0xff],
  [0x06, ...littleEndian(WINDOW_MIDDLE).slice(0, 2)],
];

function isComparable(instruction: Instruction, prefix: number[]) {
  const { name, operands, operandSize, bytes } = instruction;
  const [first, second] = operands;
  if (!isSupported(instruction) || NOT_COMPARED.has(name)) return false;
  if (
    operands.some(
      (operand) =>
        operand.kind === 'register' &&
        operand.slot > (operand === first && name !== 'Push' ? Slot.Edi : Slot.Ds),
    )
  )
    return false;
  // QEMU 7.2 sets all of EBP in a 16-bit ENTER. A 16-bit BSWAP is undefined.
  if (operandSize === 2 && (name === 'Enter' || name === 'Bswap')) return false;
  // It also lacks the second encoding of TEST.
  if (name === 'Test' && (bytes[prefix.length] & 0xfe) === 0xf6 && bytes[prefix.length + 1] & 8)
    return false;
  if (
    name.startsWith('Bt') &&
    first.kind === 'memory' &&
    second.kind === 'register' &&
    [first.base, first.index, Slot.Esp].includes(second.slot)
  )
    return false;
  const touchesMemory = operands.some(({ kind }) => kind === 'memory');
  if (prefix.includes(0x67) && !touchesMemory && !/^(Loop|Jcxz)/.test(name)) return false;
  if (prefix[0] === 0xf2 || prefix[0] === 0xf3) return /^(Movs|Stos|Lods|Cmps|Scas)$/.test(name);
  return prefix[0] !== 0x26 || (touchesMemory && bytes[1] % 8 === 3);
}

/**
 * Makes the numbers in an instruction harmless: addresses in the window, shallow frames, and no
 * jump into itself.
 */
function tame({ name, bytes, operands }: Instruction, opcodeEnd: number, dice: Dice) {
  const tamed = Uint8Array.from(bytes);
  const direct = operands[0]?.kind === 'immediate' && /^(J|Loop|Call)/.test(name);
  if (name === 'Mov' && (bytes[opcodeEnd - 1] & 0xfc) === 0xa0)
    tamed.set(littleEndian(WINDOW_MIDDLE).slice(0, bytes.length - opcodeEnd), opcodeEnd);
  if (name === 'Enter') tamed.set([dice.below(32), 0, dice.pick([0, 0, 1, 2, 5, 35])], opcodeEnd);
  // QEMU takes the operand of RET as signed.
  if (name === 'Ret' && operands.length > 0) tamed[opcodeEnd + 1] &= 0x7f;
  if (direct) tamed[opcodeEnd] = dice.between(0x10, 0xe0);
  return tamed;
}

/** Every opcode that we run, under each prefix that bears on it, with a spread of operands. */
export function generateForms() {
  const dice = new Dice(486);
  const forms = new Map<string, Uint8Array>();
  for (const prefix of PREFIXES) {
    for (const opcode of OPCODES) {
      const seen = new Map<string, number>();
      for (let attempt = 0; attempt < 32; attempt++) {
        const addresses = prefix.includes(0x67) ? NARROW_ADDRESSES : WIDE_ADDRESSES;
        const [mode, ...rest] = attempt & 8 ? dice.pick(addresses) : [0xc0 | dice.below(8)];
        const tail = [
          mode | (((attempt * 3 + opcode[opcode.length - 1]) & 7) << 3),
          ...rest,
          ...littleEndian(dice.word()),
        ];
        const instruction = decode(Uint8Array.from([...prefix, ...opcode, ...tail, 0, 0]), CODE);
        if (!isComparable(instruction, prefix)) continue;
        const shape = [instruction.name, ...instruction.operands.map(({ kind }) => kind)].join();
        seen.set(shape, (seen.get(shape) ?? 0) + 1);
        if (seen.get(shape)! > (prefix.length === 0 ? 2 : 1)) continue;
        const bytes = tame(instruction, prefix.length + opcode.length, dice);
        forms.set(Buffer.from(bytes).toString('hex'), bytes);
      }
    }
  }
  return [...forms.values()];
}

/** A sample of the forms has each instruction once at each operand size. */
export function kindOfForm({ name, operandSize }: Instruction) {
  return `${name} ${operandSize}`;
}
