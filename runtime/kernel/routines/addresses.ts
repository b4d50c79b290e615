import type { GuestMemory } from '../../cpu/guest-memory';
import type { ADDRESS_ROUTINES } from '../../spec/routines/addresses';
import { LOW_MEMORY_END } from '../core/address-map';
import type { ArgumentRules } from '../rules/arguments';
import type { DeviceMemory } from '../services/memory/device-memory';
import type { GuestAccess } from '../services/memory/guest-access';
import type { Implementations } from './implementation';

const UNIT_SIZES = [1, 2, 4];

/** Data offsets, code offsets and physical addresses are all equal on this server. */
function sameAddress(address: number): number {
  return address;
}

export function addressRoutines(
  memory: GuestMemory,
  deviceMemory: DeviceMemory,
  guest: GuestAccess,
  rules: ArgumentRules,
): Implementations<typeof ADDRESS_ROUTINES> {
  /** The first megabyte is open to this, although a pointer into most of it is taken for null. */
  function copyLowMemory(source: number, target: Uint8Array, unitSize: number): void {
    target.set(memory.bytes.subarray(source, source + target.length));
    const units = Buffer.from(target.buffer, target.byteOffset, target.length);
    for (let offset = 0; offset < target.length; offset += unitSize) {
      const value = deviceMemory.read(source + offset, unitSize);
      if (value !== undefined) units.writeUIntLE(value, offset, unitSize);
    }
  }

  return {
    MapAbsoluteAddressToDataOffset: sameAddress,
    MapDataOffsetToAbsoluteAddress: sameAddress,
    MapAbsoluteAddressToCodeOffset: sameAddress,
    MapCodeOffsetToAbsoluteAddress: sameAddress,
    ReadPhysicalMemory(source, destination, count, unitSize) {
      if (!UNIT_SIZES.includes(unitSize)) {
        rules.reject(unitSize, 'a unit size of 1, 2 or 4');
        return 0;
      }
      const length = count * unitSize;
      const target = guest.bytes(destination, length, true);
      if (source + length <= LOW_MEMORY_END) copyLowMemory(source, target, unitSize);
      else target.set(guest.bytes(source, length));
      return 1;
    },
  };
}
