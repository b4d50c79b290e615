import { hex } from '../../support/format';
import {
  BINARY_OPERATIONS,
  GENERIC,
  type IntegerType,
  typedInteger,
  type TypedInteger,
} from './arithmetic';
import { bytesOf, Cursor, integerOf } from './cursor';
import { GNU_OPS, Op } from './operations';

export type { IntegerType };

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

const MAX_STEPS = 2000;

class Evaluator {
  private readonly stack: TypedInteger[] = [];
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
    if (this.stack.length > 0) this.settle({ kind: 'memory', address: this.popAddress() });
    const holder = this.holder ?? { kind: 'missing', reason: OPTIMIZED_OUT };
    this.holder = undefined;
    this.stack.length = 0;
    return holder;
  }

  private push(value: number | bigint, type = GENERIC): void {
    this.stack.push(typedInteger(BigInt(value), type));
  }

  private peek(depth: number): TypedInteger {
    const item = this.stack.at(-1 - depth);
    if (!item) throw new Error('a location expression has too few operands');
    return item;
  }

  private pop(): TypedInteger {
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

  private copyToTop(depth: number): void {
    this.stack.push(this.peek(depth));
  }

  /** Moves the top item down, to lie under the next `depth`. */
  private sinkTop(depth: number): void {
    this.peek(depth);
    const top = this.pop();
    this.stack.splice(-depth, 0, top);
  }

  private addPiece(size: number, holder: Holder): void {
    this.pieces.push({ size, holder });
  }

  /** Only whole bytes can be shown, and only a register's may start past its first. */
  private addBitPiece(bits: number, skippedBits: number): void {
    const holder = this.finishPiece();
    const isWholeBytes = bits % 8 === 0 && skippedBits % 8 === 0;
    if (isWholeBytes && holder.kind === 'register')
      return this.addPiece(bits / 8, { ...holder, offset: skippedBits / 8 });
    if (!isWholeBytes || skippedBits > 0) throw new Unavailable(OPTIMIZED_OUT);
    this.addPiece(bits / 8, holder);
  }

  private perform(opcode: Op): void {
    const { cursor, source } = this;
    const operate = BINARY_OPERATIONS[opcode];
    if (operate) {
      const right = this.pop();
      const result = operate(this.pop(), right);
      if (!result) throw new Unavailable(OPTIMIZED_OUT);
      this.stack.push(result);
      return;
    }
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
        return this.copyToTop(0);
      case Op.Over:
        return this.copyToTop(1);
      case Op.Pick:
        return this.copyToTop(cursor.byte());
      case Op.Drop:
        this.pop();
        return;
      case Op.Swap:
        return this.sinkTop(1);
      case Op.Rotate:
        return this.sinkTop(2);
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
        const register = cursor.leb();
        const type = this.readType();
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
      case Op.StackValue: {
        const { value, size } = this.peek(0);
        return this.settle({ kind: 'bytes', bytes: bytesOf(value, size) });
      }
      case Op.GnuUninitialized:
        this.holder = { kind: 'missing', reason: 'not initialized' };
        return;
      case Op.Piece:
        return this.addPiece(cursor.leb(), this.finishPiece());
      case Op.BitPiece:
        return this.addBitPiece(cursor.leb(), cursor.leb());
      default:
        // Among these are pointers to variables with no address, and what only the caller knew.
        if (opcode >= Op.StackValue) throw new Unavailable(OPTIMIZED_OUT);
        throw new Unavailable(`unsupported location operation 0x${hex(opcode)}`);
    }
  }

  /** clang states 64-bit constants without a type. */
  private pushConstant(value: bigint): void {
    const fits32Bits = value >= -(2n ** 31n) && value < 2n ** 32n;
    this.push(value, fits32Bits ? GENERIC : { size: 8, signed: true });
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
