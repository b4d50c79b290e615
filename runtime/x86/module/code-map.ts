import type { Operation } from '../operation';
import { addressIn, localTarget, type ModuleCode } from './module-code';

export interface CodeMap {
  /** The offsets that are called, or whose address is taken other than by a jump table. Sorted. */
  entries: number[];
  /** Sorted. Data in the code image is cut up too, so that the starts cover all of it. */
  instructionStarts(): Uint32Array;
}

enum Byte {
  Unseen,
  Start,
  Inside,
}

class CodeMapper {
  private readonly bytes: Uint8Array;
  private readonly entries = new Set<number>();
  /** Data, and the labels in jump tables. */
  private readonly notFunctions = new Set<number>();
  private starts: Uint32Array | undefined = undefined;

  constructor(private readonly code: ModuleCode) {
    this.bytes = new Uint8Array(code.bytes.length);
  }

  map(known: readonly number[]): CodeMap {
    const { code } = this;
    for (const entry of known) if (code.contains(entry)) this.follow(entry);
    // In rising order a function comes before the labels of its own jump tables.
    for (const offset of Uint32Array.from(code.relocations.pointedAt.code).sort())
      if (this.mayBeFunction(offset)) this.follow(offset);
    return {
      entries: [...this.entries].sort((first, second) => first - second),
      instructionStarts: () => this.instructionStarts(),
    };
  }

  private mayBeFunction(offset: number): boolean {
    if (!this.code.contains(offset) || this.bytes[offset] === Byte.Inside) return false;
    return !this.notFunctions.has(offset) && !this.isRelocated(offset);
  }

  private isRelocated(offset: number): boolean {
    return this.code.relocations.targets.code.has(offset);
  }

  private isFree(start: number, end: number): boolean {
    for (let offset = start; offset < Math.min(end, this.bytes.length); offset++)
      if (this.bytes[offset] !== Byte.Unseen) return false;
    return true;
  }

  private claim(start: number, end: number): void {
    this.bytes.fill(Byte.Inside, start, end);
    this.bytes[start] = Byte.Start;
  }

  private follow(entry: number): void {
    const { code } = this;
    this.entries.add(entry);
    const pending = [entry];
    for (let offset = pending.pop(); offset !== undefined; offset = pending.pop()) {
      if (this.bytes[offset] !== Byte.Unseen || this.isRelocated(offset)) continue;
      const operation = code.at(offset);
      if (!this.isFree(offset, operation.end)) continue;
      this.claim(offset, operation.end);
      const callee = operation.flow.kind === 'call' ? localTarget(operation) : undefined;
      if (callee !== undefined && code.contains(callee)) {
        this.entries.add(callee);
        pending.push(callee);
      }
      this.noteData(operation);
      for (const next of code.successorsOf(operation).reverse()) pending.push(next);
    }
  }

  private noteData(operation: Operation): void {
    const { name, operands } = operation.form;
    for (const operand of operands) {
      const accessed = operand.kind === 'memory' && name !== 'Lea' ? addressIn(operand) : undefined;
      if (accessed?.image === 'code') this.notFunctions.add(accessed.offset);
    }
    for (const label of this.code.jumpTableOf(operation)) this.notFunctions.add(label);
  }

  private instructionStarts(): Uint32Array {
    this.starts ??= this.cutUp();
    return this.starts;
  }

  private cutUp(): Uint32Array {
    const starts: number[] = [];
    for (let offset = 0; offset < this.bytes.length; offset++) {
      if (this.bytes[offset] === Byte.Unseen) {
        const end = this.isRelocated(offset) ? offset + 4 : this.code.at(offset).end;
        this.claim(offset, this.isFree(offset, end) ? end : offset + 1);
      }
      if (this.bytes[offset] === Byte.Start) starts.push(offset);
    }
    return Uint32Array.from(starts);
  }
}

/** Follows control from the known entries, then from every other code address in the module. */
export function mapCode(code: ModuleCode, known: readonly number[]): CodeMap {
  return new CodeMapper(code).map(known);
}
