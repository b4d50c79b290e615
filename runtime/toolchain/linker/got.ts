import { writeField, type Place } from './address';

const OPCODE = { ADD_TO_EAX: 0x05, MOVE_TO_EAX: 0xb8, ADD: 0x81, LOAD_ADDRESS: 0x8d, MOVE: 0xc7 };
/** Values of a ModRM byte's top two bits. */
const MODE = { DISPLACEMENT32: 2, REGISTER: 3 };

/**
 * A module cannot express the distance from its code to its data, which position-independent code
 * asks for. So the global offset table is put at address 0, where every offset from it is an
 * ordinary address.
 *
 * This turns the instruction that computes the table's address into a MOV of 0, of the same length.
 * `field` is its last four bytes. Returns false for an instruction that no compiler is known to
 * use.
 */
export function loadGotAtZero(field: Place): boolean {
  const code = field.area.bytes;
  const start = field.offset - 2;
  const opcode = code[start];
  const modRm = code[start + 1];
  const mode = modRm >> 6;
  const register = (modRm >> 3) & 7;
  writeField(field, 4, 0);
  if (opcode === OPCODE.ADD && mode === MODE.REGISTER && register === 0) {
    code[start] = OPCODE.MOVE;
    return true;
  }
  if (opcode === OPCODE.LOAD_ADDRESS && mode === MODE.DISPLACEMENT32) {
    code.set([OPCODE.MOVE, (MODE.REGISTER << 6) | register], start);
    return true;
  }
  // This form has no ModRM byte.
  if (code[field.offset - 1] !== OPCODE.ADD_TO_EAX) return false;
  code[field.offset - 1] = OPCODE.MOVE_TO_EAX;
  return true;
}
