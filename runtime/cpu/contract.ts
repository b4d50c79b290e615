export const GENERAL_REGISTERS = ['eax', 'ecx', 'edx', 'ebx', 'esp', 'ebp', 'esi', 'edi'] as const;
export const SEGMENT_REGISTERS = ['es', 'cs', 'ss', 'ds', 'fs', 'gs'] as const;
export const REGISTER_NAMES = [
  ...GENERAL_REGISTERS,
  'eip',
  'eflags',
  ...SEGMENT_REGISTERS,
] as const;
export type RegisterName = (typeof REGISTER_NAMES)[number];

/** Unsigned values. Whenever a processor is not running, `eflags` is exact. */
export type RegisterValues = Record<RegisterName, number>;

export const INTERRUPT_FLAG = 0x200;
export const DIRECTION_FLAG = 0x400;
/**
 * Set just while the processor stands between two repeats of a string instruction. Guest code never
 * sees it.
 */
export const RESUME_FLAG = 0x10000;

/**
 * What guest code may do with a byte. Any other access stops the processor before the instruction.
 */
export enum Protection {
  None,
  ReadOnly,
  /** Read and execute. */
  Code,
  /** Read and write. */
  Data,
}

/**
 * Why `run` returned. "Before" means that EIP is at the instruction and nothing of it has happened.
 */
export enum Exit {
  /** Exactly `budget` instructions ran. */
  Budget,
  /** Before an instruction that has a breakpoint. */
  Breakpoint,
  /**
   * The instruction at `lastInstruction` took EIP to memory that is not `Code`, as calling the OS
   * or returning to it does.
   */
  NotCode,
  /**
   * Before an instruction that touches memory which its protection forbids, or which is watched.
   */
  Guarded,
  /** Before IN, OUT, INS or OUTS. */
  Port,
  /** Before IRETD. */
  Iret,
  /**
   * Before an instruction that raises `exception`, which includes INT n and instructions that we
   * lack.
   */
  Exception,
  /** After the instruction at `lastInstruction` changed the interrupt flag. */
  InterruptFlag,
  /** After the HLT at `lastInstruction`. */
  Halt,
}

export interface MemoryAccess {
  address: number;
  size: number;
  reads: boolean;
  writes: boolean;
}

export type PortSize = 1 | 2 | 4;

export interface PortAccess {
  port: number;
  size: PortSize;
  writes: boolean;
}

export interface PortBus {
  /** If it is true after an access, `performPort` ends there. */
  readonly interrupted?: boolean;
  read(port: number, size: PortSize): number;
  write(port: number, size: PortSize, value: number): void;
}

export interface ProcessorException {
  vector: number;
  /** Such as "Divide error", or "Unsupported instruction `cpuid`". */
  text: string;
}

/**
 * One x86 processor over shared memory. It keeps no machine state of its own, only translations.
 * One repeat of a string instruction counts as one instruction, and the result of a run never
 * depends on how it is cut into budgets.
 */
export interface InstructionRunner {
  /**
   * Runs at most `budget` instructions. With `leaveBreakpoint`, a breakpoint on the first one is
   * passed.
   */
  run(budget: number, leaveBreakpoint?: boolean): Exit;
  /**
   * Runs one instruction whatever the protection of its bytes and operands, provided that they lie
   * in RAM (else `Guarded` or `NotCode`). It passes breakpoints and performs an IRETD, but not a
   * port instruction.
   */
  stepUnguarded(): Exit;
  /**
   * Performs the port instruction at EIP, for at most `maxRepeats` repeats, and returns the number
   * of port accesses. It stops short of a repeat whose memory is guarded, unless `unguarded`. REP
   * with ECX 0 advances EIP and returns 0.
   */
  performPort(bus: PortBus, maxRepeats: number, unguarded?: boolean): number;
  /** Instructions completed by the last of the three calls above. */
  readonly executed: number;
  /** Valid after the exits that name it, if `executed` is not 0. */
  readonly lastInstruction: number;
  readonly exception: ProcessorException;
  /** The port that the instruction at EIP is about to use. The object may be reused. */
  pendingPort(): PortAccess;
  /** The memory that the instruction at EIP, or its next repeat, is about to touch. */
  pendingAccesses(): MemoryAccess[];
  /**
   * A repeated string instruction hits its breakpoint only where a `run` starts on it or control
   * arrives at it.
   */
  setBreakpoints(addresses: readonly number[]): void;
}
