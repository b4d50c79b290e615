import { INTERRUPT_FLAG, REGISTER_NAMES, type RegisterName } from '../cpu/contract';
import type { Activation } from '../kernel/execution/activation';
import type { Kernel } from '../kernel/kernel';
import type { View } from './view';

/** The arithmetic flags, the direction flag and the interrupt flag. */
const WRITABLE_FLAGS = 0xed5;

export function canWriteMemory(kernel: Kernel, address: number, length: number): boolean {
  return (
    kernel.isInServerMemory(address, length) &&
    kernel.memory.firstDenied(address, length, false) < 0
  );
}

export function writeMemory(kernel: Kernel, address: number, bytes: Uint8Array): void {
  kernel.memory.bytes.set(bytes, address);
  if (kernel.modules.overlapsCode(address, bytes.length)) kernel.codeChanged();
}

/** Inside an OS routine the view shows the registers as at the call, and the value is meant likewise. */
export function writeRegister(
  kernel: Kernel,
  view: View,
  activation: Activation,
  name: RegisterName,
  value: number,
): void {
  const words = kernel.activations.registersOf(activation);
  const shown = view.registersOf(activation);
  const index = REGISTER_NAMES.indexOf(name);
  const before = words[index];
  if (name === 'esp') words[index] += value - shown.esp;
  else if (name === 'eflags') words[index] = (before & ~WRITABLE_FLAGS) | (value & WRITABLE_FLAGS);
  else words[index] = name.length === 2 ? value & 0xffff : value;
  if (name === 'eip') {
    words[REGISTER_NAMES.indexOf('esp')] = shown.esp;
    Object.assign(activation, { phase: 'fresh', halted: false });
  }
  const cpu = kernel.cpus[activation.cpu];
  if (
    name !== 'eflags' ||
    !((before ^ value) & INTERRUPT_FLAG) ||
    cpu.state.activation !== activation.slot
  )
    return;
  const acting = kernel.cpu;
  kernel.cpu = cpu;
  kernel.interrupts.flagChanged(activation, shown.eip);
  kernel.cpu = acting;
}
