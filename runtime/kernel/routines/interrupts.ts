import { INTERRUPT_FLAG } from '../../cpu/contract';
import { LINE_COUNT, RESERVED_LINES } from '../interrupts/interrupts';
import type { Kernel } from '../kernel';
import { recordOrigin } from '../origin';
import type { Implementation, Implementations } from './routine-call';

const BAD_ARGUMENT = 1;
const LINE_TAKEN = 2;
const NO_MEMORY = 3;

/** Drivers keep a line's number in a byte, and may push it with anything above. */
export function lineOf(argument: number): number {
  return argument & 0xff;
}

function onLine(act: (kernel: Kernel, irq: number) => number | void): Implementation {
  return (kernel, argument) =>
    lineOf(argument) < LINE_COUNT
      ? act(kernel, lineOf(argument))
      : kernel.resources.reject(argument, 'an interrupt line');
}

function setMasked(kernel: Kernel, irq: number, masked: boolean): void {
  kernel.hardware.interrupts.setMasked(irq, masked);
  kernel.interrupts.changed();
}

function setFlag(kernel: Kernel, enabled: boolean): void {
  const { cpu, activations } = kernel;
  if (cpu.interruptsEnabled === enabled) return;
  cpu.registers.eflags ^= INTERRUPT_FLAG;
  kernel.interrupts.flagChanged(activations.running, activations.running.lastInstruction);
}

/**
 * Modules on one line share a home CPU. A process moves there before its handler is attached, so that its own
 * ISR cannot run beside it. Returns whether it has left this CPU, in which case its routine is called again there.
 */
export function joinLine(kernel: Kernel, irq: number): boolean {
  const { modules, processes, activations } = kernel;
  const module = modules.table.at(activations.running.module);
  const [neighbour] = kernel.interrupts.chainOf(irq);
  if (neighbour?.shared) modules.moveHome(module, modules.table.at(neighbour.module).home);
  if (kernel.config.affinity === 'any' || module.home === kernel.cpu.index || !processes.maySleep)
    return false;
  processes.sleep('yield', 0, kernel.now);
  return true;
}

export const INTERRUPT_ROUTINES = {
  SetHardwareInterrupt(kernel, line, routine, tagHandle, endOfChain, share, eoiFlag) {
    const { interrupts, resources } = kernel;
    const irq = lineOf(line);
    const shared = (share & 0xff) !== 0;
    if (irq >= LINE_COUNT) return BAD_ARGUMENT;
    if (shared && joinLine(kernel, irq)) return;
    const tag = resources.requireTag(tagHandle, ['INTERRUPT']);
    const module =
      kernel.modules.holding(routine) ?? resources.reject(routine, 'the address of an ISR');
    if (!tag || !module) return BAD_ARGUMENT;
    const chain = interrupts.chainOf(irq);
    if (RESERVED_LINES.includes(irq) || chain.some((other) => !shared || !other.shared))
      return LINE_TAKEN;
    if (eoiFlag !== 0) kernel.guest.write(eoiFlag, irq >= 8 ? 1 : 0);
    const handler = resources.mustFail() ? undefined : interrupts.handlers.add();
    if (!handler) return NO_MEMORY;
    recordOrigin(kernel, handler, tag);
    const order =
      (endOfChain & 0xff) !== 0 ? (chain.at(-1)?.order ?? 0) + 1 : (chain[0]?.order ?? 0) - 1;
    Object.assign(handler, { irq, routine, module: module.slot, shared, order });
    interrupts.chainChanged(irq);
    return 0;
  },
  ClearHardwareInterrupt(kernel, line, routine) {
    const handler = kernel.interrupts.chainOf(lineOf(line)).find((row) => row.routine === routine);
    if (handler) kernel.interrupts.detach(handler);
    return handler ? 0 : BAD_ARGUMENT;
  },
  CDoEndOfInterrupt: onLine((kernel, irq) => kernel.interrupts.endOfInterrupt(irq)),
  CEnableHardwareInterrupt: onLine((kernel, irq) => setMasked(kernel, irq, false)),
  CDisableHardwareInterrupt: onLine((kernel, irq) => setMasked(kernel, irq, true)),
  CCheckHardwareInterrupt: onLine((kernel, irq) => (kernel.hardware.interrupts.pending >> irq) & 1),
  CAdjustRealModeInterruptMask: onLine(({ state }, irq) => void (state.realModeMask |= 1 << irq)),
  CUnAdjustRealModeInterruptMask: onLine(
    ({ state }, irq) => void (state.realModeMask &= ~(1 << irq)),
  ),
  Disable: (kernel) => setFlag(kernel, false),
  Enable: (kernel) => setFlag(kernel, true),
} satisfies Implementations;
