import { Homes } from '../modules/homes';
import { ImportResolver } from '../modules/imports';
import { Loader } from '../modules/loader';
import { LeakAudit } from '../rules/leaks';
import type { Core } from './core';
import type { Disks } from './disks';
import type { Services } from './services';

export type Loading = ReturnType<typeof wireModules>;

export function wireModules(core: Core, services: Services, { requests, removal }: Disks) {
  const { config, memory, heap, cpus, turns, activations, modules, tags, findings, screen } = core;
  const { lines, timers, processes, claims, semaphores, notifications, allocations } = services;
  const homes = new Homes(cpus, turns, activations, modules, lines, timers, processes, requests);
  // What can call the driver is released first, and the memory that it would use last.
  const keepers = [lines, timers, removal, claims, semaphores, notifications, allocations];
  return {
    homes,
    loader: new Loader(memory, heap, modules, tags, homes, screen),
    imports: new ImportResolver(config.netware, memory, modules, homes, findings, screen),
    audit: new LeakAudit(keepers, tags, activations, findings, screen),
  };
}
