import type { Operation } from '../operation';

/** A tree with one byte on each edge. No encoding is the start of another. */
interface Prefix {
  longer?: Map<number, Prefix>;
  operation?: Operation;
}

/**
 * Compiled code repeats a few hundred instructions. One with no address in it means the same
 * wherever it stands, so it is decoded and described once.
 */
export class KnownEncodings {
  private readonly root: Prefix = {};

  constructor(private readonly code: Uint8Array) {}

  add(operation: Operation): void {
    let prefix = this.root;
    for (const byte of this.code.subarray(operation.offset, operation.end)) {
      const longer = prefix.longer?.get(byte) ?? {};
      prefix.longer ??= new Map();
      prefix.longer.set(byte, longer);
      prefix = longer;
    }
    prefix.operation = operation;
  }

  at(offset: number): Operation | undefined {
    let prefix: Prefix | undefined = this.root;
    let end = offset;
    while (prefix && !prefix.operation) {
      prefix = prefix.longer?.get(this.code[end]);
      end++;
    }
    if (!prefix?.operation) return undefined;
    const { form, steps, flow } = prefix.operation;
    return { offset, end, form, steps, flow };
  }
}
