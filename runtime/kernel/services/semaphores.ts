import type { Arena } from '../../state/arena';
import type { Instance } from '../../state/record';
import { defineRow, Table } from '../../state/table';
import {
  ORIGIN_FIELDS,
  type Holding,
  type OriginFilter,
  type ResourceKeeper,
} from '../core/origin';
import type { Processes } from './processes';

const SemaphoreRow = defineRow({ ...ORIGIN_FIELDS, value: 'i32' });
export type Semaphore = Instance<typeof SemaphoreRow>;

/** Counting semaphores. */
export class Semaphores implements ResourceKeeper {
  readonly table: Table<typeof SemaphoreRow.fields>;

  constructor(
    arena: Arena,
    private readonly processes: Processes,
  ) {
    this.table = new Table(arena, SemaphoreRow, 1024);
  }

  /** At a level that may not sleep, the caller goes on without it. */
  wait(semaphore: Semaphore): void {
    if (semaphore.value > 0) semaphore.value--;
    else if (this.processes.maySleep) this.processes.sleep('semaphore', semaphore.slot);
  }

  signal(semaphore: Semaphore): void {
    const [waiter] = this.processes.waitingFor('semaphore', semaphore.slot);
    if (waiter) this.processes.wake(waiter);
    else semaphore.value++;
  }

  free(semaphore: Semaphore): void {
    this.processes.wakeAll('semaphore', semaphore.slot);
    this.table.remove(semaphore);
  }

  holdings(matches: OriginFilter): Holding[] {
    return this.table.filter(matches).map((semaphore) => ({
      origin: semaphore,
      description: 'semaphore',
      releasedBy: 'CDeAllocateSemaphore',
      release: () => this.table.remove(semaphore),
    }));
  }
}
