import type { MachineCode } from './machine-code';

export interface CodeMap {
  /** The offsets that are called, or whose address is taken other than by a jump table. Sorted. */
  entries: number[];
  /** Sorted. Data in the code image is cut up too, so that the starts cover all of it. */
  instructionStarts: Uint32Array;
}

enum Byte {
  Unseen,
  Start,
  Inside,
}

/** Follows control flow from the known entries, then from every other code address that the module holds. */
export function mapCode(code: MachineCode, known: readonly number[]): CodeMap {
  const bytes = new Uint8Array(code.module.code.length);
  const entries = new Set<number>();
  const notFunctions = new Set<number>();
  const claim = (start: number, end: number): void => {
    bytes.fill(Byte.Inside, start, end)[start] = Byte.Start;
  };
  const isFree = (start: number, end: number): boolean =>
    bytes.subarray(start, end).every((byte) => byte === Byte.Unseen);

  function trace(entry: number): void {
    entries.add(entry);
    const pending = [entry];
    for (let offset = pending.pop(); offset !== undefined; offset = pending.pop()) {
      if (bytes[offset] !== Byte.Unseen || code.pointers.code.has(offset)) continue;
      const instruction = code.at(offset);
      const { end, flow, target, memory } = instruction;
      if (!isFree(offset, end)) continue;
      claim(offset, end);
      if (flow === 'call' && target !== undefined && code.contains(target)) {
        entries.add(target);
        pending.push(target);
      }
      // A relocated displacement comes before any relocated immediate, and addresses data.
      const [displacement] = memory
        ? code.pointersIn(
            offset,
            flow === 'next' && code.module.code[offset] === 0xc7 ? end - 4 : end,
          )
        : [];
      if (displacement?.image === 'code') notFunctions.add(displacement.offset);
      for (const label of code.jumpTableOf(instruction)) notFunctions.add(label);
      for (const next of code.successorsOf(instruction).reverse()) pending.push(next);
    }
  }

  for (const entry of known) if (code.contains(entry)) trace(entry);
  const taken = [...code.pointers.code.values(), ...code.pointers.data.values()].filter(
    ({ image }) => image === 'code',
  );
  // In rising order a function comes before the labels of its own jump tables.
  for (const offset of Uint32Array.from(taken, (site) => site.offset).sort()) {
    if (
      code.contains(offset) &&
      bytes[offset] !== Byte.Inside &&
      !notFunctions.has(offset) &&
      !code.pointers.code.has(offset)
    ) {
      trace(offset);
    }
  }

  const starts: number[] = [];
  for (let offset = 0; offset < bytes.length; offset++) {
    if (bytes[offset] === Byte.Unseen) {
      const end = code.pointers.code.has(offset) ? offset + 4 : code.at(offset).end;
      claim(offset, isFree(offset, end) ? end : offset + 1);
    }
    if (bytes[offset] === Byte.Start) starts.push(offset);
  }
  return {
    entries: [...entries].sort((first, second) => first - second),
    instructionStarts: Uint32Array.from(starts),
  };
}
