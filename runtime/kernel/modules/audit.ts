import { ENTRY_POINTS } from '../../spec/entry-points';
import { hex, plural } from '../../support/format';
import type { Kernel } from '../kernel';
import type { BlockPurpose } from '../memory/heap';
import type { Origin } from '../origin';
import { describeClaim } from '../resources';
import type { Module } from './modules';

/** Something that a module must give back. */
export interface Holding {
  origin: Origin;
  description: string;
  releasedBy: string;
  release(): void;
}

export const FREE_ROUTINES: Partial<Record<BlockPurpose, string>> = {
  memory: 'Free',
  'semi-permanent memory': 'FreeSemiPermMemory',
  'buffer below 16 MB': 'FreeBufferBelow16Meg',
};

/** Everything that modules hold, in an order in which it can be released. */
export function holdingsOf(kernel: Kernel, matches: (origin: Origin) => boolean): Holding[] {
  const { heap, interrupts, timers, storage, resources } = kernel;
  const holding = (
    origin: Origin,
    description: string,
    releasedBy: string,
    release: () => void,
  ): Holding => ({ origin, description, releasedBy, release });
  const registrations = resources.claims.filter(
    (claim) => claim.kind === 'nothing' && matches(claim),
  );
  return [
    ...interrupts.handlers
      .filter(matches)
      .map((handler) =>
        holding(handler, `ISR on IRQ ${handler.irq}`, 'ClearHardwareInterrupt', () =>
          interrupts.detach(handler),
        ),
      ),
    ...timers.table.filter(matches).map((timer) => {
      const cancel = ENTRY_POINTS[timer.kind].registeredBy.replace('Schedule', 'Cancel');
      return holding(timer, `pending AES event at ${hex(timer.event, 8)}`, cancel, () =>
        timers.table.remove(timer),
      );
    }),
    ...storage.disks
      .filter(matches)
      .map((disk) =>
        holding(disk, `device "${disk.name}"`, 'RemoveDiskDevice and DeleteDiskDevice', () =>
          storage.deleteDisk(disk),
        ),
      ),
    ...storage.cards
      .filter(matches)
      .map((card) => holding(card, 'card', 'DeleteDiskSystem', () => storage.deleteCard(card))),
    ...registrations.map((registration) => {
      const claims = resources.claims.filter(({ config }) => config === registration.config);
      const list = claims
        .filter(({ kind }) => kind !== 'nothing')
        .map(describeClaim)
        .join(', ');
      const release = (): void => claims.forEach((claim) => resources.claims.remove(claim));
      return holding(
        registration,
        `registration of hardware options${list && ` (${list})`}`,
        'DeRegisterHardwareOptions',
        release,
      );
    }),
    ...resources.semaphores
      .filter(matches)
      .map((semaphore) =>
        holding(semaphore, 'semaphore', 'CDeAllocateSemaphore', () =>
          resources.semaphores.remove(semaphore),
        ),
      ),
    ...resources.notifications
      .filter(matches)
      .map((notification) =>
        holding(
          notification,
          `notification of event ${notification.event}`,
          'UnRegisterEventNotification',
          () => resources.notifications.remove(notification),
        ),
      ),
    ...heap.blocks
      .filter((block) => !block.freed && block.purpose in FREE_ROUTINES && matches(block))
      .map((block) =>
        holding(
          block,
          `block of ${plural(block.size, 'byte')}`,
          FREE_ROUTINES[block.purpose] ?? 'Free',
          () => heap.free(block),
        ),
      ),
  ];
}

/**
 * Reports and takes back what a module has left. After a failed Initialize, `failedCall` is that activation's
 * serial number; if earlier loads of the module stay, only what that call took is a leak.
 */
export function auditResources(kernel: Kernel, module: Module, failedCall?: number): void {
  const staying = failedCall !== undefined && module.loads > 0;
  const event = failedCall === undefined ? 'the unload' : 'the failed load';
  const leaks = holdingsOf(
    kernel,
    (origin) => origin.owner === module.slot && (!staying || origin.takenBy === failedCall),
  );
  for (const { origin, description, releasedBy, release } of leaks) {
    const tag = kernel.resources.tags.get(origin.tag);
    const fix = `Release it with ${releasedBy} ${failedCall === undefined ? 'in Unload' : 'before Initialize returns its error'}.`;
    kernel.findings.report(
      'resource-leak',
      () => `The ${description}${tag ? `, tagged "${tag.description}",` : ''} outlives ${event}.`,
      { origin },
      fix,
    );
    release();
  }
  const sleepers = staying
    ? []
    : kernel.activations.table.filter((process) => process.module === module.slot);
  for (const process of sleepers) {
    const blame = { address: kernel.activations.placeOf(process), entry: process.entry };
    const describe = (): string =>
      `${kernel.activations.nameOf(process)} is still asleep here after ${event}.`;
    kernel.findings.report(
      'resource-leak',
      describe,
      blame,
      'Make Unload wait until the routine has returned.',
    );
    kernel.activations.destroy(process);
  }
  const count = leaks.length + sleepers.length;
  if (count > 0) kernel.screen.line(`Module did not release ${count} resources.`);
}
