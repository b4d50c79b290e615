import { MILLISECOND } from '../../spec/timing';
import { defineRecord, type Instance } from '../../state/record';
import { plural } from '../../support/format';
import type { InterruptOutput } from '../buses/interrupt-output';
import type { Alarm, BoardHost, HardwareFault, RegisterView } from '../contract';

const MAX_BAD_SECTORS = 256;
export const NO_SECTOR = -1;

const State = defineRecord({
  mediaErrors: 'u32',
  badSectorCount: 'u32',
  earlyCommands: 'u32',
  dead: 'bool',
  extraDelay: 'f64',
});
const TimerState = defineRecord({ stalled: 'bool' });

/** The faults injected into one adapter. */
export class Faults {
  private readonly state: Instance<typeof State>;
  private readonly badSectors: Uint32Array;
  private readonly timers: CommandTimer[] = [];

  constructor(
    private readonly host: BoardHost,
    private readonly interrupt: InterruptOutput | undefined,
  ) {
    this.state = State.create(host.arena);
    this.badSectors = host.arena.words(MAX_BAD_SECTORS, () => this.state.badSectorCount);
  }

  get dead(): boolean {
    return this.state.dead;
  }

  /** What each command takes beyond its own time. */
  get extraDelay(): number {
    return this.state.extraDelay;
  }

  createTimer(ring: () => void): CommandTimer {
    const timer = new CommandTimer(this.host, this, ring);
    this.timers.push(timer);
    return timer;
  }

  inject(fault: HardwareFault): void {
    const { state } = this;
    switch (fault.kind) {
      case 'media':
        if (fault.sector === undefined) state.mediaErrors = fault.count;
        else this.addBadSector(fault.sector);
        break;
      case 'lost-interrupt':
        this.interrupt?.lose(fault.count);
        break;
      case 'early-interrupt':
        state.earlyCommands = fault.count;
        break;
      case 'slow':
        state.extraDelay = Math.round(fault.milliseconds * MILLISECOND);
        break;
      case 'dead':
        state.dead = true;
        break;
      case 'clear':
        this.badSectors.fill(0);
        Object.assign(state, {
          mediaErrors: 0,
          badSectorCount: 0,
          earlyCommands: 0,
          dead: false,
          extraDelay: 0,
        });
        this.interrupt?.lose(0);
        for (const timer of this.timers) timer.resume();
    }
  }

  /** Asked once for each command: whether it takes no time. */
  takeEarly(): boolean {
    if (this.state.earlyCommands === 0) return false;
    this.state.earlyCommands--;
    return true;
  }

  /** Asked once for each transfer: the first sector at which it fails, or NO_SECTOR. */
  takeMediaError(first: number, count: number): number {
    const { state, badSectors } = this;
    if (state.mediaErrors > 0) {
      state.mediaErrors--;
      return first;
    }
    let lowest = first + count;
    for (let index = 0; index < state.badSectorCount; index++) {
      if (badSectors[index] >= first) lowest = Math.min(lowest, badSectors[index]);
    }
    return lowest < first + count ? lowest : NO_SECTOR;
  }

  describe(): RegisterView[] {
    const { mediaErrors, badSectorCount, earlyCommands, dead, extraDelay } = this.state;
    const toLose = this.interrupt?.toLose ?? 0;
    const active: string[] = [];
    if (mediaErrors > 0) active.push(plural(mediaErrors, 'media error'));
    for (const sector of this.badSectors.subarray(0, badSectorCount))
      active.push(`bad sector ${sector}`);
    if (toLose > 0) active.push(plural(toLose, 'lost interrupt'));
    if (earlyCommands > 0) active.push(plural(earlyCommands, 'early interrupt'));
    if (extraDelay > 0) active.push(`slow by ${extraDelay / MILLISECOND} ms`);
    if (dead) active.push('dead');
    return active.length > 0 ? [{ name: 'Faults', value: active.join(', ') }] : [];
  }

  private addBadSector(sector: number): void {
    const { state, badSectors } = this;
    if (badSectors.subarray(0, state.badSectorCount).includes(sector)) return;
    if (state.badSectorCount < MAX_BAD_SECTORS) badSectors[state.badSectorCount++] = sector;
    else
      this.host.log(
        `An adapter can have ${MAX_BAD_SECTORS} bad sectors, so sector ${sector} stays good.`,
      );
  }
}

/** Times a step of a command. On a dead adapter it rings only once the fault is cleared. */
export class CommandTimer {
  private readonly state: Instance<typeof TimerState>;
  private readonly alarm: Alarm;

  constructor(
    host: BoardHost,
    private readonly faults: Faults,
    private readonly ring: () => void,
  ) {
    this.state = TimerState.create(host.arena);
    this.alarm = host.clock.createAlarm(() => this.expire());
  }

  get pending(): boolean {
    return this.alarm.pending || this.state.stalled;
  }

  set(delay: number): void {
    this.state.stalled = false;
    this.alarm.set(Math.ceil(delay));
  }

  /** Rings before it returns. */
  ringNow(): void {
    this.cancel();
    this.expire();
  }

  cancel(): void {
    this.state.stalled = false;
    this.alarm.cancel();
  }

  resume(): void {
    if (this.state.stalled) this.set(0);
  }

  private expire(): void {
    if (this.faults.dead) this.state.stalled = true;
    else this.ring();
  }
}
