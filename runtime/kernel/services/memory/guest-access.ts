import type { GuestMemory } from '../../../cpu/guest-memory';
import type { Field } from '../../../spec/structures';
import { decodeModuleText } from '../../../support/text-file';
import type { Activations } from '../../core/activations';
import type { Modules } from '../../core/modules';
import type { Signals } from '../../core/signals';
import type { MemoryRules } from '../../rules/memory-access';

/** Unwinds a routine whose pointer argument has abended the server. */
export class AbendUnwind extends Error {}

/** Memory through a driver's pointers, with the checks that its own instructions get. */
export class GuestAccess {
  constructor(
    private readonly memory: GuestMemory,
    private readonly activations: Activations,
    private readonly modules: Modules,
    private readonly signals: Signals,
    private readonly rules: MemoryRules,
  ) {}

  /** The view aliases guest memory. */
  bytes(address: number, length: number, writes = false): Uint8Array {
    this.require(address, length, writes);
    return this.memory.bytes.subarray(address, address + length);
  }

  read(address: number, size = 4): number {
    this.require(address, size, false);
    const { view } = this.memory;
    if (size === 4) return view.getUint32(address, true);
    if (size === 2) return view.getUint16(address, true);
    return view.getUint8(address);
  }

  write(address: number, value: number, size = 4): void {
    this.require(address, size, true);
    const { view } = this.memory;
    if (size === 4) view.setUint32(address, value, true);
    else if (size === 2) view.setUint16(address, value, true);
    else view.setUint8(address, value);
  }

  readField(structure: number, field: Field): number {
    return this.read(structure + field.offset, field.size);
  }

  writeField(structure: number, field: Field, value: number): void {
    this.write(structure + field.offset, value, field.size);
  }

  string(address: number, limit = 1024): string {
    let length = 0;
    while (length < limit && this.read(address + length, 1) !== 0) length++;
    return decodeModuleText(this.memory.bytes.subarray(address, address + length));
  }

  /** A string that starts with its length. */
  countedString(address: number): string {
    const bytes = this.bytes(address + 1, this.read(address, 1));
    return decodeModuleText(bytes).replace(/\0.*/s, '');
  }

  private require(address: number, length: number, writes: boolean): void {
    if (this.memory.firstDenied(address, length, writes) >= 0) {
      const mayGoOn = this.rules.judge(this.activations.routineName, address, length, writes);
      if (!mayGoOn) throw new AbendUnwind();
      if (writes) this.modules.noteWrite(address, length);
    }
    this.signals.noteAccess(address, length, writes);
  }
}
