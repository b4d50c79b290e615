import { ENTRY_POINTS } from '../../spec/entry-points';
import type { RoutineName } from '../../spec/routines';
import { TICK } from '../../spec/timing';
import type { Arena } from '../../state/arena';
import type { Instance } from '../../state/record';
import { defineRow, Table } from '../../state/table';
import { hex } from '../../support/format';
import type { Activations } from '../core/activations';
import type { Cpus } from '../core/cpus';
import type { Module, Modules } from '../core/modules';
import {
  ORIGIN_FIELDS,
  type Holding,
  type OriginFilter,
  type ResourceKeeper,
} from '../core/origin';
import type { Turns } from '../core/turns';
import type { AesEventRules } from '../rules/aes-events';
import type { Calls } from './calls';
import type { WorkSource } from './work-source';

const TimerRow = defineRow({
  ...ORIGIN_FIELDS,
  /** The address of the driver's AESEvent. */
  event: 'u32',
  kind: ['NoSleepTimeOut', 'SleepTimeOut'],
  wakeTime: 'f64',
  cpu: 'i32',
});
export type Timer = Instance<typeof TimerRow>;

const CANCEL_ROUTINES: Record<Timer['kind'], RoutineName> = {
  NoSleepTimeOut: 'CancelNoSleepAESProcessEvent',
  SleepTimeOut: 'CancelSleepAESProcessEvent',
};

/** The time of the tick that comes this many ticks from now. */
export function timeAfterTicks(now: number, ticks: number): number {
  return (Math.floor(now / TICK) + Math.max(ticks, 1)) * TICK;
}

/** Whether its routine runs as a process. */
export function isSleepingEvent(timer: Timer): boolean {
  return ENTRY_POINTS[timer.kind].level === 'blocking';
}

/** Pending AES events. */
export class Timers implements WorkSource, ResourceKeeper {
  readonly table: Table<typeof TimerRow.fields>;

  constructor(
    arena: Arena,
    private readonly cpus: Cpus,
    private readonly turns: Turns,
    private readonly activations: Activations,
    private readonly modules: Modules,
    private readonly calls: Calls,
    private readonly rules: AesEventRules,
  ) {
    this.table = new Table(arena, TimerRow, 1024);
  }

  pendingAt(event: number): Timer | undefined {
    return this.table.find((timer) => timer.event === event);
  }

  set(timer: Timer, kind: Timer['kind'], ticks: number): void {
    timer.kind = kind;
    timer.wakeTime = timeAfterTicks(this.cpus.now, ticks);
    timer.cpu = this.turns.cpuFor(this.modules.at(timer.owner));
    this.turns.wake(timer.cpu);
  }

  /** Moves the module's events to its home CPU. */
  followHome(module: Module): void {
    for (const timer of this.table.filter(({ owner }) => owner === module.slot))
      timer.cpu = module.home;
  }

  /** Calls the routine of one event that is due. */
  dispatch(): boolean {
    const { now, current } = this.cpus;
    const timer = this.table.find((row) => row.wakeTime <= now && this.runsOn(row, current.index));
    if (!timer) return false;
    if (isSleepingEvent(timer) && !this.activations.hasRoomForProcess) {
      timer.wakeTime = timeAfterTicks(now, 1);
      return true;
    }
    this.table.remove(timer);
    const routine = this.rules.requireRoutine(timer.event, timer);
    if (routine) this.calls.start(timer.kind, routine.module.slot, routine.address, [timer.event]);
    return true;
  }

  nextWakeTime(cpu: number): number {
    let next = Infinity;
    for (let slot = this.table.highWater; slot > 0; slot--) {
      const timer = this.table.get(slot);
      if (timer && this.runsOn(timer, cpu)) next = Math.min(next, timer.wakeTime);
    }
    return next;
  }

  holdings(matches: OriginFilter): Holding[] {
    return this.table.filter(matches).map((timer) => ({
      origin: timer,
      description: `pending AES event at ${hex(timer.event, 8)}`,
      releasedBy: CANCEL_ROUTINES[timer.kind],
      release: () => this.table.remove(timer),
    }));
  }

  private runsOn(timer: Timer, cpu: number): boolean {
    return timer.cpu === cpu && !this.modules.at(timer.owner).leaving;
  }
}
