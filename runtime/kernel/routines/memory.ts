import type { MEMORY_ROUTINES } from '../../spec/routines/memory';
import { handleOf } from '../core/address-map';
import type { Tags } from '../core/tags';
import type { ArgumentRules, TagKind } from '../rules/arguments';
import type { Allocations, DriverPurpose } from '../services/memory/allocations';
import type { GuestAccess } from '../services/memory/guest-access';
import type { Resources } from '../services/resources';
import type { Implementations } from './implementation';

/** Shipped drivers use these interchangeably. */
const MEMORY_TAGS: readonly TagKind[] = ['ALLOC', 'SEMI_PERM_MEMORY', 'BELOW_16_MEG'];
const SIXTEEN_MEGABYTES = 16 << 20;

export function memoryRoutines(
  allocations: Allocations,
  tags: Tags,
  resources: Resources,
  guest: GuestAccess,
  rules: ArgumentRules,
): Implementations<typeof MEMORY_ROUTINES> {
  function allocate(size: number, handle: number, purpose: DriverPurpose, limit?: number): number {
    const tag = rules.requireTag(handle, MEMORY_TAGS);
    return tag ? allocations.allocate(size, purpose, tag, limit) : 0;
  }

  return {
    AllocateResourceTag(moduleHandle, descriptionAddress, signature) {
      const module = rules.requireModule(moduleHandle);
      const description = guest.string(descriptionAddress);
      if (!module || resources.mustFail()) return 0;
      const tag = tags.add({ owner: module.slot, signature, description });
      return tag ? handleOf('tag', tag) : 0;
    },
    Alloc: (size, tag) => allocate(size, tag, 'memory'),
    AllocSemiPermMemory: (size, tag) => allocate(size, tag, 'semi-permanent memory'),
    AllocSleepOK(size, tag, slept) {
      if (slept !== 0) guest.write(slept, 0);
      return allocate(size, tag, 'memory');
    },
    AllocBufferBelow16Meg(size, actualSize, tag) {
      const address = allocate(size, tag, 'buffer below 16 MB', SIXTEEN_MEGABYTES);
      if (actualSize !== 0) guest.write(actualSize, address === 0 ? 0 : size);
      return address;
    },
    Free: (address) => allocations.free(address),
    FreeSemiPermMemory: (address) => allocations.free(address),
    FreeBufferBelow16Meg: (address) => allocations.free(address),
  };
}
