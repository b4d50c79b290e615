// What one x86 instruction does, stated once. The tracer and the lowering both read this form.
import type { Site as ImageSite } from '../../../runtime/formats/nlm/module';
import type { Variable } from '../../graph/graph';
import type { Operator } from '../../graph/operators';

/** What a relocated word points at. */
export type Target = ImageSite | { image: 'import'; name: string; offset: number };

/** Some bytes of the register file or of the stack. A cell narrower than 32 bits holds its value zero-extended. */
export interface Cell {
  variable: Variable;
  position: number;
  size: number;
}

export interface Register extends Cell {
  kind: 'register';
}

export interface Memory {
  kind: 'memory';
  address: Term;
  size: number;
}

export type Location = Register | Memory;

export type Term =
  | Location
  /** `from` is what it is made of, so that an address among them is not lost sight of. */
  | { kind: 'unknown'; from?: Term[] }
  | { kind: 'flags' }
  | { kind: 'constant'; value: number }
  | { kind: 'address'; target: Target }
  | { kind: 'binary'; operator: Operator; left: Term; right: Term };

export type Step =
  /** A `repeated` one goes on through the memory after its target. */
  | { op: 'set'; target: Location; value: Term; repeated?: boolean }
  | { op: 'disable' | 'enable' }
  | { op: 'restore'; value: Term }
  | { op: 'direction'; set: boolean }
  | { op: 'port'; port: Term; value?: Term; count?: Term }
  /** Each repeat `copies` that many bytes from ESI to EDI, or `fills` that many at EDI from EAX. */
  | { op: 'repeat'; count: Term; copies?: number; fills?: number };

export type Flow =
  | { kind: 'next' | 'iret' }
  | { kind: 'call' | 'jump' | 'tail-call'; target: Term }
  | { kind: 'branch'; condition: Term; target: Term }
  | { kind: 'return'; pops: number }
  | { kind: 'stop'; reason?: string };

export interface Operation {
  offset: number;
  end: number;
  steps: Step[];
  /** Comes after the steps. */
  flow: Flow;
}

export const REGISTER_NAMES = ['EAX', 'ECX', 'EDX', 'EBX', 'ESP', 'EBP', 'ESI', 'EDI'];

/** Every function numbers its registers alike: a register's variable is its index here. */
export const REGISTERS: Register[] = [];

function registers(count: number, size: number, firstPosition: number): Register[] {
  return Array.from({ length: count }, (_, index) => {
    REGISTERS.push({
      kind: 'register',
      variable: REGISTERS.length,
      position: firstPosition + 4 * index,
      size,
    });
    return REGISTERS[REGISTERS.length - 1];
  });
}

export const LONG_REGISTERS = registers(8, 4, 0);
export const WORD_REGISTERS = registers(8, 2, 0);
export const BYTE_REGISTERS = [...registers(4, 1, 0), ...registers(4, 1, 1)];
export const [EAX, ECX, EDX, EBX, ESP, EBP, ESI, EDI] = LONG_REGISTERS;
export const CALLEE_SAVED = [EBX, ESI, EDI, EBP];

/** Holds a value within one instruction, such as one side of an exchange. */
export const [SCRATCH] = registers(1, 4, 32);
/** The value on its way to several cells of memory. */
export const [STORED] = registers(1, 4, 64);
/** The index with which a register was last loaded from a table of code addresses. */
export const [TABLE_INDEX] = registers(1, 4, 36);

/** Each pair of conditional jumps has a flag of its own, so that a jump tests one comparison. */
export const CONDITIONS = registers(6, 4, 40);
export const [ZERO, CARRY, SIGN, LESS, BELOW_OR_EQUAL, LESS_OR_EQUAL] = CONDITIONS;

export const UNKNOWN_TERM: Term = { kind: 'unknown' };

/** The index of the 32-bit register that holds this one. */
export function wholeOf(register: Register): number {
  return register.position >> 2;
}

export function number(value: number): Term {
  return { kind: 'constant', value: value | 0 };
}

export function combine(left: Term, operator: Operator, right: Term | number): Term {
  return {
    kind: 'binary',
    operator,
    left,
    right: typeof right === 'number' ? number(right) : right,
  };
}

export function memoryAt(address: Term, size: number): Memory {
  return { kind: 'memory', address, size };
}

export function maskOf(size: number): number {
  return size >= 4 ? -1 : (1 << (8 * size)) - 1;
}

export function set(target: Location, value: Term): Step {
  return { op: 'set', target, value };
}
