import { hex } from '../../support/format';
import { bytesOf, Cursor, integerOf } from './cursor';

/** Why a value cannot be shown. The message is a short label, such as `optimized out`. */
export class Unavailable extends Error {}
export const OPTIMIZED_OUT = 'optimized out';

export type Holder =
  | { kind: 'memory'; address: number }
  /** Starting `offset` bytes into the register. */
  | { kind: 'register'; register: number; offset: number }
  /** The value is known but is stored nowhere. */
  | { kind: 'bytes'; bytes: Uint8Array }
  | { kind: 'missing'; reason: string };

export type Storage = Holder | { kind: 'pieces'; pieces: { size: number; holder: Holder }[] };

/** What a location expression can ask. Each method throws Unavailable where it has no answer. */
export interface LocationSource {
  register(register: number): number;
  memory(address: number, size: number): Uint8Array;
  cfa(): number;
  frameBase(): number;
  /** From an address in the debug file to one in the machine. */
  relocate(address: number): number;
  indexedAddress(index: number): number;
  /** The value that `expression` had when the function was entered. */
  entryValue(expression: Uint8Array): number;
  /** The size and signedness of the integer type at an offset in the unit. */
  integerType(offset: number): IntegerType;
}

export interface IntegerType {
  size: number;
  signed: boolean;
}

interface Item extends IntegerType {
  value: bigint;
}

enum Op {
  Address = 0x03,
  Deref = 0x06,
  Const1Unsigned = 0x08,
  Const8Signed = 0x0f,
  ConstUnsigned,
  ConstSigned,
  Dup,
  Drop,
  Over,
  Pick,
  Swap,
  Rotate,
  Abs = 0x19,
  Div = 0x1b,
  Mod = 0x1d,
  Neg = 0x1f,
  Not,
  PlusConstant = 0x23,
  ShiftRight = 0x25,
  ShiftRightArithmetic,
  Branch = 0x28,
  Equal,
  NotEqual = 0x2e,
  Skip,
  Literal0,
  Register0 = 0x50,
  BaseRegister0 = 0x70,
  RegisterExtended = 0x90,
  FrameBase,
  BaseRegisterExtended,
  Piece,
  DerefSize,
  Nop = 0x96,
  CallFrameCfa = 0x9c,
  BitPiece,
  ImplicitValue,
  StackValue,
  AddressIndex = 0xa1,
  EntryValue = 0xa3,
  ConstType,
  RegisterType,
  DerefType,
  Convert = 0xa8,
  Reinterpret,
  GnuUninitialized = 0xf0,
}

/** What gcc emitted before DWARF 5 took these operations up. */
const GNU_OPS: Record<number, Op> = {
  0xf3: Op.EntryValue,
  0xf4: Op.ConstType,
  0xf5: Op.RegisterType,
  0xf6: Op.DerefType,
  0xf7: Op.Convert,
  0xf9: Op.Reinterpret,
};

const shiftCount = (count: bigint): bigint => (count < 0n || count > 128n ? 128n : count);
const BINARY: Record<number, ((left: bigint, right: bigint) => bigint | boolean) | undefined> = {
  0x1a: (left, right) => left & right,
  0x1b: (left, right) => left / right,
  0x1c: (left, right) => left - right,
  0x1d: (left, right) => left % right,
  0x1e: (left, right) => left * right,
  0x21: (left, right) => left | right,
  0x22: (left, right) => left + right,
  0x24: (left, right) => left << shiftCount(right),
  0x25: (left, right) => left >> shiftCount(right),
  0x26: (left, right) => left >> shiftCount(right),
  0x27: (left, right) => left ^ right,
  0x29: (left, right) => left === right,
  0x2a: (left, right) => left >= right,
  0x2b: (left, right) => left > right,
  0x2c: (left, right) => left <= right,
  0x2d: (left, right) => left < right,
  0x2e: (left, right) => left !== right,
};

const MAX_STEPS = 2000;
/** The type of values that state none. It divides and compares as signed. */
const GENERIC: IntegerType = { size: 4, signed: true };

const unsignedOf = ({ value, size }: Item): bigint => BigInt.asUintN(size * 8, value);

class Evaluator {
  private readonly stack: Item[] = [];
  private readonly pieces: { size: number; holder: Holder }[] = [];
  /** Set once the current piece is known not to be in memory. */
  private holder?: Holder;

  constructor(
    private readonly cursor: Cursor,
    private readonly source: LocationSource,
  ) {}

  run(initial: number | undefined): Storage {
    if (initial !== undefined) this.push(initial);
    for (let steps = 0; !this.cursor.done; steps++) {
      if (steps === MAX_STEPS) throw new Error('a location expression does not end');
      const opcode = this.cursor.byte();
      this.perform(GNU_OPS[opcode] ?? opcode);
    }
    return this.pieces.length > 0 ? { kind: 'pieces', pieces: this.pieces } : this.finishPiece();
  }

  private finishPiece(): Holder {
    const holder =
      this.holder ??
      (this.stack.length > 0
        ? { kind: 'memory', address: this.popAddress() }
        : { kind: 'missing', reason: OPTIMIZED_OUT });
    this.holder = undefined;
    this.stack.length = 0;
    return holder;
  }

  private push(value: number | bigint | boolean, { size, signed }: IntegerType = GENERIC): void {
    this.stack.push({
      value: (signed ? BigInt.asIntN : BigInt.asUintN)(size * 8, BigInt(value)),
      size,
      signed,
    });
  }

  private peek(depth: number): Item {
    const item = this.stack.at(-1 - depth);
    if (!item) throw new Error('a location expression has too few operands');
    return item;
  }

  private pop(): Item {
    this.peek(0);
    return this.stack.pop()!;
  }

  private popAddress(): number {
    return Number(BigInt.asUintN(32, this.pop().value));
  }

  /** One piece may be lost while the others can still be shown. */
  private pushAsked(ask: () => number | bigint, type?: IntegerType): void {
    try {
      this.push(ask(), type);
    } catch (error) {
      if (!(error instanceof Unavailable)) throw error;
      this.holder ??= { kind: 'missing', reason: error.message };
      this.push(1, type);
    }
  }

  private replaceTop(change: (value: bigint) => bigint): void {
    const item = this.pop();
    this.push(change(item.value), item);
  }

  private readType(): IntegerType {
    const offset = this.cursor.leb();
    return offset === 0 ? GENERIC : this.source.integerType(offset);
  }

  private dereference(size: number, type?: IntegerType): void {
    const address = this.popAddress();
    this.pushAsked(() => integerOf(this.source.memory(address, size)), type);
  }

  private relative(base: () => number): void {
    const offset = this.cursor.signedLeb();
    this.pushAsked(() => base() + offset);
  }

  private settle(holder: Holder): void {
    this.holder ??= holder;
  }

  private binary(opcode: Op, operate: (left: bigint, right: bigint) => bigint | boolean): void {
    const right = this.pop();
    const left = this.pop();
    if ((opcode === Op.Div || opcode === Op.Mod) && right.value === 0n)
      throw new Unavailable(OPTIMIZED_OUT);
    if (opcode === Op.ShiftRight) return this.push(operate(unsignedOf(left), right.value), left);
    if (opcode === Op.ShiftRightArithmetic)
      return this.push(operate(BigInt.asIntN(left.size * 8, left.value), right.value), left);
    if (opcode === Op.Mod && left.size === GENERIC.size)
      return this.push(operate(unsignedOf(left), unsignedOf(right)), left);
    this.push(
      operate(left.value, right.value),
      opcode >= Op.Equal ? GENERIC : left.size >= right.size ? left : right,
    );
  }

  private perform(opcode: Op): void {
    const { cursor, source } = this;
    const operate = BINARY[opcode];
    if (operate) return this.binary(opcode, operate);
    if (opcode >= Op.Literal0 && opcode < Op.Register0) return this.push(opcode - Op.Literal0);
    if (opcode >= Op.Register0 && opcode < Op.BaseRegister0) {
      return this.settle({ kind: 'register', register: opcode - Op.Register0, offset: 0 });
    }
    if (opcode >= Op.BaseRegister0 && opcode < Op.RegisterExtended) {
      return this.relative(() => source.register(opcode - Op.BaseRegister0));
    }
    if (opcode >= Op.Const1Unsigned && opcode <= Op.Const8Signed) {
      const size = 1 << ((opcode - Op.Const1Unsigned) >> 1);
      const value = integerOf(cursor.block(size));
      return this.pushConstant(opcode & 1 ? BigInt.asIntN(size * 8, value) : value);
    }
    switch (opcode) {
      case Op.Nop:
        return;
      case Op.Address:
        return this.push(source.relocate(cursor.unsigned(4)));
      case Op.AddressIndex:
        return this.push(source.relocate(source.indexedAddress(cursor.leb())));
      case Op.ConstUnsigned:
        return this.pushConstant(cursor.bigLeb(false));
      case Op.ConstSigned:
        return this.pushConstant(cursor.bigLeb(true));
      case Op.Deref:
        return this.dereference(4);
      case Op.DerefSize:
        return this.dereference(cursor.byte());
      case Op.DerefType:
        return this.dereference(cursor.byte(), this.readType());
      case Op.Dup:
        return void this.stack.push(this.peek(0));
      case Op.Over:
        return void this.stack.push(this.peek(1));
      case Op.Pick:
        return void this.stack.push(this.peek(cursor.byte()));
      case Op.Drop:
        return void this.pop();
      case Op.Swap:
        return void this.stack.push(this.pop(), this.pop());
      case Op.Rotate: {
        const [top, second, third] = [this.pop(), this.pop(), this.pop()];
        return void this.stack.push(top, third, second);
      }
      case Op.Abs:
        return this.replaceTop((value) => (value < 0n ? -value : value));
      case Op.Neg:
        return this.replaceTop((value) => -value);
      case Op.Not:
        return this.replaceTop((value) => ~value);
      case Op.PlusConstant:
        return this.replaceTop((value) => value + cursor.bigLeb(false));
      case Op.Skip:
      case Op.Branch: {
        const distance = cursor.signed(2);
        if (opcode === Op.Skip || this.pop().value !== 0n) cursor.position += distance;
        return;
      }
      case Op.RegisterExtended:
        return this.settle({ kind: 'register', register: cursor.leb(), offset: 0 });
      case Op.BaseRegisterExtended: {
        const register = cursor.leb();
        return this.relative(() => source.register(register));
      }
      case Op.RegisterType: {
        const [register, type] = [cursor.leb(), this.readType()];
        if (type.size > 4) throw new Unavailable(OPTIMIZED_OUT);
        return this.pushAsked(() => source.register(register), type);
      }
      case Op.FrameBase:
        return this.relative(() => source.frameBase());
      case Op.CallFrameCfa:
        return this.pushAsked(() => source.cfa());
      case Op.EntryValue: {
        const expression = cursor.block(cursor.leb());
        return this.pushAsked(() => source.entryValue(expression));
      }
      case Op.ConstType: {
        const type = this.readType();
        return this.push(integerOf(cursor.block(cursor.byte())), type);
      }
      case Op.Convert:
      case Op.Reinterpret:
        return this.push(this.pop().value, this.readType());
      case Op.ImplicitValue:
        return this.settle({ kind: 'bytes', bytes: cursor.block(cursor.leb()) });
      case Op.StackValue:
        return this.settle({
          kind: 'bytes',
          bytes: bytesOf(this.peek(0).value, this.peek(0).size),
        });
      case Op.GnuUninitialized:
        return void (this.holder = { kind: 'missing', reason: 'not initialized' });
      case Op.Piece:
        return void this.pieces.push({ size: cursor.leb(), holder: this.finishPiece() });
      case Op.BitPiece: {
        const [bits, skipped, holder] = [cursor.leb(), cursor.leb(), this.finishPiece()];
        if (bits % 8 !== 0 || skipped % 8 !== 0 || (skipped > 0 && holder.kind !== 'register'))
          throw new Unavailable(OPTIMIZED_OUT);
        return void this.pieces.push({
          size: bits / 8,
          holder: holder.kind === 'register' ? { ...holder, offset: skipped / 8 } : holder,
        });
      }
      default:
        // Among these are pointers to variables that have no address, and parameters that only the caller knew.
        throw new Unavailable(
          opcode >= Op.StackValue
            ? OPTIMIZED_OUT
            : `unsupported location operation 0x${hex(opcode)}`,
        );
    }
  }

  /** clang states 64-bit constants without a type. */
  private pushConstant(value: bigint): void {
    this.push(
      value,
      value >= -(2n ** 31n) && value < 2n ** 32n ? GENERIC : { size: 8, signed: true },
    );
  }
}

/** Throws Unavailable where the value is lost, and Error where the expression is damaged. */
export function evaluateLocation(
  expression: Uint8Array,
  source: LocationSource,
  initial?: number,
): Storage {
  return new Evaluator(new Cursor(expression), source).run(initial);
}

/** For expressions that give a number, such as a frame base. */
export function evaluateNumber(
  expression: Uint8Array,
  source: LocationSource,
  initial?: number,
): number {
  const result = evaluateLocation(expression, source, initial);
  if (result.kind === 'memory') return result.address;
  if (result.kind === 'register') return source.register(result.register);
  if (result.kind === 'bytes') return Number(integerOf(result.bytes.subarray(0, 4)));
  throw new Unavailable(result.kind === 'missing' ? result.reason : OPTIMIZED_OUT);
}
