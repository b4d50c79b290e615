import { ENTRY_POINTS } from '../../spec/entry-points';
import { findRoutine } from '../../spec/routines';
import { ROUTINE_TIME } from '../../spec/timing';
import { GATEWAY_NAMES } from '../address-map';
import type { Kernel } from '../kernel';
import { AbendUnwind } from '../memory/guest-access';
import { IMPLEMENTATIONS } from '../routines/implementations';
import type { Implementation } from '../routines/routine-call';
import type { Activation } from './activation';

const GATEWAYS = GATEWAY_NAMES.map((name) => {
  const routine = findRoutine(name);
  return {
    name,
    implementation: IMPLEMENTATIONS[name] as Implementation,
    // Implementations name their arguments, after the kernel. A variadic one fetches the rest itself.
    argumentCount: routine?.parameters.length ?? IMPLEMENTATIONS[name].length - 1,
    blocking: routine?.blocking ?? false,
    needsInterruptsOff: routine?.needsInterruptsOff ?? false,
  };
});

function checkRules(
  kernel: Kernel,
  activation: Activation,
  { name, blocking, needsInterruptsOff }: (typeof GATEWAYS)[number],
): void {
  if (blocking && !kernel.processes.maySleep) {
    const entry = ENTRY_POINTS[activation.entry];
    kernel.findings.report(
      'blocking-call',
      () => `${name} can block, but ${entry.name} runs at ${entry.level} level.`,
    );
  }
  if (needsInterruptsOff && kernel.cpu.interruptsEnabled) {
    kernel.findings.report(
      'interrupts-must-be-off',
      () => `${name} is called with interrupts enabled, but needs them disabled (unconfirmed).`,
    );
  }
}

function advance(kernel: Kernel, activation: Activation, gateway: (typeof GATEWAYS)[number]): void {
  const { guest, findings } = kernel;
  const { registers, state } = kernel.cpu;
  const known = findings.table.count;
  guest.actor = gateway.name;

  if (activation.phase === 'fresh') {
    checkRules(kernel, activation, gateway);
    activation.phase = 'checked';
    if (findings.table.count > known) return;
  }
  if (activation.phase !== 'returning') {
    const args: number[] = [];
    for (let index = 1; index <= gateway.argumentCount; index++)
      args.push(guest.read(registers.esp + index * 4));
    const result = gateway.implementation(kernel, ...args);
    if (state.activation !== activation.slot || kernel.abended) return;
    // ECX, EDX and the argument slots are left alone: shipped drivers rely on that.
    if (result !== undefined) registers.eax = result;
    state.now += ROUTINE_TIME;
    activation.phase = 'returning';
    if (
      findings.table.count > known ||
      state.now > Math.min(activation.offDeadline, activation.heldDeadline)
    )
      return;
  }
  registers.eip = guest.read(registers.esp);
  registers.esp += 4;
  activation.phase = 'fresh';
  activation.steps++;
}

/** Carries out the OS routine that the driver has called. A new finding holds it at the call for a step, to be seen there. */
export function handleRoutineCall(kernel: Kernel, activation: Activation, index: number): void {
  try {
    advance(kernel, activation, GATEWAYS[index]);
  } catch (error) {
    if (!(error instanceof AbendUnwind)) throw error;
  }
}
