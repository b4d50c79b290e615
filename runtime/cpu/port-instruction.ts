import type { Instruction } from '../x86/instruction';
import {
  DIRECTION_FLAG,
  type MemoryAccess,
  type PortAccess,
  type PortBus,
  type PortSize,
  RESUME_FLAG,
} from './contract';
import type { GuestMemory } from './guest-memory';
import { Slot } from './registers';

const maskOf = (size: number): number => -1 >>> (32 - 8 * size);

/**
 * Performs IN, OUT, INS and OUTS. The devices are JavaScript, so these alone are not translated.
 */
export class PortUnit {
  /** Instructions completed by the last `perform`. */
  executed = 0;
  private readonly access: PortAccess = { port: 0, size: 1, writes: false };

  constructor(
    private readonly memory: GuestMemory,
    private readonly words: Int32Array,
  ) {}

  describe({ name, operands }: Instruction): PortAccess {
    const { access } = this;
    access.writes = name === 'Out' || name === 'Outs';
    const port = operands[access.writes ? 0 : 1];
    const data = operands[access.writes ? 1 : 0];
    access.port = port.kind === 'immediate' ? port.value : this.words[Slot.Edx] & 0xffff;
    access.size = data.size;
    return access;
  }

  /** What the next repeat of INS or OUTS touches. */
  memoryAccesses(instruction: Instruction): MemoryAccess[] {
    const { size, writes } = this.describe(instruction);
    const mask = maskOf(instruction.addressSize);
    if (instruction.repeat !== 'none' && (this.words[Slot.Ecx] & mask) === 0) return [];
    const address = (this.words[writes ? Slot.Esi : Slot.Edi] & mask) >>> 0;
    // What goes out to a port is read from memory.
    return [{ address, size, reads: writes, writes: !writes }];
  }

  /** Returns the number of port accesses. */
  perform(instruction: Instruction, bus: PortBus, maxRepeats: number, unguarded: boolean): number {
    this.executed = 0;
    if (maxRepeats < 1) return 0;
    if (isStringPort(instruction))
      return this.performString(instruction, bus, maxRepeats, unguarded);
    const { port, size, writes } = this.describe(instruction);
    if (writes) bus.write(port, size, (this.words[Slot.Eax] & maskOf(size)) >>> 0);
    else this.setLow(Slot.Eax, maskOf(size), bus.read(port, size));
    this.complete(instruction);
    this.executed = 1;
    return 1;
  }

  private performString(
    instruction: Instruction,
    bus: PortBus,
    maxRepeats: number,
    unguarded: boolean,
  ): number {
    const { words, memory } = this;
    const { port, size, writes } = this.describe(instruction);
    const mask = maskOf(instruction.addressSize);
    const pointer = writes ? Slot.Esi : Slot.Edi;
    const stride = words[Slot.Eflags] & DIRECTION_FLAG ? -size : size;
    const wanted = instruction.repeat === 'none' ? 1 : (words[Slot.Ecx] & mask) >>> 0;
    const most = Math.min(wanted, Math.floor(maxRepeats));
    let address = (words[pointer] & mask) >>> 0;
    // One check serves a whole sector.
    const allClear =
      stride > 0 &&
      address + most * size <= mask &&
      memory.firstGuarded(address, most * size, !writes) < 0;
    let done = 0;
    while (done < most) {
      if (!allClear && !this.mayAccess(address, size, !writes, unguarded)) break;
      if (writes) bus.write(port, size, this.load(address, size));
      else this.store(address, size, bus.read(port, size));
      address = ((address + stride) & mask) >>> 0;
      done++;
      if (bus.interrupted) break;
    }
    this.setLow(pointer, mask, address);
    if (instruction.repeat !== 'none') this.setLow(Slot.Ecx, mask, wanted - done);
    if (done === wanted) this.complete(instruction);
    else if (done > 0) words[Slot.Eflags] |= RESUME_FLAG;
    this.executed = wanted === 0 ? 1 : done;
    return done;
  }

  private mayAccess(address: number, size: number, writes: boolean, unguarded: boolean): boolean {
    if (unguarded) return address + size <= this.memory.size;
    return this.memory.firstGuarded(address, size, writes) < 0;
  }

  private complete({ next }: Instruction): void {
    this.words[Slot.Eip] = next;
    this.words[Slot.Eflags] &= ~RESUME_FLAG;
  }

  private setLow(slot: Slot, mask: number, value: number): void {
    this.words[slot] = (this.words[slot] & ~mask) | (value & mask);
  }

  private load(address: number, size: PortSize): number {
    const { view } = this.memory;
    if (size === 2) return view.getUint16(address, true);
    return size === 4 ? view.getUint32(address, true) : view.getUint8(address);
  }

  private store(address: number, size: PortSize, value: number): void {
    const { view } = this.memory;
    if (size === 2) view.setUint16(address, value, true);
    else if (size === 4) view.setUint32(address, value, true);
    else view.setUint8(address, value);
  }
}

export function isStringPort({ name }: Instruction): boolean {
  return name === 'Ins' || name === 'Outs';
}
