import {
  INTERRUPT_FLAG,
  REGISTER_NAMES,
  SEGMENT_REGISTERS,
  type RegisterName,
  type RegisterValues,
} from '../cpu/contract';
import type { Activation } from '../kernel/core/activation';
import type { Kernel } from '../kernel/kernel';

/** The arithmetic flags, the direction flag and the interrupt flag. */
const WRITABLE_FLAGS = 0xed5;
const EIP = REGISTER_NAMES.indexOf('eip');
const ESP = REGISTER_NAMES.indexOf('esp');
const EFLAGS = REGISTER_NAMES.indexOf('eflags');

export function canWriteMemory(
  { serverMemory, memory }: Kernel,
  address: number,
  length: number,
): boolean {
  return serverMemory.contains(address, length) && memory.firstDenied(address, length, false) < 0;
}

export function writeMemory({ memory, modules }: Kernel, address: number, bytes: Uint8Array): void {
  memory.bytes.set(bytes, address);
  modules.noteWrite(address, bytes.length);
}

/**
 * Inside an OS routine the registers are `shown` as at the call, and the value is meant likewise.
 */
export function writeRegister(
  kernel: Kernel,
  activation: Activation,
  shown: RegisterValues,
  name: RegisterName,
  value: number,
): void {
  const words = kernel.activations.registersOf(activation);
  if (name === 'esp') {
    words[ESP] += value - shown.esp;
  } else if (name === 'eip') {
    words[EIP] = value;
    words[ESP] = shown.esp;
    activation.phase = 'fresh';
    activation.halted = false;
  } else if (name === 'eflags') {
    const changed = (words[EFLAGS] ^ value) & WRITABLE_FLAGS;
    words[EFLAGS] ^= changed;
    if (changed & INTERRUPT_FLAG) noteInterruptFlag(kernel, activation, shown.eip);
  } else {
    const isSegment = SEGMENT_REGISTERS.some((segment) => segment === name);
    words[REGISTER_NAMES.indexOf(name)] = isSegment ? value & 0xffff : value;
  }
}

/** The rules follow the flag only of an activation that is running. */
function noteInterruptFlag(
  { cpus, interruptFlag }: Kernel,
  activation: Activation,
  address: number,
): void {
  const cpu = cpus.all[activation.cpu];
  if (cpu.state.activation !== activation.slot) return;
  const selected = cpus.current;
  cpus.select(cpu);
  interruptFlag.changed(activation, address, cpus.nextPosition);
  cpus.select(selected);
}
