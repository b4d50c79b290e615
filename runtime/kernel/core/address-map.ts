// Data offsets, code offsets and physical addresses are all equal.
export const ROM_START = 0xc0000;
export const LOW_MEMORY_END = 0x100000;
/** Addresses below this come from a null pointer and an offset. */
export const NULL_REGION_END = 0x10000;

export const REQUEST_RING_START = LOW_MEMORY_END;
export const REQUEST_RING_SLOTS = 1024;
export const REQUEST_SLOT_SIZE = 32;

export const STACK_SIZE = 0x8000;
export const STACK_GUARD = 0x4000;
export const STACK_COUNT = 48;
export const STACKS_START = REQUEST_RING_START + REQUEST_RING_SLOTS * REQUEST_SLOT_SIZE;
export const HEAP_START = STACKS_START + STACK_COUNT * (STACK_GUARD + STACK_SIZE);

/** The end of the stack of the activation in this slot. */
export function stackTop(slot: number): number {
  return STACKS_START + slot * (STACK_GUARD + STACK_SIZE);
}

/** The lowest address of that stack. */
export function stackBottom(slot: number): number {
  return stackTop(slot) - STACK_SIZE;
}

// Handles are unmapped addresses, and carry a serial number so that a stale one is never taken for
// a new one.
const HANDLE_BASES = {
  module: 0xa000_0000,
  tag: 0xb000_0000,
  semaphore: 0xc000_0000,
  notification: 0xd000_0000,
};
export const SCREEN_HANDLE = 0xe000_0000;

export function handleOf(kind: keyof typeof HANDLE_BASES, row: { serial: number }): number {
  return HANDLE_BASES[kind] + (row.serial % 0x100_0000) * 16;
}
