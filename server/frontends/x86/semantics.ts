import type { Operator } from '../../graph/operators';
import {
  BELOW_OR_EQUAL,
  BYTE_REGISTERS,
  CARRY,
  combine,
  CONDITIONS,
  EAX,
  EBP,
  ECX,
  EDX,
  ESP,
  LESS,
  LESS_OR_EQUAL,
  LONG_REGISTERS,
  maskOf,
  memoryAt,
  number,
  SCRATCH,
  set,
  SIGN,
  UNKNOWN_TERM,
  WORD_REGISTERS,
  ZERO,
  type Location,
  type Step,
  type Term,
} from './terms';

export interface Operands {
  /** The first operand, where the instruction can write it. */
  target: Location;
  source: Term;
  all: Term[];
  /** What it adds to ESP. */
  stackChange: number;
}

export const FORGET_CONDITIONS = CONDITIONS.map((flag) => set(flag, UNKNOWN_TERM));

function truncate(value: Term, size: number): Term {
  if (size >= 4) return value;
  return value.kind === 'constant'
    ? number(value.value & maskOf(size))
    : combine(value, '&', maskOf(size));
}

function signExtend(value: Term, size: number): Term {
  const shift = 32 - 8 * size;
  if (shift <= 0) return value;
  return value.kind === 'constant'
    ? number((value.value << shift) >> shift)
    : combine(combine(value, '<<', shift), '>>', shift);
}

/** The flags that compare two values. SIGN is left to the caller. */
function compared(left: Term, right: Term, size: number): Step[] {
  const [signedLeft, signedRight] = [signExtend(left, size), signExtend(right, size)];
  return [
    set(ZERO, combine(left, '==', right)),
    set(CARRY, combine(left, 'u<', right)),
    set(BELOW_OR_EQUAL, combine(left, 'u<=', right)),
    set(LESS, combine(signedLeft, '<', signedRight)),
    set(LESS_OR_EQUAL, combine(signedLeft, '<=', signedRight)),
  ];
}

function negative(value: Term, size: number): Step {
  return set(SIGN, combine(signExtend(value, size), '<', 0));
}

/** The flags that follow from a result, taking it that nothing overflowed. CARRY must be set already. */
function resulting(value: Term, size: number): Step[] {
  return [
    set(ZERO, combine(value, '==', 0)),
    negative(value, size),
    set(LESS, combine(signExtend(value, size), '<', 0)),
    set(LESS_OR_EQUAL, combine(signExtend(value, size), '<=', 0)),
    set(BELOW_OR_EQUAL, combine(CARRY, '||', ZERO)),
  ];
}

function carrying(carry: Term): Step[] {
  return [set(CARRY, carry), set(BELOW_OR_EQUAL, combine(CARRY, '||', ZERO))];
}

function assign(target: Location, value: Term): Step {
  return set(target, truncate(value, target.size));
}

function logical(operator: Operator): (operands: Operands) => Step[] {
  return ({ target, source }) => {
    const value =
      source !== target
        ? combine(target, operator, source)
        : operator === '^'
          ? number(0)
          : undefined;
    const allSet =
      operator === '|' && source.kind === 'constant' && source.value === maskOf(target.size);
    const allClear = operator === '&' && source.kind === 'constant' && source.value === 0;
    return [
      ...(value ? [set(target, allSet || allClear ? source : value)] : []),
      set(CARRY, number(0)),
      ...resulting(target, target.size),
    ];
  };
}

function shift(operator: Operator): (operands: Operands) => Step[] {
  return ({ target, source }) => {
    const value = combine(
      operator === '>>' ? signExtend(target, target.size) : target,
      operator,
      source,
    );
    const lastOut =
      operator === '<<' ? combine(number(8 * target.size), '-', source) : combine(source, '-', 1);
    const carry = source.kind === 'constant' ? bitAt(target, lastOut) : UNKNOWN_TERM;
    return [set(CARRY, carry), assign(target, value), ...resulting(target, target.size)];
  };
}

/** SHLD and SHRD. The other half moves in two steps, since a shift by 32 is one by 0. */
function doubleShift(
  operator: Operator,
  opposite: Operator,
): (operands: Operands) => Step[] | undefined {
  return ({ target, source, all: [, , count] }) => {
    if (target.size < 4) return undefined;
    const incoming = combine(combine(source, opposite, 1), opposite, combine(count, '^', 31));
    return [
      set(target, combine(combine(target, operator, count), '|', incoming)),
      set(CARRY, UNKNOWN_TERM),
      ...resulting(target, 4),
    ];
  };
}

function addWithCarry({ target, source }: Operands): Step[] {
  const sum = truncate(combine(combine(target, '+', source), '+', CARRY), target.size);
  return [
    set(SCRATCH, sum),
    set(CARRY, belowWithCarry(SCRATCH, 'u<', target)),
    set(target, SCRATCH),
    ...resulting(target, target.size),
  ];
}

/** CMP of the lower halves and SBB of the upper ones is how two 64-bit values are compared. */
function subtractWithBorrow({ target, source }: Operands): Step[] {
  const { size } = target;
  if (source === target)
    return [assign(target, combine(number(0), '-', CARRY)), ...resulting(target, size)];
  return [
    set(SCRATCH, truncate(combine(combine(target, '-', source), '-', CARRY), size)),
    set(LESS, belowWithCarry(signExtend(target, size), '<', signExtend(source, size))),
    set(CARRY, belowWithCarry(target, 'u<', source)),
    set(target, SCRATCH),
    set(ZERO, combine(target, '==', 0)),
    negative(target, size),
    set(BELOW_OR_EQUAL, combine(CARRY, '||', ZERO)),
    set(LESS_OR_EQUAL, combine(LESS, '||', ZERO)),
  ];
}

function belowWithCarry(left: Term, operator: '<' | 'u<', right: Term): Term {
  return combine(
    combine(left, operator, right),
    '||',
    combine(combine(left, '==', right), '&&', CARRY),
  );
}

/** The upper half of a 64-bit product, from four products of 16 bits. A compiler divides by a constant this way. */
function upperProduct(left: Term, right: Term, isSigned: boolean): Term {
  const low = (value: Term): Term => combine(value, '&', 0xffff);
  const high = (value: Term): Term => combine(value, isSigned ? '>>' : 'u>>', 16);
  const first = combine(
    combine(high(left), '*', low(right)),
    '+',
    combine(combine(low(left), '*', low(right)), 'u>>', 16),
  );
  const second = combine(combine(low(left), '*', high(right)), '+', low(first));
  return combine(
    combine(combine(high(left), '*', high(right)), '+', high(first)),
    '+',
    high(second),
  );
}

function wideMultiply({ target: factor }: Operands, isSigned: boolean): Step[] | undefined {
  if (factor.size < 4) return undefined;
  const upper = upperProduct(EAX, SCRATCH, isSigned);
  return [
    set(SCRATCH, factor),
    set(EDX, upper),
    set(EAX, combine(EAX, '*', SCRATCH)),
    ...FORGET_CONDITIONS,
  ];
}

/** Only a dividend that fits in EAX is followed. Any other makes the divisor 0, and so the results unknown. */
function divide({ target: divisor }: Operands, isSigned: boolean): Step[] | undefined {
  if (divisor.size < 4) return undefined;
  const fits = combine(EDX, '==', isSigned ? combine(EAX, '>>', 31) : 0);
  return [
    set(SCRATCH, combine(divisor, '*', fits)),
    set(EDX, combine(EAX, isSigned ? '%' : 'u%', SCRATCH)),
    set(EAX, combine(EAX, isSigned ? '/' : 'u/', SCRATCH)),
    ...FORGET_CONDITIONS,
  ];
}

function bitAt(value: Term, position: Term): Term {
  return combine(combine(value, '&', combine(number(1), '<<', position)), '!=', 0);
}

function add({ target, source }: Operands): Step[] {
  const sum = truncate(
    source === target ? combine(target, '*', 2) : combine(target, '+', source),
    target.size,
  );
  return [
    set(CARRY, combine(sum, 'u<', target)),
    set(target, sum),
    ...resulting(target, target.size),
  ];
}

function subtract({ target, source }: Operands): Step[] {
  const difference = source === target ? number(0) : combine(target, '-', source);
  const flags = compared(target, source, target.size);
  return [
    ...flags,
    assign(target, difference),
    set(ZERO, combine(target, '==', 0)),
    negative(target, target.size),
  ];
}

function move({ target, source }: Operands): Step[] {
  return [set(target, source)];
}

function moveStack(bytes: number): Step {
  return set(ESP, combine(ESP, '+', bytes));
}

function push(value: Term, size: number): Step[] {
  return [set(memoryAt(combine(ESP, '+', -size), size), value), moveStack(-size)];
}

function pop(target: Location, size: number): Step[] {
  return [moveStack(size), set(target, memoryAt(combine(ESP, '+', -size), size))];
}

function pushFlags({ stackChange }: Operands): Step[] {
  return push({ kind: 'flags' }, -stackChange);
}

function popFlags({ stackChange }: Operands): Step[] {
  return [
    { op: 'restore', value: memoryAt(ESP, stackChange) },
    moveStack(stackChange),
    ...FORGET_CONDITIONS,
  ];
}

function countDown(): Step[] {
  return [set(ECX, combine(ECX, '-', 1))];
}

/** By iced's mnemonic. An instruction that is absent, or that gives `undefined`, makes whatever it writes unknown. */
export const SEMANTICS: Record<string, ((operands: Operands) => Step[] | undefined) | undefined> = {
  Mov: move,
  Movzx: move,
  Movsx: ({ target, source }) => [assign(target, signExtend(source, (source as Location).size))],
  Lea: ({ target, source }) =>
    source.kind === 'memory' ? [assign(target, source.address)] : undefined,
  Xchg: ({ target, source }) => [
    set(SCRATCH, source),
    set(source as Location, target),
    set(target, SCRATCH),
  ],
  Add: add,
  Sub: subtract,
  Adc: addWithCarry,
  Sbb: subtractWithBorrow,
  Inc: ({ target }) => [assign(target, combine(target, '+', 1)), ...resulting(target, target.size)],
  Dec: ({ target }) => [assign(target, combine(target, '-', 1)), ...resulting(target, target.size)],
  Neg: ({ target }) => [
    set(CARRY, combine(target, '!=', 0)),
    assign(target, combine(number(0), '-', target)),
    ...resulting(target, target.size),
  ],
  Not: ({ target }) => [set(target, combine(target, '^', maskOf(target.size)))],
  Imul: (operands) => {
    const { target, all } = operands;
    if (all.length === 1) return wideMultiply(operands, true);
    return [
      assign(target, combine(all[all.length - 2], '*', all[all.length - 1])),
      ...FORGET_CONDITIONS,
    ];
  },
  Mul: (operands) => wideMultiply(operands, false),
  Idiv: (operands) => divide(operands, true),
  Div: (operands) => divide(operands, false),
  Cbw: () => [assign(WORD_REGISTERS[0], signExtend(BYTE_REGISTERS[0], 1))],
  Cwde: () => [set(EAX, signExtend(WORD_REGISTERS[0], 2))],
  Cdq: () => [set(EDX, combine(EAX, '>>', 31))],
  And: logical('&'),
  Or: logical('|'),
  Xor: logical('^'),
  Shl: shift('<<'),
  Sal: shift('<<'),
  Shr: shift('u>>'),
  Sar: shift('>>'),
  Shld: doubleShift('<<', 'u>>'),
  Shrd: doubleShift('u>>', '<<'),
  Cmp: ({ target, source }) => [
    ...compared(target, source, target.size),
    negative(combine(target, '-', source), target.size),
  ],
  Test: ({ target, source }) => [
    set(CARRY, number(0)),
    ...resulting(source === target ? target : combine(target, '&', source), target.size),
  ],
  // With a register for the position, an operand in memory is a string of bits of any length.
  Bt: ({ target, source }) =>
    source.kind === 'constant' || (target.kind === 'register' && target.size === 4)
      ? carrying(bitAt(target, source))
      : undefined,
  Stc: () => carrying(number(1)),
  Clc: () => carrying(number(0)),
  Cmc: () => carrying(combine(CARRY, '==', 0)),
  Push: ({ all, stackChange }) => push(all[0], -stackChange),
  Pop: ({ target, stackChange }) => pop(target, stackChange),
  Pushad: () =>
    LONG_REGISTERS.flatMap((register) => push(register === ESP ? UNKNOWN_TERM : register, 4)),
  Popad: () =>
    LONG_REGISTERS.toReversed().flatMap((register) =>
      pop(register === ESP ? SCRATCH : register, 4),
    ),
  Pushf: pushFlags,
  Pushfd: pushFlags,
  Popf: popFlags,
  Popfd: popFlags,
  Enter: ({ stackChange }) => [...push(EBP, 4), set(EBP, ESP), moveStack(stackChange + 4)],
  Leave: () => [set(ESP, EBP), ...pop(EBP, 4)],
  Loop: countDown,
  Loope: countDown,
  Loopne: countDown,
  Cli: () => [{ op: 'disable' }],
  Sti: () => [{ op: 'enable' }],
  Std: () => [{ op: 'direction', set: true }],
  Cld: () => [{ op: 'direction', set: false }],
  In: ({ target, source }) => [{ op: 'port', port: source }, set(target, UNKNOWN_TERM)],
  Out: ({ all: [port, value] }) => [{ op: 'port', port, value }],
};
