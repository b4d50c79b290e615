import { Protection, type InstructionRunner } from '../../cpu/contract';
import { hex } from '../../support/format';
import { HEAP_START, NULL_REGION_END } from '../address-map';
import type { Kernel } from '../kernel';
import { strike, STRIKES } from '../memory/faults';
import type { Activation } from './activation';

const RET = 0xc3;
const RET_WITH_POP = 0xc2;
/** A RET this close to the OS's return address was meant to reach it. */
const STACK_SLIP = 64;

/** How many bytes the RET at this address pops, or 0 if it is no RET. */
export function bytesPoppedAt(kernel: Kernel, address: number): number {
  const { bytes, size } = kernel.memory;
  if (address + 3 > size) return 0;
  return bytes[address] === RET
    ? 4
    : bytes[address] === RET_WITH_POP
      ? 4 + bytes[address + 1] + (bytes[address + 2] << 8)
      : 0;
}

/** EIP is at something other than code. Returns whether the instruction there may be run all the same. */
export function judgeWildJump(kernel: Kernel, activation: Activation): boolean {
  const { eip, esp } = kernel.cpu.registers;
  const name = kernel.activations.nameOf(activation);
  const blame = { address: activation.lastInstruction };
  const popped =
    activation.steps > 0 && !activation.runningData
      ? bytesPoppedAt(kernel, activation.lastInstruction)
      : 0;
  const slip = esp - popped - activation.stackEnd;
  const isData = kernel.memory.protectionAt(eip) === Protection.Data;

  if (popped > 0 && slip !== 0 && Math.abs(slip) <= STACK_SLIP) {
    const describe = (): string =>
      `${name} returns with ESP off by ${slip} bytes, and so to ${hex(eip, 8)}.`;
    kernel.findings.report(
      activation.entry === 'ISR' ? 'bad-memory-access' : 'calling-convention',
      describe,
      blame,
      'Balance every PUSH with a POP.',
    );
  } else if (isData) {
    if (!activation.runningData)
      kernel.findings.report(
        'segment-assumption',
        () => `${name} runs data, at ${hex(eip, 8)}, as code.`,
        blame,
      );
    activation.runningData = true;
    strike(kernel, STRIKES.dataInstruction);
    return !kernel.abended;
  } else {
    const what =
      eip < NULL_REGION_END
        ? 'through a null pointer'
        : eip >= HEAP_START && eip < kernel.heap.highWater
          ? 'in freed memory'
          : 'where there is no code';
    const fix =
      popped > 0
        ? 'Look for an overrun of a local array, or an unbalanced stack.'
        : 'Check the function pointer before calling it.';
    kernel.findings.report(
      'bad-memory-access',
      () => `${name} ${popped > 0 ? 'returns' : 'jumps'} to ${hex(eip, 8)}, ${what}.`,
      blame,
      fix,
    );
  }
  kernel.abend('Page Fault Processor Exception');
  return false;
}

/** Returns whether the IRETD may go ahead, as one that has a frame of the driver's own making may. */
export function judgeIret(kernel: Kernel, activation: Activation): boolean {
  const leavesEntryPoint = kernel.cpu.registers.esp + 12 > activation.stackEnd;
  const name = kernel.activations.nameOf(activation);
  if (activation.entry === 'ISR')
    kernel.findings.report('isr-iret', () => 'The ISR executes IRETD, which the OS issues itself.');
  else if (leavesEntryPoint)
    kernel.findings.report(
      'calling-convention',
      () => `${name} returns with IRETD.`,
      {},
      'Return with RET.',
    );
  if (leavesEntryPoint) kernel.abend('General Protection Processor Exception');
  return !leavesEntryPoint;
}

export function raiseException(kernel: Kernel, { text }: InstructionRunner['exception']): void {
  kernel.findings.report('processor-exception', () => `${text.replace(/\.$/, '')}.`);
  kernel.abend(text);
}
