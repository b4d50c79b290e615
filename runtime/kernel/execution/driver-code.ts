import { Exit, type InstructionRunner } from '../../cpu/contract';
import type { GuestMemory } from '../../cpu/guest-memory';
import { INSTRUCTION_TIME } from '../../spec/timing';
import type { Activation } from '../core/activation';
import type { Cpus } from '../core/cpus';
import type { Findings } from '../core/findings';
import type { Signals } from '../core/signals';
import type { Turns } from '../core/turns';
import type { Traps } from '../rules/traps';
import type { InterruptFlag } from '../services/interrupts/flag';
import type { GuardedAccesses } from './guarded-accesses';
import type { StepHooks } from './hooks';
import { PORT_INSTRUCTION_TIME, type Ports } from './ports';

const STI = 0xfb;
const INT3 = 0xcc;

/**
 * The instruction after STI goes alone, as does one that a finding held back, so that no later one
 * is taken as checked.
 */
function goesAlone(activation: Activation): boolean {
  return activation.inInterruptShadow || activation.phase !== 'fresh';
}

/**
 * Runs a driver's instructions on one processor, and deals with those that it stops at. A method
 * that returns a boolean says whether the kernel acted, which takes a position. Instructions count
 * their own.
 */
export class DriverCode {
  constructor(
    private readonly processor: InstructionRunner,
    private readonly hooks: StepHooks,
    private readonly memory: GuestMemory,
    private readonly cpus: Cpus,
    private readonly turns: Turns,
    private readonly ports: Ports,
    private readonly guarded: GuardedAccesses,
    private readonly flag: InterruptFlag,
    private readonly traps: Traps,
    private readonly findings: Findings,
    private readonly signals: Signals,
  ) {}

  /** Runs at most `limit` instructions, and starts none after `deadline` but the first. */
  run(activation: Activation, limit: number, deadline: number): boolean {
    const { hooks, processor } = this;
    const allowed = hooks.instructionsAllowed(activation);
    if (allowed === 0) return false;
    const isAlone = goesAlone(activation) || activation.runningData;
    const budget = isAlone ? 1 : Math.min(limit, allowed, this.fitting(INSTRUCTION_TIME, deadline));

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
      if (!isPlainPort || !this.turns.isLockstep) return false;
    }
    if (hooks.stopping) return false;
    if (exit !== Exit.Port) return this.handleTrap(activation, exit);
    if (hooks.stopsAtPort(activation, processor)) return false;
    return this.usePort(activation, Math.min(limit - executed, allowed), deadline, false);
  }

  /** How many instructions of this duration start before the deadline; at least one. */
  private fitting(duration: number, deadline: number): number {
    return Math.max(1, Math.ceil((deadline - this.cpus.now) / duration));
  }

  private handleTrap(activation: Activation, exit: Exit): boolean {
    switch (exit) {
      case Exit.Guarded:
        return this.runGuarded(activation);
      case Exit.NotCode:
        if (this.holdsBack(activation, () => this.traps.judgeWildJump(activation))) return true;
        return this.runGuarded(activation);
      case Exit.Iret:
        if (this.holdsBack(activation, () => this.traps.judgeIret(activation))) return true;
        return this.runGuarded(activation);
      default:
        return this.takeException(activation);
    }
  }

  /**
   * Applies a check once to the instruction at EIP. The step ends there if the check makes a new
   * finding, or returns false for an abend.
   */
  private holdsBack(activation: Activation, check: () => boolean | void): boolean {
    if (activation.phase === 'checked') return false;
    const known = this.findings.count;
    if (check() !== false && this.findings.count === known) return false;
    activation.phase = 'checked';
    return true;
  }

  private finishInstructions(activation: Activation, exit: Exit): void {
    const { cpus, processor } = this;
    cpus.spend(processor.executed * INSTRUCTION_TIME);
    this.count(activation, processor.executed);
    if (exit === Exit.InterruptFlag) {
      const address = processor.lastInstruction;
      this.flag.changed(activation, address, cpus.position);
      activation.inInterruptShadow = this.memory.bytes[address] === STI;
    } else if (exit === Exit.NotCode || exit === Exit.Halt) {
      if (exit === Exit.Halt) activation.halted = true;
      if (!activation.runningData) activation.lastInstruction = processor.lastInstruction;
    }
  }

  private count(activation: Activation, instructions: number): void {
    this.cpus.countInstructions(instructions);
    activation.steps += instructions;
    activation.inInterruptShadow = false;
    activation.phase = 'fresh';
  }

  private usePort(
    activation: Activation,
    limit: number,
    deadline: number,
    unguarded: boolean,
  ): boolean {
    const { ports, processor } = this;
    const cpu = this.cpus.current;
    const { port, writes } = processor.pendingPort();
    const endsInterrupt = writes && ports.wouldEndInterrupt(port);
    if (endsInterrupt && this.holdsBack(activation, () => ports.beforeEndOfInterrupt(activation)))
      return true;
    if (writes) cpu.noteDeviceWrite(activation.entry);

    const { eip } = cpu.registers;
    const repeats = goesAlone(activation)
      ? 1
      : Math.min(limit, this.fitting(PORT_INSTRUCTION_TIME, deadline));
    const accesses = ports.perform(processor, repeats, unguarded);
    const isMemoryRefused = accesses === 0 && cpu.registers.eip === eip;
    if (isMemoryRefused) return unguarded ? this.failOutsideMemory() : this.runGuarded(activation);
    // A string instruction with ECX 0 uses no port, but still takes its time.
    if (accesses === 0) this.cpus.spend(INSTRUCTION_TIME);
    this.count(activation, Math.max(accesses, 1));
    if (endsInterrupt) ports.afterEndOfInterrupt();
    return false;
  }

  /** Runs one instruction that touches memory which is forbidden, watched or an adapter's. */
  private runGuarded(activation: Activation): boolean {
    const { guarded, processor } = this;
    const accesses = processor.pendingAccesses();
    const judge = (): boolean => guarded.judge(activation, accesses);
    // The check that held it back may have been another one, and a wild access must never go ahead.
    const mustJudgeAgain = activation.phase === 'checked' && guarded.areWild(accesses);
    if (mustJudgeAgain && !judge()) return true;
    if (this.holdsBack(activation, judge)) return true;

    guarded.before(activation, accesses);
    const exit = processor.stepUnguarded();
    if (exit === Exit.Port) {
      if (this.hooks.stopsAtPort(activation, processor)) return false;
      if (this.usePort(activation, 1, Infinity, true)) return true;
    } else if (processor.executed > 0) {
      this.finishInstructions(activation, exit);
    } else {
      return exit === Exit.Exception ? this.takeException(activation) : this.failOutsideMemory();
    }
    guarded.after(accesses);
    return false;
  }

  private failOutsideMemory(): boolean {
    this.traps.failOutsideMemory();
    return true;
  }

  private takeException(activation: Activation): boolean {
    const { registers } = this.cpus.current;
    if (this.memory.bytes[registers.eip] !== INT3) {
      this.traps.raiseException(this.processor.exception);
      return true;
    }
    registers.eip++;
    this.cpus.spend(PORT_INSTRUCTION_TIME);
    this.count(activation, 1);
    this.signals.callDebugger();
    return false;
  }
}
