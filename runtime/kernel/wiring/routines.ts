import type { GatewayName } from '../core/gateways';
import { addressRoutines } from '../routines/addresses';
import { diskRoutines } from '../routines/disks';
import { handedRoutines } from '../routines/handed';
import { hardwareRoutines } from '../routines/hardware';
import type { Implementation } from '../routines/implementation';
import { interruptRoutines } from '../routines/interrupts';
import { memoryRoutines } from '../routines/memory';
import { ParameterParser } from '../routines/parsing/driver-parameters';
import { Printf } from '../routines/parsing/printf';
import { processRoutines } from '../routines/processes';
import { processorRoutines } from '../routines/processor';
import { requestRoutines } from '../routines/requests';
import { screenRoutines } from '../routines/screen';
import { systemRoutines } from '../routines/system';
import { timerRoutines } from '../routines/timers';
import type { ConsoleParts } from './console';
import type { Core } from './core';
import type { Disks } from './disks';
import type { Loading } from './modules';
import type { Rules } from './rules';
import type { Services } from './services';

/** Has a row for each family in runtime/spec/routines. */
export function wireRoutines(
  { memory, heap, cpus, activations, tags, findings, screen, status, signals }: Core,
  { argumentRules: rules }: Rules,
  services: Services,
  { storage, pool, requests, exerciser, removal }: Disks,
  { homes }: Loading,
  { jobs, operator }: ConsoleParts,
): Record<GatewayName, Implementation> {
  const { guest, resources, allocations, deviceMemory, claims, settings, notifications } = services;
  const { lines, systemIsr, interruptFlag, timers, processes, semaphores } = services;
  const parser = new ParameterParser(claims, operator, processes, guest, screen);
  const printf = new Printf(cpus, guest);
  return {
    ...memoryRoutines(allocations, tags, resources, guest, rules),
    ...hardwareRoutines(claims, parser, homes, guest, rules, screen),
    ...diskRoutines(storage, removal, exerciser, jobs, heap, resources, guest, rules, screen),
    ...requestRoutines(storage, pool, requests, activations, guest, rules, findings),
    ...interruptRoutines(lines, systemIsr, homes, resources, guest, rules),
    ...timerRoutines(timers, resources, guest, rules),
    ...processRoutines(cpus, processes, semaphores, resources, rules),
    ...processorRoutines(cpus, activations, interruptFlag),
    ...screenRoutines(screen, printf, rules),
    ...addressRoutines(memory, deviceMemory, guest, rules),
    ...systemRoutines(settings, notifications, resources, guest, rules, findings, status, signals),
    ...handedRoutines(screen, printf, guest, rules),
  };
}
