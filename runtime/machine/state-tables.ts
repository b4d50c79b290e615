import { basename } from 'node:path';
import { nameOfAddress, placeAt, type Target } from '../debuginfo/target';
import type { RegisterView } from '../devices/contract';
import { owesEndOfInterrupt, type Activation } from '../kernel/core/activation';
import { handleOf } from '../kernel/core/address-map';
import type { Holding } from '../kernel/core/origin';
import { describeRequest, type Request } from '../kernel/disks/request';
import type { Kernel } from '../kernel/kernel';
import { routineOfEvent } from '../kernel/rules/aes-events';
import { LINE_COUNT, type Handler } from '../kernel/services/interrupts/lines';
import { isSleepingEvent, type Timer } from '../kernel/services/timers';
import { MILLISECOND, TICK } from '../spec/timing';
import { hex, plural } from '../support/format';

const MOST_ROWS = 500;
const LINES = Array.from({ length: LINE_COUNT }, (_, irq) => irq);
const REQUEST_STATES: Record<Request['status'], string> = {
  new: 'not yet polled',
  polled: 'queued',
  taken: 'taken by the driver',
  finished: 'lost',
};

function address(value: number): string {
  return `0x${hex(value, 8)}`;
}

function nameOrAddress(target: Target, routine: number): string {
  return nameOfAddress(target, routine) ?? address(routine);
}

function milliseconds(duration: number): string {
  return `${(Math.max(duration, 0) / MILLISECOND).toFixed(3)} ms`;
}

function linesOf(mask: number): string {
  const lines = LINES.filter((irq) => mask & (1 << irq));
  return lines.length === 0 ? 'none' : `IRQ ${lines.join(', ')}`;
}

export function describeWait({ cpus, semaphores, storage }: Kernel, process: Activation): string {
  switch (process.waiting) {
    case 'delay': {
      const ticks = Math.ceil((process.wakeTime - cpus.latestTime) / TICK);
      return plural(Math.max(ticks, 0), 'more tick');
    }
    case 'semaphore':
      return `semaphore ${address(handleOf('semaphore', semaphores.table.at(process.waitObject)))}`;
    case 'flush':
      return `the requests of device ${storage.disks.at(process.waitObject).number}`;
    case 'operator':
      return "the operator's answer";
    default:
      return 'its turn';
  }
}

export function describeInterrupts(kernel: Kernel, target: Target): RegisterView[] {
  const { hardware, activations, lines } = kernel;
  const { masked, pending, inService } = hardware.interrupts;
  let owed = 0;
  for (const isr of activations.table.filter(owesEndOfInterrupt)) owed |= 1 << isr.irq;
  const chains = LINES.flatMap((irq) => lines.chainOf(irq));
  const handlers = chains.map((handler) => describeHandler(kernel, target, handler));
  return [
    { name: 'masked', value: linesOf(masked) },
    { name: 'pending', value: linesOf(pending) },
    { name: 'in service', value: linesOf(inService) },
    { name: 'EOI owed', value: linesOf(owed) },
    { name: 'handlers', value: String(handlers.length), children: handlers },
    { name: 'masked in real mode', value: linesOf(lines.realModeMask) },
  ];
}

function describeHandler(
  { modules, turns }: Kernel,
  target: Target,
  { irq, routine, module, shared }: Handler,
): RegisterView {
  const { name, home } = modules.at(module);
  const notes = [name];
  if (shared) notes.push('shared');
  if (turns.keepsHomes) notes.push(`CPU ${home}`);
  return { name: `IRQ ${irq}`, value: `${nameOrAddress(target, routine)} (${notes.join(', ')})` };
}

export function describeQueues({ storage, pool, cpus }: Kernel): RegisterView[] {
  return storage.disks.all().map((disk) => {
    const requests = pool.table.filter((request) => request.disk === disk.slot);
    return {
      name: `Device ${disk.number}`,
      value: `${disk.name}, ${disk.status}, ${plural(requests.length, 'request')}`,
      children: requests.map((request) => describeQueued(request, cpus.latestTime)),
    };
  });
}

function describeQueued(request: Request, now: number): RegisterView {
  const age = milliseconds(now - request.issuedAt);
  return {
    name: address(request.address),
    value: `${describeRequest(request)}, ${REQUEST_STATES[request.status]}, ${age} old`,
  };
}

/** Those whose event is in memory, each with the routine that it names now. */
export function pendingEvents({ timers, memory }: Kernel): { timer: Timer; routine: number }[] {
  return timers.table
    .filter(({ event }) => event < memory.size)
    .map((timer) => ({ timer, routine: routineOfEvent(memory, timer.event) }));
}

export function describeTimers(kernel: Kernel, target: Target): RegisterView[] {
  return pendingEvents(kernel).map(({ timer, routine }) => {
    const kind = isSleepingEvent(timer) ? 'sleep' : 'no sleep';
    const delay = milliseconds(timer.wakeTime - kernel.cpus.latestTime);
    return {
      name: address(timer.event),
      value: `${nameOrAddress(target, routine)} (${kind}), due in ${delay}`,
    };
  });
}

export function describeResources(
  { audit, tags, modules }: Kernel,
  target: Target,
): RegisterView[] {
  const holdings = audit.holdings(({ owner }) => owner !== 0);
  return tags.all().map((tag) => {
    const held = holdings.filter(({ origin }) => origin.tag === tag.slot);
    return {
      name: tag.description,
      value: `${plural(held.length, 'resource')} of ${modules.at(tag.owner).name}`,
      children: held.slice(0, MOST_ROWS).map((holding) => describeHolding(target, holding)),
    };
  });
}

function describeHolding(target: Target, { origin, description }: Holding): RegisterView {
  const { file, line } = placeAt(target, origin.address);
  const place = file ? `${basename(file)}:${line}` : nameOfAddress(target, origin.address);
  return { name: description, value: `taken at ${place}` };
}
