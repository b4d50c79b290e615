/** A place to branch to. Its depth is worked out when the function is assembled. */
export class Label {
  used = false;
}

type Marker =
  { opens: Label | undefined; opcode: number } | { closes: Label | undefined } | { depthOf: Label };

/**
 * WebAssembly code as a tree of bytes. A function in the tree is called at assembly, when later
 * facts are known.
 */
export type Code = readonly (number | Marker | Code | (() => Code))[];

/** Code that leaves one i32, or a constant. */
export type Value = Code | number;

export const I32 = 0x7f;
export const I64 = 0x7e;
const NO_RESULT = 0x40;
const [BLOCK, LOOP, IF, ELSE, END] = [0x02, 0x03, 0x04, 0x05, 0x0b];

export function unsigned(value: number): number[] {
  const bytes = [];
  for (; value >>> 7 !== 0; value >>>= 7) bytes.push((value & 0x7f) | 0x80);
  bytes.push(value);
  return bytes;
}

function signed(value: number): number[] {
  const bytes = [];
  for (value |= 0; value < -64 || value > 63; value >>= 7) bytes.push((value & 0x7f) | 0x80);
  bytes.push(value & 0x7f);
  return bytes;
}

export const push = (value: Value): Code =>
  typeof value === 'number' ? [0x41, signed(value)] : value;
const unary =
  (opcode: number) =>
  (value: Value): Code => [push(value), opcode];
const binary =
  (opcode: number) =>
  (left: Value, right: Value): Code => [push(left), push(right), opcode];

/** Like `binary`, but it folds constants and drops a right operand that changes nothing. */
function folding(opcode: number, identity: number, fold: (left: number, right: number) => number) {
  return (left: Value, right: Value): Value => {
    if (typeof right === 'number' && typeof left === 'number') return fold(left, right) | 0;
    return typeof right === 'number' && (right | 0) === identity
      ? left
      : [push(left), push(right), opcode];
  };
}

export const isZero = unary(0x45);
export const not = isZero;
export const equal = binary(0x46);
export const notEqual = binary(0x47);
export const less = binary(0x48);
export const below = binary(0x49);
export const greater = binary(0x4a);
export const above = binary(0x4b);
export const lessOrEqual = binary(0x4c);
export const belowOrEqual = binary(0x4d);
export const aboveOrEqual = binary(0x4f);
export const leadingZeros = unary(0x67);
export const trailingZeros = unary(0x68);
export const countOnes = unary(0x69);
export const add = folding(0x6a, 0, (left, right) => left + right);
export const subtract = folding(0x6b, 0, (left, right) => left - right);
export const multiply = folding(0x6c, 1, Math.imul);
export const divide = binary(0x6e);
export const remainder = folding(0x70, NaN, (left, right) => (left >>> 0) % (right >>> 0));
export const and = folding(0x71, -1, (left, right) => left & right);
export const or = folding(0x72, 0, (left, right) => left | right);
export const xor = folding(0x73, 0, (left, right) => left ^ right);
export const shiftLeft = folding(0x74, 0, (left, right) => left << right);
export const shiftRightSigned = folding(0x75, 0, (left, right) => left >> right);
export const shiftRight = folding(0x76, 0, (left, right) => left >>> right);
export const rotateLeft = binary(0x77);
export const rotateRight = binary(0x78);
export const extendByte = unary(0xc0);
export const extendWord = unary(0xc1);
export const choose = (condition: Value, whenTrue: Value, whenFalse: Value): Code => [
  push(whenTrue),
  push(whenFalse),
  push(condition),
  0x1b,
];
export const minimum = (left: Value, right: Value): Code => choose(below(left, right), left, right);

/** 64-bit operations. Their operands are always code. */
export const wide = {
  constant: (value: number): Code => [0x42, signed(value)],
  unsigned: unary(0xad),
  signed: unary(0xac),
  low: unary(0xa7),
  high: (value: Code): Code => wide.low(wide.shiftRight(value, wide.constant(32))),
  join: (high: Value, low: Value): Code =>
    wide.or(wide.shiftLeft(wide.unsigned(high), wide.constant(32)), wide.unsigned(low)),
  notEqual: binary(0x52),
  multiply: binary(0x7e),
  divideSigned: binary(0x7f),
  divide: binary(0x80),
  or: binary(0x84),
  shiftLeft: binary(0x86),
  shiftRight: binary(0x88),
};

export const getLocal = (index: number): Code => [0x20, unsigned(index)];
export const setLocal = (index: number, value: Value): Code => [push(value), 0x21, unsigned(index)];
export const getGlobal = (index: number): Code => [0x23, index];
export const setGlobal = (index: number, value: Value): Code => [push(value), 0x24, index];

/** A width in bytes. */
export type Size = 1 | 2 | 4;
export const SIZES: readonly Size[] = [1, 2, 4];
const LOADS = { 1: 0x2d, 2: 0x2f, 4: 0x28 };
const STORES = { 1: 0x3a, 2: 0x3b, 4: 0x36 };
const COMPARE_EXCHANGES = { 1: 0x4a, 2: 0x4b, 4: 0x48 };

export const load = (size: Size, address: Value, offset = 0): Code => [
  push(address),
  LOADS[size],
  0,
  unsigned(offset),
];
export const loadSignedByte = (address: Value, offset: number): Code => [
  push(address),
  0x2c,
  0,
  unsigned(offset),
];
export const store = (size: Size, address: Value, offset: number, value: Value): Code => [
  push(address),
  push(value),
  STORES[size],
  0,
  unsigned(offset),
];

/** Leaves the value that was there. It traps unless the address is aligned. */
export function atomicCompareExchange(
  size: Size,
  address: Value,
  expected: Value,
  replacement: Value,
): Code {
  return [
    push(address),
    push(expected),
    push(replacement),
    0xfe,
    COMPARE_EXCHANGES[size],
    Math.log2(size),
    0,
  ];
}

/** 128-bit operations. */
export const vector = {
  size: 16,
  load: (address: Value): Code => [push(address), 0xfd, 0x00, 0, 0],
  store: (address: Value, value: Code): Code => [push(address), value, 0xfd, 0x0b, 0, 0],
  repeat: (word: Value): Code => [push(word), 0xfd, 0x11],
};

export const openBlock = (label: Label): Code => [{ opens: label, opcode: BLOCK }];
export const openLoop = (label: Label): Code => [{ opens: label, opcode: LOOP }];
export const close = (label: Label): Code => [{ closes: label }];
export const block = (label: Label, ...body: Code[]): Code => [
  openBlock(label),
  body,
  close(label),
];
export const loop = (label: Label, ...body: Code[]): Code => [openLoop(label), body, close(label)];
export const when = (condition: Value, ...body: Code[]): Code => [
  push(condition),
  { opens: undefined, opcode: IF },
  body,
  { closes: undefined },
];
export const whenElse = (condition: Value, body: Code, otherwise: Code): Code =>
  when(condition, body, [ELSE], otherwise);

function depthOf(label: Label): Marker {
  label.used = true;
  return { depthOf: label };
}

export const branch = (label: Label): Code => [0x0c, depthOf(label)];
export const branchIf = (condition: Value, label: Label): Code => [
  push(condition),
  0x0d,
  depthOf(label),
];
export function branchTable(index: Value, labels: readonly Label[], otherwise: Label): Code {
  return [push(index), 0x0e, unsigned(labels.length), labels.map(depthOf), depthOf(otherwise)];
}
export const returning = (value: Value): Code => [push(value), 0x0f];
export const call = (index: number, ...parameters: Value[]): Code => [
  parameters.map(push),
  0x10,
  index,
];

/**
 * Calls a function of the module's table. Its type has the number of its parameters as its index.
 */
export const callFromTable = (slot: Value, ...parameters: Value[]): Code => [
  parameters.map(push),
  push(slot),
  0x11,
  parameters.length,
  0,
];

/** Appends a function's body to `bytes`. A block or loop to which nothing branches is left out. */
export function assemble(body: Code, bytes: number[]): void {
  const open: (Label | undefined)[] = [];
  const walk = (code: Code): void => {
    for (let index = 0; index < code.length; index++) {
      const piece = code[index];
      if (typeof piece === 'number') bytes.push(piece);
      else if (Array.isArray(piece)) walk(piece);
      else if (typeof piece === 'function') walk(piece());
      else mark(piece as Marker);
    }
  };
  const mark = (marker: Marker): void => {
    if ('depthOf' in marker) {
      const position = open.lastIndexOf(marker.depthOf);
      if (position < 0) throw new Error('A branch lies outside its label.');
      walk(unsigned(open.length - 1 - position));
    } else if ('opens' in marker) {
      if (marker.opens?.used === false) return;
      open.push(marker.opens);
      bytes.push(marker.opcode, NO_RESULT);
    } else if (marker.closes?.used !== false) {
      open.pop();
      bytes.push(END);
    }
  };
  walk(body);
  bytes.push(END);
}
