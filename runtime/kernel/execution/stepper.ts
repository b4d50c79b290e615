import { TICK } from '../../spec/timing';
import { deadlineOf, type Activation } from '../core/activation';
import type { Activations } from '../core/activations';
import type { VirtualClock } from '../core/clock';
import type { Cpu } from '../core/cpu';
import type { Cpus } from '../core/cpus';
import { gatewayIndex, isGateway, RETURN_GATEWAY } from '../core/gateways';
import type { Turns } from '../core/turns';
import type { TimeLimits } from '../rules/time-limits';
import type { Watchdog } from '../rules/watchdog';
import type { SystemIsr } from '../services/interrupts/system-isr';
import type { Dispatcher } from './dispatcher';
import type { DriverCode } from './driver-code';
import type { StepHooks } from './hooks';
import type { Returns } from './returns';
import type { RoutineCalls } from './routine-calls';

/**
 * Moves one CPU on. Each act of the kernel depends on machine state alone and counts as one
 * position, and instructions run exactly up to the next deadline, so the run is the same wherever
 * it is cut. A method that returns a boolean says whether the kernel acted.
 */
export class Stepper {
  constructor(
    private readonly cpu: Cpu,
    private readonly hooks: StepHooks,
    private readonly cpus: Cpus,
    private readonly turns: Turns,
    private readonly activations: Activations,
    private readonly clock: VirtualClock,
    private readonly limits: TimeLimits,
    private readonly watchdog: Watchdog,
    private readonly systemIsr: SystemIsr,
    private readonly dispatcher: Dispatcher,
    private readonly routineCalls: RoutineCalls,
    private readonly returns: Returns,
    private readonly driverCode: DriverCode,
  ) {}

  /** Takes from 0 to `limit` positions. */
  step(limit: number): void {
    const { cpus } = this;
    const before = cpus.position;
    cpus.select(this.cpu);
    const activation = this.activations.current;
    const hasActed = activation ? this.stepDriver(activation, limit) : this.stepOs();
    if (hasActed) cpus.countAct();
    if (hasActed || cpus.position !== before) this.turns.passIfOver();
  }

  private stepOs(): boolean {
    if (!this.cpu.state.mayHaveWork) {
      if (!this.hooks.mayIdle()) return false;
      this.dispatcher.idle();
      return true;
    }
    if (this.handleDeadline(this.hangDeadline)) return true;
    if (this.cpu.interruptsEnabled && this.systemIsr.deliver()) return true;
    if (!this.hooks.mayDispatch()) return false;
    this.dispatcher.dispatch();
    return true;
  }

  private stepDriver(activation: Activation, limit: number): boolean {
    const { state, registers } = this.cpu;
    const overrun = deadlineOf(activation) + 1;
    if (state.now >= overrun) {
      this.limits.reportOverrun(activation);
      return true;
    }
    const { hangDeadline } = this;
    if (this.handleDeadline(hangDeadline)) return true;
    if (isGateway(registers.eip)) return this.enterKernel(activation, registers.eip);
    const takesInterrupts = this.cpu.interruptsEnabled && !activation.inInterruptShadow;
    if (takesInterrupts && this.systemIsr.deliver()) return true;

    const deadline = Math.min(overrun, state.nextAlarm, hangDeadline, this.turns.end);
    if (activation.halted) return this.waitInHalt(activation, deadline);
    return this.driverCode.run(activation, limit, deadline);
  }

  private get hangDeadline(): number {
    const { state } = this.cpu;
    return state.hung ? Infinity : state.lastDispatch + this.watchdog.hangTime;
  }

  /** Rings a device's alarm, or finds the CPU hung, if the time for either has come. */
  private handleDeadline(hangDeadline: number): boolean {
    const { now, nextAlarm } = this.cpu.state;
    if (now >= nextAlarm) this.clock.ringNext();
    else if (now >= hangDeadline) this.watchdog.reportHungCpu();
    else return false;
    return true;
  }

  private enterKernel(activation: Activation, eip: number): boolean {
    activation.inInterruptShadow = false;
    activation.runningData = false;
    if (eip === RETURN_GATEWAY) {
      this.returns.step(activation);
      return true;
    }
    const gateway = gatewayIndex(eip);
    if (activation.phase === 'fresh' && this.hooks.stopsAtRoutine(activation, gateway))
      return false;
    this.routineCalls.step(activation, gateway);
    return true;
  }

  /** The tick ends a HLT, if interrupts are enabled. */
  private waitInHalt(activation: Activation, deadline: number): boolean {
    const { state, interruptsEnabled } = this.cpu;
    if (!interruptsEnabled && state.hung) return this.hooks.mayIdle();
    const tick = interruptsEnabled ? (Math.floor(state.now / TICK) + 1) * TICK : Infinity;
    state.now = Math.max(state.now + 1, Math.min(tick, deadline));
    if (state.now >= tick) activation.halted = false;
    return true;
  }
}
