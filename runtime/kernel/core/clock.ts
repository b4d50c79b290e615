import type { Alarm, Clock } from '../../devices/contract';
import { MICROSECOND } from '../../spec/timing';
import type { Arena } from '../../state/arena';
import { Random } from '../../state/random';
import { defineRecord, type Instance } from '../../state/record';
import type { Cpu } from './cpu';
import type { Cpus } from './cpus';
import type { Signals } from './signals';

const AlarmRecord = defineRecord({ time: 'f64', cpu: 'i32', pending: 'bool' });
type AlarmState = Instance<typeof AlarmRecord>;

/** Devices are late by the seed's choice, so that other seeds interrupt other instructions. */
const GREATEST_JITTER = 8 * MICROSECOND;
const JITTER_STREAM = 1;

function isPendingOn(alarm: AlarmState, cpu: Cpu): boolean {
  return alarm.pending && alarm.cpu === cpu.index;
}

/**
 * The devices' clock. An alarm rings on the CPU that set it, so another CPU's lead never makes it
 * early.
 */
export class VirtualClock implements Clock {
  private readonly alarms: { state: AlarmState; ring: () => void }[] = [];
  private readonly jitter: Random;

  constructor(
    private readonly arena: Arena,
    seed: number,
    private readonly cpus: Cpus,
    private readonly signals: Signals,
  ) {
    this.jitter = new Random(arena, seed, JITTER_STREAM);
  }

  get now(): number {
    return this.cpus.now;
  }

  createAlarm(ring: () => void): Alarm {
    const state = AlarmRecord.create(this.arena);
    this.alarms.push({ state, ring });
    return {
      set: (delay) => this.set(state, delay),
      cancel: () => this.cancel(state),
      get pending(): boolean {
        return state.pending;
      },
    };
  }

  /** Rings the earliest alarm of the current CPU. */
  ringNext(): void {
    const cpu = this.cpus.current;
    const due = this.alarms.find(
      ({ state }) => isPendingOn(state, cpu) && state.time === cpu.state.nextAlarm,
    );
    if (due) due.state.pending = false;
    this.findNextAlarm(cpu);
    // Time must pass, or a device that always sets a delay of 0 would stop the clock.
    this.cpus.spend(MICROSECOND);
    due?.ring();
  }

  private set(alarm: AlarmState, delay: number): void {
    const cpu = this.cpus.current;
    this.cancel(alarm);
    alarm.time = cpu.state.now;
    if (delay > 0) alarm.time += Math.round(delay) + this.jitter.below(GREATEST_JITTER);
    alarm.cpu = cpu.index;
    alarm.pending = true;
    cpu.state.nextAlarm = Math.min(cpu.state.nextAlarm, alarm.time);
    this.signals.disturb();
  }

  private cancel(alarm: AlarmState): void {
    if (!alarm.pending) return;
    alarm.pending = false;
    this.findNextAlarm(this.cpus.all[alarm.cpu]);
  }

  private findNextAlarm(cpu: Cpu): void {
    let next = Infinity;
    for (const { state } of this.alarms) {
      if (isPendingOn(state, cpu)) next = Math.min(next, state.time);
    }
    cpu.state.nextAlarm = next;
  }
}
