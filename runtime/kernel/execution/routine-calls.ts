import type { Routine } from '../../spec/routine';
import { ROUTINE_TIME } from '../../spec/timing';
import { deadlineOf, type Activation } from '../core/activation';
import type { Cpus } from '../core/cpus';
import type { Findings } from '../core/findings';
import { GATEWAY_NAMES, GATEWAYS, type GatewayName } from '../core/gateways';
import type { ServerStatus } from '../core/status';
import type { Implementation } from '../routines/implementation';
import type { CallRule } from '../rules/call-rule';
import { AbendUnwind, type GuestAccess } from '../services/memory/guest-access';

interface BuiltRoutine {
  name: GatewayName;
  routine: Routine;
  implementation: Implementation;
}

/**
 * Carries out the OS routines that drivers call, in three phases: the rules, the routine, the
 * return. A new finding ends the step after its phase, so that the CPU can be seen at the call.
 */
export class RoutineCalls {
  /** By gateway index. */
  private readonly routines: readonly BuiltRoutine[];
  private readonly rules: readonly CallRule[];

  constructor(
    implementations: Record<GatewayName, Implementation>,
    rules: readonly CallRule[],
    private readonly cpus: Cpus,
    private readonly guest: GuestAccess,
    private readonly findings: Findings,
    private readonly status: ServerStatus,
  ) {
    this.rules = rules.filter((rule) => rule.atRoutineCall);
    this.routines = GATEWAY_NAMES.map((name) => ({
      name,
      routine: GATEWAYS[name],
      implementation: implementations[name],
    }));
  }

  step(caller: Activation, gateway: number): void {
    try {
      this.advance(caller, this.routines[gateway]);
    } catch (error) {
      if (!(error instanceof AbendUnwind)) throw error;
    }
  }

  private advance(caller: Activation, called: BuiltRoutine): void {
    const { findings, cpus } = this;
    const known = findings.count;
    if (caller.phase === 'fresh') {
      for (const rule of this.rules) rule.atRoutineCall?.(caller, called.name, called.routine);
      caller.phase = 'checked';
      if (findings.count > known) return;
    }
    if (caller.phase !== 'returning') {
      if (!this.perform(caller, called)) return;
      caller.phase = 'returning';
      if (findings.count > known || cpus.now > deadlineOf(caller)) return;
    }
    const { registers } = cpus.current;
    registers.eip = this.guest.read(registers.esp);
    registers.esp += 4;
    caller.phase = 'fresh';
    caller.steps++;
  }

  /** Returns whether it is done, and has neither put the caller to sleep nor abended. */
  private perform(caller: Activation, { routine, implementation }: BuiltRoutine): boolean {
    const { registers, state } = this.cpus.current;
    // A variadic routine fetches the rest itself.
    const args: number[] = [];
    for (let index = 1; index <= routine.parameters.length; index++)
      args.push(this.guest.read(registers.esp + index * 4));
    const result = implementation(...args);
    if (state.activation !== caller.slot || this.status.hasAbended) return false;
    // ECX, EDX and the argument slots are left alone: shipped drivers rely on that.
    if (result !== undefined) registers.eax = result;
    this.cpus.spend(ROUTINE_TIME);
    return true;
  }
}
