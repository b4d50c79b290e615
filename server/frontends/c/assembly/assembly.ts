// The one form into which the three spellings of inline assembly are read.
import type { Syntax } from '../../../../runtime/x86/text/names';
import type { Token } from '../text/token';

export interface AssemblyLine {
  text: string;
  /** Present where the line is the user's own tokens, and not part of a string. */
  tokens?: [Token, Token];
}

/** How a C expression is handed to assembly, or takes a result from it. */
export interface Constraint {
  /** As in GNU's `[name] "r" (x)`. */
  name?: string;
  isInput: boolean;
  isOutput: boolean;
  /** It may be spelled out as a number, if it is one. */
  takesConstant: boolean;
  home:
    | { kind: 'register'; name: string }
    | { kind: 'any register' | 'memory' }
    /** EDX and EAX. */
    | { kind: 'pair' }
    | { kind: 'same as'; operand: number | string }
    | { kind: 'condition'; condition: number };
}

export interface Assembly {
  syntax: Syntax;
  lines: AssemblyLine[];
  /** One for each C expression that goes with it. */
  constraints: Constraint[];
  /** It has GNU's colons, so `%` starts a reference to an operand. */
  isTemplate?: boolean;
  clobbersMemory?: boolean;
  /** The C labels of `asm goto`. */
  labels?: string[];
  /** The register in which a `#pragma aux` function leaves its result. */
  result?: string;
}

export interface AssemblyStatement {
  assembly: Assembly;
  expressions: Token[][];
  /** The C variables that it may use as memory. */
  addressed: string[];
  /** The index of its last token. */
  end: number;
}

export const ASSEMBLY_KEYWORD = /^(asm|_asm|__asm|__asm__)$/;
/** A directive that stands for text which is not known, such as a macro from a missing header. */
export const UNKNOWN_TEXT = '.unknown';
