import { Protection } from '../cpu/contract';
import { STRUCTURES } from '../spec/structures';
import { TICK } from '../spec/timing';
import type { Arena } from '../state/arena';
import type { Instance } from '../state/record';
import { defineRow, Table } from '../state/table';
import { hex } from '../support/format';
import type { Kernel } from './kernel';
import { judgeAccess } from './memory/faults';
import { ORIGIN_FIELDS } from './origin';

const TimerRow = defineRow({
  ...ORIGIN_FIELDS,
  event: 'u32',
  kind: ['NoSleepTimeOut', 'SleepTimeOut'],
  wakeTime: 'f64',
  cpu: 'i32',
});
export type Timer = Instance<typeof TimerRow>;

const { fields, size } = STRUCTURES.AESEvent;

/** The time of the tick that comes this many ticks from now. */
export function timeAfterTicks(now: number, ticks: number): number {
  return (Math.floor(now / TICK) + Math.max(ticks, 1)) * TICK;
}

/** Pending AES events. */
export class Timers {
  readonly table: Table<typeof TimerRow.fields>;

  constructor(
    private readonly kernel: Kernel,
    arena: Arena,
  ) {
    this.table = new Table(arena, TimerRow, 1024);
  }

  /** Calls the routine of one event that is due on the present CPU. */
  dispatch(): boolean {
    const { kernel } = this;
    const { index } = kernel.cpu;
    const timer = this.table.find((row) => row.wakeTime <= kernel.now && this.runsOn(row, index));
    if (!timer) return false;
    if (timer.kind === 'SleepTimeOut' && !kernel.activations.hasRoomForProcess) {
      timer.wakeTime = timeAfterTicks(kernel.now, 1);
      return true;
    }
    this.table.remove(timer);
    if (kernel.memory.firstDenied(timer.event, size, false) >= 0) {
      judgeAccess(
        kernel,
        'The AES event scheduled here falls due, and the OS',
        timer.event,
        size,
        false,
        { origin: timer },
      );
      return true;
    }
    const routine = this.routineOf(timer);
    const module = kernel.modules.holding(routine);
    if (module) kernel.activations.call(timer.kind, module.slot, routine, [timer.event]);
    else this.reportBadRoutine(timer, routine);
    return true;
  }

  routineOf(timer: Timer): number {
    return this.kernel.memory.view.getUint32(timer.event + fields.routine.offset, true);
  }

  nextWakeTime(cpu: number): number {
    let next = Infinity;
    for (let slot = this.table.highWater; slot > 0; slot--) {
      const timer = this.table.get(slot);
      if (timer && this.runsOn(timer, cpu)) next = Math.min(next, timer.wakeTime);
    }
    return next;
  }

  private runsOn(timer: Timer, cpu: number): boolean {
    return timer.cpu === cpu && !this.kernel.modules.table.at(timer.owner).leaving;
  }

  private reportBadRoutine(timer: Timer, routine: number): void {
    const { kernel } = this;
    const rule =
      kernel.memory.protectionAt(routine) === Protection.Data
        ? 'segment-assumption'
        : 'bad-memory-access';
    const describe = (): string =>
      `The AES event scheduled here falls due, but its routine, ${hex(routine, 8)}, is not code.`;
    kernel.findings.report(
      rule,
      describe,
      { origin: timer },
      "Set the event's routine, and leave the event alone while it is pending.",
    );
    kernel.abend('Page Fault Processor Exception');
  }
}
