import { decode } from '../x86/decoder';
import type { Instruction } from '../x86/instruction';
import { LONGEST_INSTRUCTION } from '../x86/instruction';
import { Protection } from './contract';
import type { GuestMemory } from './guest-memory';

/** Decodes guest code, and remembers it until told to look again. */
export class CodeReader {
  private readonly known = new Map<number, Instruction>();

  constructor(private readonly memory: GuestMemory) {
    // The decoder builds its tables at first use. A worker that has just started has time for that.
    decode(new Uint8Array(2), 0);
  }

  get size(): number {
    return this.known.size;
  }

  /** The instruction at an address, if that is Code. */
  fetch(address: number): Instruction | undefined {
    let instruction = this.known.get(address);
    if (instruction) return instruction;
    const length = this.codeLength(address, LONGEST_INSTRUCTION);
    if (length === 0) return undefined;
    instruction = decode(this.memory.bytes.subarray(address, address + length), address);
    this.known.set(address, instruction);
    return instruction;
  }

  /** The instruction at an address in RAM, whatever its protection. */
  fetchUnguarded(address: number): Instruction {
    return decode(this.memory.bytes.subarray(address, address + LONGEST_INSTRUCTION), address);
  }

  /** Whether memory still holds the instruction. One that was cut short may have grown. */
  isUnchanged({ address, bytes, name }: Instruction): boolean {
    for (let index = 0; index < bytes.length; index++)
      if (this.memory.bytes[address + index] !== bytes[index]) return false;
    return name !== 'Truncated';
  }

  /**
   * Forgets the instructions that have changed or are no longer Code, and returns their addresses.
   */
  forgetStale(): Set<number> {
    const stale = new Set<number>();
    for (const [address, instruction] of this.known) {
      const { length } = instruction.bytes;
      if (this.isUnchanged(instruction) && this.codeLength(address, length) === length) continue;
      stale.add(address);
      this.known.delete(address);
    }
    return stale;
  }

  forgetAll(): void {
    this.known.clear();
  }

  private codeLength(address: number, most: number): number {
    let length = 0;
    while (length < most && this.memory.protectionAt(address + length) === Protection.Code)
      length++;
    return length;
  }
}
