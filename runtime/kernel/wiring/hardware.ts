import { Board } from '../../devices/board';
import type { BoardHost } from '../../devices/contract';
import { MemoryRules } from '../rules/memory-access';
import { Dma } from '../services/memory/dma';
import type { Core } from './core';

/** The rules for memory come first, since they also judge the adapters' DMA. */
export function wireHardware(
  core: Core,
  events: Pick<BoardHost, 'interruptsChanged' | 'sectorWritten'>,
): { hardware: Board; memoryRules: MemoryRules } {
  const { config, arena, memory, heap, serverMemory, cpus, activations, clock } = core;
  const { findings, status, signals, screen } = core;
  const memoryRules = new MemoryRules(
    memory,
    heap,
    serverMemory,
    cpus,
    activations,
    findings,
    status,
  );
  const hardware = new Board(config, {
    arena,
    clock,
    memory: new Dma(memory, cpus, signals, memoryRules),
    log: (text) => screen.notice(text),
    ...events,
  });
  return { hardware, memoryRules };
}
