import type { RegisterName, RegisterValues } from '../cpu/contract';
import type { Place } from '../spec/finding';
import type { PlacedModule, Target } from './target';

/**
 * One call on a stack. A call that the compiler inlined shares everything with its host but `place`
 * and `inlineDepth`.
 */
export interface Frame {
  /** Absent where EIP lies in no module, as after a call through a wild pointer. */
  module?: PlacedModule;
  /** EIP in the innermost frame, and the return address in the others. */
  pc: number;
  /** The address of the current instruction, or of the CALL that is in progress. */
  instruction: number;
  place: Place;
  /** Only those whose values are known here. */
  registers: Partial<RegisterValues>;
  /**
   * Where a callee has put each register. One that is known and not listed is still in the
   * processor, but for ESP and EIP.
   */
  savedAt: Partial<Record<RegisterName, number>>;
  /**
   * ESP before the CALL that made this frame, so the address of its first argument. It identifies
   * the frame.
   */
  cfa?: number;
  /** 0 for a real function, 1 for a call inlined into it, and so on. */
  inlineDepth: number;
  /** The frame was found by searching the stack for a return address, so it may be stale. */
  guessed: boolean;
  /** The next frame outwards. */
  caller?: Frame;
}

export interface Writer {
  /** Returns false if the memory cannot be written. */
  memory(address: number, bytes: Uint8Array): boolean;
  register(name: RegisterName, value: number): void;
}

/** Where names are looked up and values are read. */
export interface Context {
  target: Target;
  /** Without a frame there are globals, but no locals and no registers. */
  frame?: Frame;
  /**
   * The `$names` beyond the registers, without the `$`. A value is read only when it is used, so it
   * may be a getter.
   */
  names?: Readonly<Record<string, number | string | boolean | undefined>>;
  /** Without a writer, assignments are refused. */
  writer?: Writer;
  hex?: boolean;
}

/** A value as a debugger shows it. */
export interface Variable {
  name: string;
  /** One line with no control characters, such as `42`, `0x00401000 "ATA"` or `<optimized out>`. */
  text: string;
  typeName: string;
  /** False where `text` is a label that says why there is no value. */
  available: boolean;
  /** With `size`, the bytes that hold the value, if it is in memory. */
  address?: number;
  size?: number;
  /** The value of a pointer. */
  pointsTo?: number;
  /** The value of an integer, an enumeration or a pointer. */
  integer?: bigint;
  /** Evaluates to this value in the same frame. */
  expression?: string;
  /** `children` gives this many elements, and is best asked for a page at a time. */
  indexedCount: number;
  namedCount: number;
  children(start?: number, count?: number): Variable[];
  /**
   * Stores the value of the expression `text`, and gives the variable as it then is. Throws an
   * InputError if it cannot.
   */
  assign(text: string): Variable;
}

export interface Completion {
  label: string;
  kind: 'variable' | 'field' | 'function' | 'type' | 'constant' | 'register';
  /** The label replaces the text from this index to the end. */
  start: number;
}
