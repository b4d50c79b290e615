import type { MachineConfig } from '../devices/contract';
import type { Outbox } from './core/outbox';
import { wireConsole } from './wiring/console';
import { wireCore } from './wiring/core';
import { wireDisks } from './wiring/disks';
import { wireExecution } from './wiring/execution';
import { wireHardware } from './wiring/hardware';
import { wireModules } from './wiring/modules';
import { wireRoutines } from './wiring/routines';
import { wireRules } from './wiring/rules';
import { wireServices } from './wiring/services';

/** The parts of the server, for runtime/machine to run and to show. No part holds this. */
export type Kernel = Readonly<ReturnType<typeof createKernel>>;

/**
 * Makes one thread's view of the server, layer by layer from the bottom. Every thread makes its own
 * over the same memory, and uses it only while it has the turn or the lock.
 *
 * A part calls only those that were made before it. The four events below are all that goes up.
 */
export function createKernel(wasm: WebAssembly.Memory, config: MachineConfig, outbox: Outbox) {
  const core = wireCore(wasm, config, outbox);
  const { hardware, memoryRules } = wireHardware(core, {
    interruptsChanged(): void {
      services.lines.changed();
    },
    sectorWritten(_disk, sector, bytes): void {
      disks.dataCheck.sectorWritten(sector, bytes);
    },
  });
  const rules = wireRules(core, memoryRules, hardware.interrupts);
  const services = wireServices(core, rules, hardware);
  const disks = wireDisks(core, rules, services, {
    requestFinished(request, code): void {
      disks.exerciser.requestFinished(request, code);
      consoleParts.console.requestFinished(request, code);
      disks.removal.requestFinished(request);
    },
    exerciseEnded(): void {
      consoleParts.jobs.wake();
    },
  });
  const loading = wireModules(core, services, disks);
  const consoleParts = wireConsole(core, hardware, rules, services, disks, loading);
  const routines = wireRoutines(core, rules, services, disks, loading, consoleParts);
  return {
    ...core,
    hardware,
    watchdog: rules.watchdog,
    ...services,
    ...disks,
    audit: loading.audit,
    ...consoleParts,
    createStepper: wireExecution(core, hardware, rules, services, disks, consoleParts, routines),
  };
}
