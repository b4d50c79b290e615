import { Exit } from './contract';

/** What translated code returns, besides an Exit. The state block's EIP says where to go on. */
export enum Status {
  Continue = 0x10,
  /** A fast region cannot be sure of the next instruction, so a careful one must run it. */
  NeedsCare,
  /** The region that was called does not start at EIP. */
  Absent,
  /** The dispatcher found no fast region for EIP, and it is time to count that. */
  Sample,
}

export enum Vector {
  DivideError = 0,
  Debug = 1,
  Breakpoint = 3,
  Overflow = 4,
  BoundRange = 5,
  InvalidOpcode = 6,
  GeneralProtection = 13,
  PageFault = 14,
}

/** An Exception exit carries its vector above this many bits. */
const VECTOR_SHIFT = 8;

export function raising(vector: number): number {
  return Exit.Exception | (vector << VECTOR_SHIFT);
}

export function isException(status: number): boolean {
  return (status & ((1 << VECTOR_SHIFT) - 1)) === Exit.Exception;
}

export function vectorOf(status: number): number {
  return status >>> VECTOR_SHIFT;
}
