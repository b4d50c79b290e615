import type { GuestMemory } from '../../cpu/guest-memory';
import type { ImageName, Site } from '../../formats/nlm/module';
import type { Module } from '../core/modules';

export function baseOf(module: Module, image: ImageName): number {
  return image === 'code' ? module.codeBase : module.dataBase;
}

export function addressOf(module: Module, { image, offset }: Site): number {
  return baseOf(module, image) + offset;
}

/** Adds to the 32-bit word at an address, as a fixup or a reference to an import needs. */
export function relocate({ view }: GuestMemory, address: number, amount: number): void {
  view.setUint32(address, view.getUint32(address, true) + amount, true);
}
