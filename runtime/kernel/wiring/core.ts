import { GuestMemory } from '../../cpu/guest-memory';
import type { MachineConfig } from '../../devices/contract';
import { Arena } from '../../state/arena';
import { Activations } from '../core/activations';
import { VirtualClock } from '../core/clock';
import { Cpus } from '../core/cpus';
import { Findings } from '../core/findings';
import { Heap } from '../core/memory/heap';
import { ServerMemory } from '../core/memory/server-memory';
import { Modules } from '../core/modules';
import type { Outbox } from '../core/outbox';
import { Screen } from '../core/screen';
import { Signals } from '../core/signals';
import { ServerStatus } from '../core/status';
import { createTags } from '../core/tags';
import { Trace } from '../core/trace';
import { Turns } from '../core/turns';

export type Core = ReturnType<typeof wireCore>;

export function wireCore(wasm: WebAssembly.Memory, config: MachineConfig, outbox: Outbox) {
  const memory = new GuestMemory(wasm, config.memoryMB << 20);
  const arena = new Arena(wasm.buffer, GuestMemory.bytesFor(memory.size));
  const signals = new Signals();
  const cpus = new Cpus(arena, config.cpus);
  const screen = new Screen(arena, outbox);
  const activations = new Activations(arena, memory, cpus);
  const modules = new Modules(arena, memory, signals);
  const findings = new Findings(arena, cpus, activations, modules, screen, outbox, signals);
  const heap = new Heap(arena, memory);
  return {
    config,
    outbox,
    memory,
    arena,
    signals,
    cpus,
    screen,
    activations,
    modules,
    findings,
    heap,
    serverMemory: new ServerMemory(memory, heap, activations),
    tags: createTags(arena),
    turns: new Turns(arena, config, cpus, activations, signals),
    clock: new VirtualClock(arena, config.seed, cpus, signals),
    status: new ServerStatus(arena, cpus, findings, screen, signals),
    trace: new Trace(arena, cpus, modules, outbox),
  };
}
