// Runs a description on numbers. Whatever it leaves unknown is undefined.
import type { BlockWrite, Step } from '../../runtime/x86/operation';
import { CONDITIONS, REGISTERS, type Register } from '../../runtime/x86/registers';
import { maskOf, type Halves, type Location, type Term } from '../../runtime/x86/terms';
import { fold, foldWide } from '../../server/graph/operators';

/** Where each of the processor's own flags is in EFLAGS, in the order of CONDITIONS. */
const FLAG_BITS = [0, 2, 4, 6, 7, 11];
const FILE_BYTES = Math.max(...REGISTERS.map(({ position }) => position)) + 4;

/** The value of each of CONDITIONS. */
export function conditionsIn(eflags: number): number[] {
  const own = FLAG_BITS.map((bit) => (eflags >> bit) & 1);
  const [carry, , , zero, sign, overflow] = own;
  return [...own, carry | zero, sign ^ overflow, (sign ^ overflow) | zero];
}

type Known = number | undefined;

export class Evaluator {
  private readonly file: Known[] = new Array(FILE_BYTES).fill(undefined);
  /** By address. */
  readonly written = new Map<number, Known>();
  /** A write of unknown place or length has happened. */
  isMemoryLost = false;

  constructor(
    registers: ArrayLike<number>,
    eflags: number,
    private readonly byteAt: (address: number) => Known,
  ) {
    for (let index = 0; index < 8; index++) this.write(REGISTERS[index], registers[index]);
    conditionsIn(eflags).forEach((value, index) => this.write(CONDITIONS[index], value));
  }

  value(term: Term): Known {
    switch (term.kind) {
      case 'constant':
        return term.value;
      case 'address':
        return term.target.offset | 0;
      case 'register':
      case 'memory':
        return this.read(term);
      case 'binary': {
        const [left, right] = [this.value(term.left), this.value(term.right)];
        if (term.operator === '&' && (left === 0 || right === 0)) return 0;
        return left === undefined || right === undefined
          ? undefined
          : fold(term.operator, left, right);
      }
      case 'wide': {
        const [left, right] = [this.halves(term.left), this.halves(term.right)];
        return left && right && foldWide(term.operator, left, right)?.[term.half];
      }
      default:
        return undefined;
    }
  }

  run(steps: readonly Step[]) {
    for (const step of steps) {
      if (step.op === 'write') this.writeBlock(step);
      if (step.op !== 'set') continue;
      const value = this.value(step.value);
      if (value !== undefined && (value & ~maskOf(step.target.size)) !== 0)
        throw new Error(`${value} does not fit in ${step.target.size} bytes`);
      this.write(step.target, value);
    }
  }

  bytesOf({ position, size }: Register): Known[] {
    return this.file.slice(position, position + size);
  }

  byte(address: number): Known {
    if (this.isMemoryLost) return undefined;
    return this.written.has(address) ? this.written.get(address) : this.byteAt(address);
  }

  private halves({ low, high }: Halves) {
    const halves = { low: this.value(low), high: this.value(high) };
    return halves.low === undefined || halves.high === undefined
      ? undefined
      : { low: halves.low, high: halves.high };
  }

  private read(location: Location): Known {
    const bytes = location.kind === 'register' ? this.bytesOf(location) : this.bytesAt(location);
    if (bytes.includes(undefined)) return undefined;
    return bytes.reduceRight<number>((value, byte) => (value << 8) | byte!, 0);
  }

  private bytesAt({ address, size }: { address: Term; size: number }): Known[] {
    const start = this.value(address);
    return Array.from({ length: size }, (_, index) =>
      start === undefined ? undefined : this.byte(start + index),
    );
  }

  private write(target: Location, value: Known) {
    const bytes = Array.from({ length: target.size }, (_, index) => byteOf(value, index));
    if (target.kind === 'register') this.file.splice(target.position, target.size, ...bytes);
    else this.store(target.address, bytes);
  }

  private store(address: Term, bytes: Known[]) {
    const start = this.value(address);
    if (start === undefined) this.isMemoryLost = true;
    else bytes.forEach((byte, index) => this.written.set(start + index, byte));
  }

  private writeBlock({ address, bytes, contents }: BlockWrite) {
    const size = this.value(bytes);
    if (size === undefined) this.isMemoryLost = true;
    else if (contents.kind === 'copy')
      this.store(address, this.copied(address, contents.from, size));
    else {
      const unit = contents.kind === 'fill' ? contents.bytes : 1;
      const value = contents.kind === 'fill' ? this.value(contents.value) : undefined;
      this.store(
        address,
        Array.from({ length: size }, (_, index) => byteOf(value, index % unit)),
      );
    }
  }

  /** A description says nothing of a copy between runs that overlap. */
  private copied(to: Term, from: Term, size: number): Known[] {
    const distance = Math.abs((this.value(to) ?? 0) - (this.value(from) ?? 0));
    return distance < size
      ? new Array(size).fill(undefined)
      : this.bytesAt({ address: from, size });
  }
}

function byteOf(value: Known, index: number): Known {
  return value === undefined ? undefined : (value >>> (8 * index)) & 0xff;
}
