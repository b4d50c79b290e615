import { Protection } from '../cpu/contract';
import { GuestMemory } from '../cpu/guest-memory';
import { Board } from '../devices/board';
import type { Hardware, MachineConfig } from '../devices/contract';
import { LOW_MEMORY_END, ROM_START } from './core/address-map';
import { Heap } from './core/memory/heap';
import type { Outbox } from './core/outbox';
import { createKernel, type Kernel } from './kernel';

/** More than the tables of fixed size take. */
const FIXED_STATE_BYTES = 8 << 20;
const WASM_PAGE = 0x10000;

/** Makes a machine's memory, and gives it its first state. The other threads only join it. */
export function boot(config: MachineConfig, outbox: Outbox, hasOperator: boolean): Kernel {
  const kernel = createKernel(createSharedMemory(config), config, outbox);
  kernel.cpus.reset();
  kernel.turns.reset();
  kernel.heap.reset();
  kernel.operator.reset(hasOperator);
  kernel.hardware.reset();
  kernel.lines.route();
  mapLowMemory(kernel.memory, kernel.hardware);
  return kernel;
}

function createSharedMemory(config: MachineConfig): WebAssembly.Memory {
  const ram = config.memoryMB << 20;
  const bytes =
    GuestMemory.bytesFor(ram) + Heap.bytesFor(ram) + FIXED_STATE_BYTES + Board.bytesFor(config);
  const pages = Math.ceil(bytes / WASM_PAGE);
  return new WebAssembly.Memory({ initial: pages, maximum: pages, shared: true });
}

function mapLowMemory(memory: GuestMemory, hardware: Hardware): void {
  memory.protect(ROM_START, LOW_MEMORY_END - ROM_START, Protection.ReadOnly);
  for (const { start, length } of hardware.mappedMemory)
    memory.protect(start, length, Protection.None);
  for (const { address, bytes } of hardware.firmware()) {
    memory.bytes.set(bytes, address);
    memory.protect(address, bytes.length, Protection.ReadOnly);
  }
}
