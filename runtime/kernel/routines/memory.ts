import { LONGEST_ALLOCATION_TIME } from '../../spec/timing';
import { hex } from '../../support/format';
import { handleOf, LOW_MEMORY_END } from '../address-map';
import type { Kernel } from '../kernel';
import type { BlockPurpose } from '../memory/heap';
import { FREE_ROUTINES } from '../modules/audit';
import type { Module } from '../modules/modules';
import { recordOrigin } from '../origin';
import { MEMORY_TAGS } from '../resources';
import type { Implementations } from './routine-call';

/** Fresh memory holds this, so that a driver which takes it for zeroed fails at once. */
const UNINITIALIZED = 0xcd;
const SIXTEEN_MEGABYTES = 16 << 20;

export function requireModule(kernel: Kernel, handle: number): Module | undefined {
  return (
    kernel.modules.table.find((module) => handleOf('module', module) === handle) ??
    kernel.resources.reject(handle, 'a module handle')
  );
}

function allocate(
  kernel: Kernel,
  size: number,
  tagHandle: number,
  purpose: BlockPurpose,
  limit?: number,
): number {
  const tag = kernel.resources.requireTag(tagHandle, MEMORY_TAGS);
  const block =
    tag && !kernel.resources.mustFail()
      ? kernel.heap.allocate(size, purpose, UNINITIALIZED, limit)
      : undefined;
  if (!block) return 0;
  kernel.cpu.state.now += Math.min(size, LONGEST_ALLOCATION_TIME);
  recordOrigin(kernel, block, tag);
  return block.start;
}

function free(kernel: Kernel, address: number): void {
  const block = kernel.heap.startingAt(address);
  if (block && !block.freed && block.purpose in FREE_ROUTINES) return kernel.heap.free(block);
  const fault = block?.freed
    ? 'is already free'
    : address === 0
      ? 'is null'
      : 'is not the start of a block that the driver allocated';
  const describe = (): string =>
    `${kernel.guest.actor} is given ${hex(address, 8)}, which ${fault}.`;
  kernel.findings.report(
    'bad-memory-access',
    describe,
    {},
    'Free each block once, by the address that it came with.',
  );
}

const identity = (_kernel: Kernel, address: number): number => address;

export const MEMORY_ROUTINES = {
  AllocateResourceTag(kernel, moduleHandle, description, signature) {
    const module = requireModule(kernel, moduleHandle);
    const text = kernel.guest.string(description);
    const tag = module && !kernel.resources.mustFail() ? kernel.resources.tags.add() : undefined;
    if (!module || !tag) return 0;
    Object.assign(tag, { owner: module.slot, signature, description: text });
    return handleOf('tag', tag);
  },
  Alloc: (kernel, size, tag) => allocate(kernel, size, tag, 'memory'),
  AllocSemiPermMemory: (kernel, size, tag) => allocate(kernel, size, tag, 'semi-permanent memory'),
  AllocSleepOK(kernel, size, tag, slept) {
    if (slept !== 0) kernel.guest.write(slept, 0);
    return allocate(kernel, size, tag, 'memory');
  },
  AllocBufferBelow16Meg(kernel, size, actualSize, tag) {
    const address = allocate(kernel, size, tag, 'buffer below 16 MB', SIXTEEN_MEGABYTES);
    if (actualSize !== 0) kernel.guest.write(actualSize, address === 0 ? 0 : size);
    return address;
  },
  Free: free,
  FreeSemiPermMemory: free,
  FreeBufferBelow16Meg: free,

  MapAbsoluteAddressToDataOffset: identity,
  MapDataOffsetToAbsoluteAddress: identity,
  MapAbsoluteAddressToCodeOffset: identity,
  MapCodeOffsetToAbsoluteAddress: identity,
  ReadPhysicalMemory(kernel, source, destination, count, unitSize) {
    if (unitSize !== 1 && unitSize !== 2 && unitSize !== 4)
      return kernel.resources.reject(unitSize, 'a unit size of 1, 2 or 4') ?? 0;
    const length = count * unitSize;
    const target = kernel.guest.bytes(destination, length, true);
    // The first megabyte is open to this routine, although a pointer into most of it is taken for null.
    const isLow = source + length <= LOW_MEMORY_END;
    target.set(
      isLow
        ? kernel.memory.bytes.subarray(source, source + length)
        : kernel.guest.bytes(source, length),
    );
    for (let offset = 0; isLow && offset < length; offset += unitSize) {
      const value = kernel.devices.read(source + offset, unitSize);
      if (value !== undefined)
        Buffer.from(target.buffer, destination + offset, unitSize).writeUIntLE(value, 0, unitSize);
    }
    return 1;
  },
} satisfies Implementations;
