// Runs a lowered unit, so that a test can say what a program computes. A value that the graph
// leaves open is `undefined`, and a run that depends on one throws.
import type {
  BlockWrite,
  Body,
  Call,
  Expression,
  Instruction,
  Terminator,
  Unit,
} from '../../../../server/graph/graph';
import { fold, foldWide } from '../../../../server/graph/operators';

export type Word = number | undefined;
export type Routine = (words: Word[], runner: GraphRunner) => Word | void;

export class OpenValueError extends Error {}

/** Between any two objects. */
const SPACING = 0x20000;
const FIRST_STATIC = 0x10000000;
const FIRST_FRAME_SLOT = 0x40000000;
const MAX_STEPS = 300_000;

function known(word: Word, what: string): number {
  if (word === undefined) throw new OpenValueError(`${what} is not known`);
  return word;
}

interface Frame {
  variables: Word[];
  slots: Map<number, number>;
}

export class GraphRunner {
  private readonly memory = new Map<number, Word>();
  private readonly addresses = new Map<string, number>();
  private readonly bodies = new Map<string, Body>();
  private readonly freeSlots: number[] = [];
  private slotCount = 0;
  private steps = 0;

  /** `unset` is what static data holds where the unit does not say. */
  constructor(
    unit: Unit,
    private readonly routines: Record<string, Routine> = {},
    private readonly unset: Word = undefined,
  ) {
    for (const { symbol, body } of unit.functions) this.bodies.set(symbol, body);
    for (const { symbol, offset, bytes } of unit.initialBytes)
      bytes.forEach((byte, index) =>
        this.memory.set(this.addressOf(symbol) + offset + index, byte),
      );
    const frame: Frame = { variables: [], slots: new Map() };
    for (const { address, value } of unit.initializers) {
      const isNumber = value.kind === 'constant' || value.kind === 'unknown';
      if (!isNumber) this.store(this.evaluate(address, frame), 4, this.evaluate(value, frame));
    }
  }

  /** Gives both halves of the result. */
  call(symbol: string, words: Word[] = []): Word[] {
    const body = this.bodies.get(symbol);
    if (!body) {
      if (!Object.hasOwn(this.routines, symbol))
        throw new OpenValueError(`${symbol} is not defined`);
      return [this.routines[symbol](words, this) ?? undefined];
    }
    const frame: Frame = { variables: [], slots: new Map() };
    body.parameters.forEach((parameter, index) => (frame.variables[parameter] = words[index]));
    for (let block = body.blocks[0]; ;) {
      if (this.steps++ > MAX_STEPS) throw new OpenValueError('It runs too long');
      for (const instruction of block.instructions) this.execute(instruction, frame);
      const { end } = block;
      if (end.op === 'return') {
        const result = [end.value, end.high].map((half) => half && this.evaluate(half, frame));
        this.freeSlots.push(...frame.slots.values());
        return result;
      }
      block = body.blocks[this.successor(end, frame)];
    }
  }

  load(address: Word, bytes: number): Word {
    const start = known(address, 'An address');
    let word = 0;
    for (let index = 0; index < bytes; index++) {
      const at = start + index;
      const isUnsetStatic = at >= FIRST_STATIC && at < FIRST_FRAME_SLOT && !this.memory.has(at);
      const byte = isUnsetStatic ? this.unset : this.memory.get(at);
      // Bytes of a frame that were never set are read when a bit-field among them is written.
      if (byte === undefined && (this.memory.has(at) || at < FIRST_FRAME_SLOT)) return undefined;
      word |= (byte ?? 0xa5) << (8 * index);
    }
    return word;
  }

  store(address: Word, bytes: number, word: Word): void {
    const start = known(address, 'An address');
    for (let index = 0; index < bytes; index++)
      this.memory.set(start + index, word === undefined ? word : (word >>> (8 * index)) & 0xff);
  }

  copy(to: Word, from: Word, length: Word): void {
    const bytes = Array.from({ length: known(length, 'A length') }, (_, index) =>
      from === undefined ? from : this.load(from + index, 1),
    );
    bytes.forEach((byte, index) => this.store(known(to, 'An address') + index, 1, byte));
  }

  private addressOf(name: string): number {
    if (!this.addresses.has(name))
      this.addresses.set(name, FIRST_STATIC + SPACING * this.addresses.size);
    return this.addresses.get(name)!;
  }

  private successor(end: Terminator, frame: Frame): number {
    if (end.op === 'jump') return end.target;
    if (end.op === 'branch') {
      const truth = known(this.evaluate(end.condition, frame), `The test on line ${end.site.line}`);
      return truth === 0 ? end.whenFalse : end.whenTrue;
    }
    if (end.op !== 'switch') throw new Error(`It ran into ${end.op}`);
    const value = known(this.evaluate(end.value, frame), `The switch on line ${end.site.line}`);
    return end.cases.find((entry) => entry.value === value)?.target ?? end.otherwise;
  }

  private execute(step: Instruction, frame: Frame): void {
    if (step.op === 'assign') frame.variables[step.variable] = this.evaluate(step.value, frame);
    else if (step.op === 'store')
      this.store(this.evaluate(step.address, frame), step.bytes, this.evaluate(step.value, frame));
    else if (step.op === 'write') this.write(step, frame);
    else if (step.op === 'call') this.executeCall(step, frame);
    else throw new OpenValueError(`It cannot run ${step.op}`);
  }

  private write({ address, bytes, contents }: BlockWrite, frame: Frame): void {
    const start = known(this.evaluate(address, frame), 'An address');
    const length = known(this.evaluate(bytes, frame), 'A length');
    if (contents.kind !== 'fill') {
      const from = contents.kind === 'copy' ? this.evaluate(contents.from, frame) : undefined;
      return this.copy(start, from, length);
    }
    for (let offset = 0; offset < length; offset += contents.bytes)
      this.store(start + offset, contents.bytes, this.evaluate(contents.value, frame));
  }

  private executeCall(step: Call, frame: Frame): void {
    const target = this.evaluate(step.target, frame);
    const [symbol] = [...this.addresses].find(([, address]) => address === target) ?? [];
    if (symbol === undefined) throw new OpenValueError('A callee is not known');
    const words = step.arguments.map((argument) => this.evaluate(argument, frame));
    const [low, high] = this.call(symbol, words);
    if (step.result !== undefined) frame.variables[step.result] = low;
    if (step.resultHigh !== undefined) frame.variables[step.resultHigh] = high;
  }

  private evaluate(expression: Expression, frame: Frame): Word {
    const sum = (left: Word, right: Word): Word =>
      left === undefined || right === undefined ? undefined : (left + right) | 0;
    switch (expression.kind) {
      case 'constant':
        return expression.value;
      case 'variable':
        return frame.variables[expression.variable];
      case 'symbol':
        return this.addressOf(expression.name);
      case 'string': {
        const address = this.addressOf(`"${expression.text}`);
        Buffer.from(`${expression.text}\0`, 'latin1').forEach((byte, index) =>
          this.memory.set(address + index, byte),
        );
        return address;
      }
      case 'frame':
        if (!frame.slots.has(expression.slot)) {
          const address = this.freeSlots.pop() ?? FIRST_FRAME_SLOT + SPACING * this.slotCount++;
          frame.slots.set(expression.slot, address);
        }
        return frame.slots.get(expression.slot);
      case 'member':
        return sum(this.evaluate(expression.base, frame), expression.field.offset);
      case 'array':
        return this.evaluate(expression.base, frame);
      case 'element': {
        const index = this.evaluate(expression.index, frame);
        if (index === undefined || expression.stride === undefined) return undefined;
        return sum(this.evaluate(expression.base, frame), Math.imul(index, expression.stride));
      }
      case 'load':
        return this.load(this.evaluate(expression.address, frame), expression.bytes);
      case 'binary': {
        const { operator } = expression;
        const left = this.evaluate(expression.left, frame);
        if (operator === '&&' && left === 0) return 0;
        if (operator === '||' && left) return 1;
        const right = this.evaluate(expression.right, frame);
        return left === undefined || right === undefined ? undefined : fold(operator, left, right);
      }
      case 'wide': {
        const { left, right } = expression;
        const words = [left.low, left.high, right.low, right.high].map((half) =>
          this.evaluate(half, frame),
        );
        if (!words.every((word) => word !== undefined)) return undefined;
        const first = { low: words[0], high: words[1] };
        const second = { low: words[2], high: words[3] };
        return foldWide(expression.operator, first, second)?.[expression.half];
      }
      default:
        return undefined;
    }
  }
}
