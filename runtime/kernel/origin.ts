import { Protection } from '../cpu/contract';
import { ENTRY_KINDS } from '../spec/entry-points';
import type { RecordOf } from '../state/record';
import type { Kernel } from './kernel';

/** Who took a resource and where, which is what a leak's finding needs long afterwards. */
export const ORIGIN_FIELDS = {
  /** The slot of the module that must release it, or 0 for the OS's own. */
  owner: 'i32',
  /** The slot of its resource tag, or 0. */
  tag: 'i32',
  /** The activation that took it, which tells what a failed Initialize left from what earlier loads hold. */
  takenBy: 'u32',
  entry: ENTRY_KINDS,
  address: 'u32',
  caller1: 'u32',
  caller2: 'u32',
  caller3: 'u32',
  caller4: 'u32',
} as const;
export type Origin = RecordOf<typeof ORIGIN_FIELDS>;

const CALLER_FIELDS = ['caller1', 'caller2', 'caller3', 'caller4'] as const;

/** Notes the routine call that is under way as the origin. Callers are known as far as the code keeps frame pointers. */
export function recordOrigin(
  kernel: Kernel,
  origin: Origin,
  tag?: { slot: number; owner: number },
): void {
  const activation = kernel.activations.running;
  origin.owner = tag?.owner ?? activation.module;
  origin.tag = tag?.slot ?? 0;
  origin.takenBy = activation.serial;
  origin.entry = activation.entry;
  origin.address = activation.lastInstruction;

  const { view } = kernel.memory;
  let lowest = kernel.cpu.registers.esp;
  let frame = kernel.cpu.registers.ebp;
  for (const field of CALLER_FIELDS) {
    const returnAddress =
      frame >= lowest && frame + 4 < activation.stackEnd ? view.getUint32(frame + 4, true) : 0;
    if (kernel.memory.protectionAt(returnAddress) !== Protection.Code) break;
    origin[field] = returnAddress;
    lowest = frame + 8;
    frame = view.getUint32(frame, true);
  }
}

/** Return addresses, innermost first. */
export function callersOf(origin: Origin): number[] {
  return CALLER_FIELDS.map((field) => origin[field]).filter((address) => address !== 0);
}
