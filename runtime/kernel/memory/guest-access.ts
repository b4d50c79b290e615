import type { Field } from '../../spec/structures';
import { decodeModuleText } from '../../support/text-file';
import type { Kernel } from '../kernel';
import { judgeAccess } from './faults';

/** Unwinds a routine whose pointer argument has abended the server. */
export class AbendUnwind extends Error {}

/** Memory through a driver's pointers, with the checks that its own instructions get. */
export class GuestAccess {
  /** The routine on whose behalf the accesses are made. */
  actor = 'The OS';

  constructor(private readonly kernel: Kernel) {}

  /** The view aliases guest memory. */
  bytes(address: number, length: number, writes = false): Uint8Array {
    this.require(address, length, writes);
    return this.kernel.memory.bytes.subarray(address, address + length);
  }

  read(address: number, size = 4): number {
    this.require(address, size, false);
    const { view } = this.kernel.memory;
    return size === 4
      ? view.getUint32(address, true)
      : size === 2
        ? view.getUint16(address, true)
        : view.getUint8(address);
  }

  write(address: number, value: number, size = 4): void {
    this.require(address, size, true);
    const { view } = this.kernel.memory;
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
    return decodeModuleText(this.kernel.memory.bytes.subarray(address, address + length));
  }

  /** A string that starts with its length. */
  countedString(address: number): string {
    return decodeModuleText(this.bytes(address + 1, this.read(address, 1))).replace(/\0.*/s, '');
  }

  private require(address: number, length: number, writes: boolean): void {
    const { kernel } = this;
    if (kernel.memory.firstDenied(address, length, writes) >= 0) {
      if (!judgeAccess(kernel, this.actor, address, length, writes)) throw new AbendUnwind();
      if (writes && kernel.modules.overlapsCode(address, length)) kernel.codeChanged();
    }
    kernel.noteAccess?.(address, length, writes);
  }
}
