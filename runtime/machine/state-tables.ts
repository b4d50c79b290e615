import { basename } from 'node:path';
import { nameOfAddress, placeAt, type Target } from '../debuginfo/target';
import type { RegisterView } from '../devices/contract';
import { handleOf } from '../kernel/address-map';
import type { Activation } from '../kernel/execution/activation';
import { LINE_COUNT } from '../kernel/interrupts/interrupts';
import type { Kernel } from '../kernel/kernel';
import { holdingsOf } from '../kernel/modules/audit';
import { describeRequest } from '../kernel/storage/requests';
import { MILLISECOND, TICK } from '../spec/timing';
import { hex, plural } from '../support/format';

const MOST_ROWS = 500;

function address(value: number): string {
  return `0x${hex(value, 8)}`;
}

function milliseconds(duration: number): string {
  return `${(Math.max(duration, 0) / MILLISECOND).toFixed(3)} ms`;
}

function linesOf(mask: number): string {
  const lines = Array.from({ length: LINE_COUNT }, (_, irq) => irq).filter(
    (irq) => mask & (1 << irq),
  );
  return lines.length === 0 ? 'none' : `IRQ ${lines.join(', ')}`;
}

export function describeWait(kernel: Kernel, process: Activation): string {
  switch (process.waiting) {
    case 'delay':
      return `${plural(Math.max(Math.ceil((process.wakeTime - kernel.latestTime) / TICK), 0), 'more tick')}`;
    case 'semaphore':
      return `semaphore ${address(handleOf('semaphore', kernel.resources.semaphores.at(process.waitObject)))}`;
    case 'flush':
      return `the requests of device ${kernel.storage.disks.at(process.waitObject).number}`;
    case 'operator':
      return "the operator's answer";
    default:
      return 'its turn';
  }
}

export function describeInterrupts(kernel: Kernel, target: Target): RegisterView[] {
  const { masked, pending, inService } = kernel.hardware.interrupts;
  const owed = kernel.activations.table
    .filter((row) => row.entry === 'ISR' && !row.endOfInterruptSent)
    .reduce((mask, { irq }) => mask | (1 << irq), 0);
  const handlers = Array.from({ length: LINE_COUNT }, (_, irq) => kernel.interrupts.chainOf(irq))
    .flat()
    .map(({ irq, routine, module, shared }) => {
      const { name, home } = kernel.modules.table.at(module);
      const notes = [
        name,
        shared && 'shared',
        kernel.config.affinity === 'module' && `CPU ${home}`,
      ].filter(Boolean);
      return {
        name: `IRQ ${irq}`,
        value: `${nameOfAddress(target, routine) ?? address(routine)} (${notes.join(', ')})`,
      };
    });
  return [
    { name: 'masked', value: linesOf(masked) },
    { name: 'pending', value: linesOf(pending) },
    { name: 'in service', value: linesOf(inService) },
    { name: 'EOI owed', value: linesOf(owed) },
    { name: 'handlers', value: String(handlers.length), children: handlers },
    { name: 'masked in real mode', value: linesOf(kernel.state.realModeMask) },
  ];
}

export function describeQueues(kernel: Kernel): RegisterView[] {
  const states = {
    new: 'not yet polled',
    polled: 'queued',
    taken: 'taken by the driver',
    'given up': 'lost',
  };
  return kernel.storage.disks.all().map((disk) => {
    const children = kernel.requests.table
      .filter((request) => request.disk === disk.slot)
      .map((request) => ({
        name: address(request.address),
        value: `${describeRequest(request)}, ${states[request.status]}, ${milliseconds(kernel.latestTime - request.issuedAt)} old`,
      }));
    return {
      name: `Device ${disk.number}`,
      value: `${disk.name}, ${disk.status}, ${plural(children.length, 'request')}`,
      children,
    };
  });
}

export function describeTimers(kernel: Kernel, target: Target): RegisterView[] {
  return kernel.timers.table
    .filter(({ event }) => event < kernel.memory.size)
    .map((timer) => {
      const routine = kernel.timers.routineOf(timer);
      const kind = timer.kind === 'SleepTimeOut' ? 'sleep' : 'no sleep';
      return {
        name: address(timer.event),
        value: `${nameOfAddress(target, routine) ?? address(routine)} (${kind}), due in ${milliseconds(timer.wakeTime - kernel.latestTime)}`,
      };
    });
}

export function describeResources(kernel: Kernel, target: Target): RegisterView[] {
  const holdings = holdingsOf(kernel, ({ owner }) => owner !== 0);
  return kernel.resources.tags.all().map((tag) => {
    const held = holdings.filter(({ origin }) => origin.tag === tag.slot);
    const children = held.slice(0, MOST_ROWS).map(({ origin, description }) => {
      const { file, line } = placeAt(target, origin.address);
      return {
        name: description,
        value: `taken at ${file ? `${basename(file)}:${line}` : nameOfAddress(target, origin.address)}`,
      };
    });
    return {
      name: tag.description,
      value: `${plural(held.length, 'resource')} of ${kernel.modules.table.at(tag.owner).name}`,
      children,
    };
  });
}
