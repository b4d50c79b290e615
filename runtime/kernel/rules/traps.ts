import { Protection, type ProcessorException } from '../../cpu/contract';
import type { GuestMemory } from '../../cpu/guest-memory';
import { ENTRY_POINTS } from '../../spec/entry-points';
import { hex } from '../../support/format';
import { isIsr, nameOf, type Activation } from '../core/activation';
import { NULL_REGION_END } from '../core/address-map';
import type { Cpus } from '../core/cpus';
import type { Findings } from '../core/findings';
import type { Heap } from '../core/memory/heap';
import { PAGE_FAULT, type ServerStatus } from '../core/status';
import { STRIKES, type MemoryRules } from './memory-access';

const RET = 0xc3;
const RET_WITH_POP = 0xc2;
/** A RET this close to the OS's return address was meant to reach it. */
const STACK_SLIP = 64;
/** EIP, CS and EFLAGS. */
const INTERRUPT_FRAME_SIZE = 12;

/** How many bytes the RET at this address pops, or 0 if it is no RET. */
export function bytesPoppedAt(memory: GuestMemory, address: number): number {
  if (address + 3 > memory.size) return 0;
  const opcode = memory.bytes[address];
  if (opcode === RET) return 4;
  if (opcode === RET_WITH_POP) return 4 + memory.view.getUint16(address + 1, true);
  return 0;
}

/** Judges the instructions at which the processor cannot simply go on. */
export class Traps {
  constructor(
    private readonly memory: GuestMemory,
    private readonly heap: Heap,
    private readonly cpus: Cpus,
    private readonly findings: Findings,
    private readonly status: ServerStatus,
    private readonly memoryRules: MemoryRules,
  ) {}

  /** EIP is at something other than code. Returns whether that may be run all the same. */
  judgeWildJump(activation: Activation): boolean {
    const { eip, esp } = this.cpus.current.registers;
    const cameFromCode = activation.steps > 0 && !activation.runningData;
    const popped = cameFromCode ? bytesPoppedAt(this.memory, activation.lastInstruction) : 0;
    const isReturn = popped > 0;
    const slip = esp - popped - activation.stackEnd;

    if (isReturn && slip !== 0 && Math.abs(slip) <= STACK_SLIP) {
      this.reportSlippedReturn(activation, eip, slip);
    } else if (this.memory.protectionAt(eip) === Protection.Data) {
      return this.judgeRunningData(activation, eip);
    } else {
      this.reportNoCode(activation, eip, isReturn);
    }
    this.status.abend(PAGE_FAULT);
    return false;
  }

  /** Returns whether the IRETD may go ahead, as one with a frame of the driver's own making may. */
  judgeIret(activation: Activation): boolean {
    const { esp } = this.cpus.current.registers;
    const leavesEntryPoint = esp + INTERRUPT_FRAME_SIZE > activation.stackEnd;
    if (isIsr(activation)) {
      this.findings.report('isr-iret', () => 'The ISR executes IRETD, which the OS issues itself.');
    } else if (leavesEntryPoint) {
      const describe = (): string => `${nameOf(activation)} returns with IRETD.`;
      this.findings.report('calling-convention', describe, {}, 'Return with RET.');
    }
    if (leavesEntryPoint) this.status.abend('General Protection Processor Exception');
    return !leavesEntryPoint;
  }

  raiseException({ text }: ProcessorException): void {
    this.findings.report('processor-exception', () => `${text.replace(/\.$/, '')}.`);
    this.status.abend(text);
  }

  failOutsideMemory(): void {
    this.findings.report('bad-memory-access', () => 'The instruction reaches outside memory.');
    this.status.abend(PAGE_FAULT);
  }

  private reportSlippedReturn(activation: Activation, eip: number, slip: number): void {
    const { keepsCConvention } = ENTRY_POINTS[activation.entry];
    this.findings.report(
      keepsCConvention ? 'calling-convention' : 'bad-memory-access',
      () =>
        `${nameOf(activation)} returns with ESP off by ${slip} bytes, and so to ${hex(eip, 8)}.`,
      { address: activation.lastInstruction },
      'Balance every PUSH with a POP.',
    );
  }

  private judgeRunningData(activation: Activation, eip: number): boolean {
    if (!activation.runningData) {
      this.findings.report(
        'segment-assumption',
        () => `${nameOf(activation)} runs data, at ${hex(eip, 8)}, as code.`,
        { address: activation.lastInstruction },
      );
    }
    activation.runningData = true;
    this.memoryRules.strike(STRIKES.dataInstruction);
    return !this.status.hasAbended;
  }

  private reportNoCode(activation: Activation, eip: number, isReturn: boolean): void {
    const verb = isReturn ? 'returns' : 'jumps';
    const fix = isReturn
      ? 'Look for an overrun of a local array, or an unbalanced stack.'
      : 'Check the function pointer before calling it.';
    this.findings.report(
      'bad-memory-access',
      () => `${nameOf(activation)} ${verb} to ${hex(eip, 8)}, ${this.describeTarget(eip)}.`,
      { address: activation.lastInstruction },
      fix,
    );
  }

  private describeTarget(address: number): string {
    if (address < NULL_REGION_END) return 'through a null pointer';
    return this.heap.hasUsed(address) ? 'in freed memory' : 'where there is no code';
  }
}
