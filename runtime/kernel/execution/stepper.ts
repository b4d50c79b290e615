import { Exit, type InstructionRunner, type PortBus, type PortSize } from '../../cpu/contract';
import { INSTRUCTION_TIME, PORT_TIME, TICK } from '../../spec/timing';
import { gatewayIndex, isGateway, RETURN_GATEWAY } from '../address-map';
import type { Cpu } from '../cpu';
import type { Kernel } from '../kernel';
import { judgeAccess } from '../memory/faults';
import type { Activation } from './activation';
import { dispatch } from './dispatcher';
import { handleRoutineCall } from './gateway';
import { handleReturn } from './returns';
import { judgeIret, judgeWildJump, raiseException } from './traps';
import { reportHungCpu } from './watchdog';

const STI = 0xfb;
const INT3 = 0xcc;

/** How a debugger and the threads take part in a step. A hook that stops the run leaves the machine as it is. */
export interface StepHooks {
  /** How many instructions may run from here; 0 stops the run. */
  instructionsAllowed(activation: Activation): number;
  stopsAtBreakpoint(activation: Activation): boolean;
  stopsAtPort(activation: Activation, processor: InstructionRunner): boolean;
  stopsAtRoutine(activation: Activation, gateway: number): boolean;
  /** Whether time may jump to the CPU's next event. */
  mayIdle(): boolean;
  /** Whether the CPU may pick up more work, which a driver's own processes and timers can supply for ever. */
  mayDispatch(): boolean;
  /** Runs guest code, which is the one thing that needs no lock. */
  run(processor: InstructionRunner, budget: number, leaveBreakpoint: boolean): Exit;
  /** Another CPU has stopped the machine meanwhile. */
  readonly stopping: boolean;
}

/**
 * Moves one CPU on. Each act of the kernel depends on machine state alone and counts as one position, and
 * instructions run exactly up to the next deadline, so the run is the same wherever it is cut.
 */
export class Stepper implements PortBus {
  constructor(
    private readonly kernel: Kernel,
    private readonly cpu: Cpu,
    private readonly processor: InstructionRunner,
    private readonly hooks: StepHooks,
  ) {}

  /** Takes from 0 to `limit` positions. */
  step(limit: number): void {
    const { kernel } = this;
    const before = kernel.state.position;
    kernel.cpu = this.cpu;
    if (this.act(limit)) kernel.state.position++;
    if (kernel.lockstep && kernel.state.position !== before) kernel.turns.passIfOver();
  }

  read(port: number, size: PortSize): number {
    this.cpu.state.now += INSTRUCTION_TIME + PORT_TIME;
    return this.kernel.hardware.read(port, size);
  }

  write(port: number, size: PortSize, value: number): void {
    this.cpu.state.now += INSTRUCTION_TIME + PORT_TIME;
    this.kernel.hardware.write(port, size, value);
  }

  get interrupted(): boolean {
    return this.kernel.disturbed || this.kernel.needsHost;
  }

  /** Returns whether the kernel acted. Instructions count themselves. */
  private act(limit: number): boolean {
    const { kernel, cpu } = this;
    const { state } = cpu;
    const activation = kernel.activations.current;
    if (!activation && !state.mayHaveWork) {
      if (!this.hooks.mayIdle()) return false;
      dispatch(kernel);
      return true;
    }
    const hangTime = state.hung ? Infinity : state.lastDispatch + kernel.hangTime;
    const overrun = activation
      ? Math.min(activation.offDeadline, activation.heldDeadline) + 1
      : Infinity;
    const { eip } = cpu.registers;

    if (activation && state.now >= overrun) kernel.limits.reportOverrun(activation);
    else if (state.now >= state.nextAlarm) kernel.clock.ringNext();
    else if (state.now >= hangTime) reportHungCpu(kernel);
    else if (activation && isGateway(eip)) return this.enterKernel(activation, eip);
    else if (cpu.interruptsEnabled && !activation?.inInterruptShadow && kernel.interrupts.deliver())
      return true;
    else if (!activation) {
      if (!this.hooks.mayDispatch()) return false;
      dispatch(kernel);
    } else {
      const deadline = Math.min(overrun, state.nextAlarm, hangTime, kernel.turns.state.end);
      return activation.halted
        ? this.waitInHalt(activation, deadline)
        : this.runInstructions(activation, limit, deadline);
    }
    return true;
  }

  private enterKernel(activation: Activation, eip: number): boolean {
    activation.inInterruptShadow = activation.runningData = false;
    if (eip === RETURN_GATEWAY) handleReturn(this.kernel, activation);
    else if (
      activation.phase === 'fresh' &&
      this.hooks.stopsAtRoutine(activation, gatewayIndex(eip))
    )
      return false;
    else handleRoutineCall(this.kernel, activation, gatewayIndex(eip));
    return true;
  }

  private waitInHalt(activation: Activation, deadline: number): boolean {
    const { state, interruptsEnabled } = this.cpu;
    if (!interruptsEnabled && state.hung) return this.hooks.mayIdle();
    const tick = interruptsEnabled ? (Math.floor(state.now / TICK) + 1) * TICK : Infinity;
    state.now = Math.max(state.now + 1, Math.min(tick, deadline));
    if (state.now >= tick) activation.halted = false;
    return true;
  }

  private runInstructions(activation: Activation, limit: number, deadline: number): boolean {
    const { hooks, processor } = this;
    const allowed = hooks.instructionsAllowed(activation);
    if (allowed === 0) return false;
    // An instruction that a finding held back goes alone, so that no later one is taken as checked.
    const alone =
      activation.inInterruptShadow || activation.phase !== 'fresh' || activation.runningData;
    const budget = alone
      ? 1
      : Math.min(
          limit,
          allowed,
          Math.max(1, Math.ceil((deadline - this.cpu.state.now) / INSTRUCTION_TIME)),
        );

    let exit = hooks.run(processor, budget, false);
    if (exit === Exit.Breakpoint && processor.executed === 0) {
      if (hooks.stopping || hooks.stopsAtBreakpoint(activation)) return false;
      exit = hooks.run(processor, 1, true);
    }
    const { executed } = processor;
    if (executed > 0) {
      activation.runningData = false;
      this.finishInstructions(activation, exit);
      // The instruction at EIP belongs to a later step if anything else could come first.
      const isPlainPort = exit === Exit.Port && executed < budget && allowed === Infinity;
      if (!isPlainPort || !this.kernel.lockstep) return false;
    }
    if (hooks.stopping) return false;

    switch (exit) {
      case Exit.Port:
        return (
          !hooks.stopsAtPort(activation, processor) &&
          this.usePort(activation, Math.min(limit - executed, allowed), deadline)
        );
      case Exit.Guarded:
        return this.runGuarded(activation);
      case Exit.NotCode:
        return (
          this.unlessHeldBack(activation, () => judgeWildJump(this.kernel, activation)) ||
          this.runGuarded(activation)
        );
      case Exit.Iret:
        return (
          this.unlessHeldBack(activation, () => judgeIret(this.kernel, activation)) ||
          this.runGuarded(activation)
        );
      default:
        return this.takeException(activation);
    }
  }

  /** Applies a check once to the instruction at EIP. Returns true if the step ends there: on a new finding, or an abend. */
  private unlessHeldBack(activation: Activation, mayProceed: () => boolean): boolean {
    if (activation.phase === 'checked') return false;
    const known = this.kernel.findings.table.count;
    if (mayProceed() && this.kernel.findings.table.count === known) return false;
    activation.phase = 'checked';
    return true;
  }

  private finishInstructions(activation: Activation, exit: Exit): void {
    const { kernel, processor } = this;
    this.cpu.state.now += processor.executed * INSTRUCTION_TIME;
    this.count(activation, processor.executed);
    if (exit !== Exit.NotCode && exit !== Exit.InterruptFlag && exit !== Exit.Halt) return;
    const address = processor.lastInstruction;
    if (exit === Exit.Halt) activation.halted = true;
    if (exit !== Exit.InterruptFlag) {
      if (!activation.runningData) activation.lastInstruction = address;
      return;
    }
    // The flag's span starts or ends at the position that this instruction has reached.
    kernel.state.position--;
    kernel.interrupts.flagChanged(activation, address);
    kernel.state.position++;
    activation.inInterruptShadow = kernel.memory.bytes[address] === STI;
  }

  private count(activation: Activation, instructions: number): void {
    const { state } = this.kernel;
    state.position += instructions;
    state.instructions += instructions;
    activation.steps += instructions;
    activation.inInterruptShadow = false;
    activation.phase = 'fresh';
  }

  private usePort(
    activation: Activation,
    limit: number,
    deadline: number,
    unguarded = false,
  ): boolean {
    const { kernel, cpu, processor } = this;
    const { port, writes } = processor.pendingPort();
    const { eip, eax } = cpu.registers;
    const endsInterrupt = writes && kernel.hardware.interrupts.isEndOfInterrupt(port, eax & 0xff);
    if (
      endsInterrupt &&
      this.unlessHeldBack(activation, () =>
        kernel.interrupts.rules.checkDirectEndOfInterrupt(activation),
      )
    )
      return true;
    if (writes) this.noteDeviceWrite(activation);

    const alone = activation.inInterruptShadow || activation.phase !== 'fresh';
    const repeats = alone
      ? 1
      : Math.min(
          limit,
          Math.max(1, Math.ceil((deadline - cpu.state.now) / (INSTRUCTION_TIME + PORT_TIME))),
        );
    kernel.disturbed = false;
    const accesses = processor.performPort(this, repeats, unguarded);
    if (accesses === 0) {
      if (cpu.registers.eip === eip)
        return unguarded ? this.failOutsideMemory() : this.runGuarded(activation);
      cpu.state.now += INSTRUCTION_TIME;
    }
    this.count(activation, Math.max(accesses, 1));
    if (endsInterrupt) kernel.interrupts.noteEndOfInterrupt();
    return false;
  }

  /** Runs one instruction that touches memory which is forbidden, watched or an adapter's. */
  private runGuarded(activation: Activation): boolean {
    const { kernel, processor } = this;
    const accesses = processor
      .pendingAccesses()
      .map((access) => ({ ...access, device: kernel.devices.at(access.address, access.size) }));
    const actor = kernel.activations.nameOf(activation);
    const allowed = (): boolean =>
      accesses.every(
        (access) =>
          access.device || judgeAccess(kernel, actor, access.address, access.size, access.writes),
      );
    // The check that held the instruction back may have been another one, and a wild access must never go ahead.
    const isWild = accesses.some(
      ({ address, size, device }) => !device && !kernel.isInServerMemory(address, size),
    );
    if (
      isWild && activation.phase === 'checked'
        ? !allowed()
        : this.unlessHeldBack(activation, allowed)
    )
      return true;

    for (const { address, size, reads, writes, device } of accesses) {
      if (device && reads) kernel.devices.fetch(address, size);
      if (device && writes) this.noteDeviceWrite(activation);
    }
    const exit = processor.stepUnguarded();
    if (exit === Exit.Port) {
      if (this.hooks.stopsAtPort(activation, processor)) return false;
      if (this.usePort(activation, 1, Infinity, true)) return true;
    } else if (processor.executed === 0)
      return exit === Exit.Exception ? this.takeException(activation) : this.failOutsideMemory();
    else this.finishInstructions(activation, exit);

    for (const { address, size, reads, writes, device } of accesses) {
      if (device) kernel.devices.settle(address, size, writes);
      else if (writes && kernel.modules.overlapsCode(address, size)) kernel.codeChanged();
      if (reads) kernel.noteAccess?.(address, size, false);
      if (writes) kernel.noteAccess?.(address, size, true);
    }
    return false;
  }

  private noteDeviceWrite(activation: Activation): void {
    this.cpu.state.lastDeviceWrite = this.cpu.registers.eip;
    this.cpu.state.lastDeviceWriter = activation.entry;
  }

  private failOutsideMemory(): boolean {
    this.kernel.findings.report(
      'bad-memory-access',
      () => 'The instruction reaches outside memory.',
    );
    this.kernel.abend('Page Fault Processor Exception');
    return true;
  }

  private takeException(activation: Activation): boolean {
    const { kernel, cpu } = this;
    if (kernel.memory.bytes[cpu.registers.eip] !== INT3) {
      raiseException(kernel, this.processor.exception);
      return true;
    }
    cpu.registers.eip++;
    cpu.state.now += INSTRUCTION_TIME + PORT_TIME;
    this.count(activation, 1);
    kernel.debuggerCalled = true;
    return false;
  }
}
