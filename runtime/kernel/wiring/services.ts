import type { Hardware } from '../../devices/contract';
import { Calls } from '../services/calls';
import { HardwareClaims } from '../services/hardware-claims';
import { InterruptFlag } from '../services/interrupts/flag';
import { InterruptLines } from '../services/interrupts/lines';
import { SystemIsr } from '../services/interrupts/system-isr';
import { Allocations } from '../services/memory/allocations';
import { DeviceMemory } from '../services/memory/device-memory';
import { GuestAccess } from '../services/memory/guest-access';
import { Notifications } from '../services/notifications';
import { Processes } from '../services/processes';
import { Resources } from '../services/resources';
import { Semaphores } from '../services/semaphores';
import { Settings } from '../services/settings';
import { Timers } from '../services/timers';
import type { Core } from './core';
import type { Rules } from './rules';

export type Services = ReturnType<typeof wireServices>;

export function wireServices(core: Core, rules: Rules, hardware: Hardware) {
  const { arena, memory, heap, cpus, turns, activations, modules } = core;
  const { findings, screen, status, signals, trace } = core;
  const { limits, isrRules, memoryRules, aesEventRules } = rules;
  const controllers = hardware.interrupts;
  const calls = new Calls(cpus, activations, limits, findings, status);
  const processes = new Processes(cpus, turns, activations, modules, calls);
  const resources = new Resources(arena, memory, cpus, activations, screen);
  const lines = new InterruptLines(arena, controllers, cpus, turns, activations, modules, signals);
  return {
    calls,
    processes,
    resources,
    lines,
    systemIsr: new SystemIsr(controllers, lines, cpus, activations, calls, isrRules, screen, trace),
    interruptFlag: new InterruptFlag(cpus, limits, isrRules),
    timers: new Timers(arena, cpus, turns, activations, modules, calls, aesEventRules),
    semaphores: new Semaphores(arena, processes),
    notifications: new Notifications(arena),
    claims: new HardwareClaims(arena, modules, resources),
    settings: new Settings(arena),
    allocations: new Allocations(heap, cpus, activations, resources, findings),
    guest: new GuestAccess(memory, activations, modules, signals, memoryRules),
    deviceMemory: new DeviceMemory(hardware.mappedMemory, memory, cpus),
  };
}
