import type { Alarm, Clock } from '../devices/contract';
import { MICROSECOND } from '../spec/timing';
import type { Arena } from '../state/arena';
import { Random } from '../state/random';
import { defineRecord, type Instance } from '../state/record';
import type { Cpu } from './cpu';
import type { Kernel } from './kernel';

const AlarmState = defineRecord({ time: 'f64', cpu: 'i32', pending: 'bool' });

/** Devices are a little late by the seed's choice, so that other seeds interrupt other instructions. */
const GREATEST_JITTER = 8 * MICROSECOND;
const JITTER_STREAM = 1;

/** The devices' clock. An alarm rings on the CPU that set it, so another CPU's lead never makes it early. */
export class VirtualClock implements Clock {
  private readonly alarms: { state: Instance<typeof AlarmState>; ring: () => void }[] = [];
  private readonly jitter: Random;

  constructor(
    private readonly kernel: Kernel,
    private readonly arena: Arena,
  ) {
    this.jitter = new Random(arena, kernel.config.seed, JITTER_STREAM);
  }

  get now(): number {
    return this.kernel.now;
  }

  createAlarm(ring: () => void): Alarm {
    const state = AlarmState.create(this.arena);
    this.alarms.push({ state, ring });
    const cancel = (): void => {
      if (!state.pending) return;
      state.pending = false;
      this.findNextAlarm(this.kernel.cpus[state.cpu]);
    };
    const set = (delay: number): void => {
      const { cpu } = this.kernel;
      cancel();
      state.time =
        cpu.state.now + (delay > 0 ? Math.round(delay) + this.jitter.below(GREATEST_JITTER) : 0);
      state.cpu = cpu.index;
      state.pending = true;
      cpu.state.nextAlarm = Math.min(cpu.state.nextAlarm, state.time);
      this.kernel.disturbed = true;
    };
    return {
      set,
      cancel,
      get pending(): boolean {
        return state.pending;
      },
    };
  }

  /** Rings the earliest alarm of the present CPU. */
  ringNext(): void {
    const { cpu } = this.kernel;
    const due = this.alarms.find(
      ({ state }) => state.pending && state.cpu === cpu.index && state.time === cpu.state.nextAlarm,
    );
    if (due) due.state.pending = false;
    this.findNextAlarm(cpu);
    // Time must pass, or a device that always sets a delay of 0 would stop the clock.
    cpu.state.now += MICROSECOND;
    due?.ring();
  }

  private findNextAlarm(cpu: Cpu): void {
    let next = Infinity;
    for (const { state } of this.alarms) {
      if (state.pending && state.cpu === cpu.index && state.time < next) next = state.time;
    }
    cpu.state.nextAlarm = next;
  }
}
