// The small graph that both front ends lower to. The analysis and the rules see nothing else.
import { intern } from '../support/intern';
import type { Comparison, Operator } from './operators';

/** A range of source, an instruction of a module, or both. Lines and columns count from 1; the end column is exclusive. */
export interface Site {
  file?: string;
  line?: number;
  column?: number;
  endLine?: number;
  endColumn?: number;
  module?: string;
  offset?: number;
}

/** A slot of one function, numbered from 0: a C local, a temporary, a register, a condition flag or a stack slot. */
export type Variable = number;

export type { Comparison, Operator };

/** Expressions have no side effects. */
export type Expression =
  | { kind: 'unknown' }
  | { kind: 'constant'; value: number }
  | { kind: 'variable'; variable: Variable }
  /** The address of a function or of data. Add a constant to it with `+`. An undeclared name may equally be a constant. */
  | { kind: 'symbol'; name: string; undeclared?: boolean; site?: Site; spelled?: boolean }
  /** The address of a local that lives in memory, because its address is taken. */
  | { kind: 'frame'; slot: number }
  /** The address of a C field. `step` is `structure:field`, and `eventRoutine` says that it lies where an AES event keeps its routine. */
  | { kind: 'member'; base: Expression; field: string; step: string; eventRoutine: boolean }
  /** The address of an element. Machine code gives the stride in bytes and, if it can, the length of the table. */
  | { kind: 'element'; base: Expression; index: Expression; stride?: number; count?: number }
  /** In a constant table, `column` has the number for each index, or null where that is not known. */
  | {
      kind: 'load';
      address: Expression;
      volatile?: boolean;
      column?: { index: Expression; values: readonly (number | null)[] };
    }
  | { kind: 'binary'; operator: Operator; left: Expression; right: Expression }
  /** EFLAGS, as PUSHFD reads it. */
  | { kind: 'flags' };

export interface Call {
  op: 'call';
  /** A `symbol` for a direct call, `unknown` for one that the front end cannot follow, or any other expression. */
  target: Expression;
  /** First argument first. Surplus ones are harmless. */
  arguments: readonly Expression[];
  result?: Variable;
  /** Variables that hold nothing known after the call, unless the callee names them in `registerResults`. */
  clobbers?: readonly Variable[];
  site: Site;
  /** The callee's name alone, if the user's text spells it. */
  nameSite?: Site;
  /** The structure that the first argument points at, where the source says. */
  pointee?: string;
}

export type Instruction =
  | Call
  /** One that `savesFlags` matters even if nothing reads it: that is how a save gets lost. */
  | { op: 'assign'; variable: Variable; value: Expression; site?: Site; savesFlags?: boolean }
  | { op: 'store'; address: Expression; value: Expression; site?: Site }
  /** Nothing is known any more of the memory there, but for saved flags. */
  | { op: 'clobber'; address: Expression; site?: undefined }
  | { op: 'disable' | 'enable'; site: Site }
  /** POPFD. To save the flags, assign or store the expression `flags`. */
  | { op: 'restore'; value: Expression; site: Site }
  /** STD or CLD. */
  | { op: 'direction'; set: boolean; site: Site }
  /** A port access, with `value` if it writes. `count` is the repeat count of a string instruction. */
  | { op: 'port'; port: Expression; value?: Expression; count?: Expression; site: Site }
  /** A repeated string instruction that touches no port and always runs `count` times. */
  | { op: 'repeat'; count: Expression; site: Site }
  /** Code that the front end cannot read. It becomes a note, and the interrupt flag is unknown after it. */
  | { op: 'opaque'; reason: string; site: Site };

export interface Return {
  op: 'return';
  /** Absent in a function that returns nothing. */
  value?: Expression;
  /** Which of EBX, ESI, EDI, EBP and ESP provably differ from their values at entry, callees included. */
  changedRegisters?: readonly string[];
  /** It ends another routine too, and the driver calls this one itself. */
  borrowed?: boolean;
  site: Site;
}

/** Targets are indexes into `Body.blocks`. */
export type Terminator =
  | Return
  | { op: 'jump'; target: number; site?: Site }
  /** The site of a loop's exit test is where a timing finding lands. */
  | { op: 'branch'; condition: Expression; whenTrue: number; whenFalse: number; site: Site }
  | {
      op: 'switch';
      value: Expression;
      cases: readonly { value: number; target: number }[];
      otherwise: number;
      site: Site;
    }
  | { op: 'iret'; site: Site }
  /** Control goes nowhere that is known. */
  | { op: 'stop' };

export interface Block {
  instructions: Instruction[];
  end: Terminator;
  /** The fewest machine instructions that the block can take. Port, repeat and call times are added by the analysis. */
  cost: number;
}

/** Never changed once it is analysed: results are cached by its identity. */
export interface Body {
  /** Control starts in block 0. */
  blocks: readonly Block[];
  variableCount: number;
  /** The variable that receives each argument. */
  parameters: readonly Variable[];
  /** Machine code numbers its registers alike in every function. These start with the caller's values... */
  registerParameters?: readonly Variable[];
  /** ...and these are copied back to a machine-code caller. */
  registerResults?: readonly Variable[];
  /** The indexes of the parameters that are buffers, through which it may fill a structure as plain bytes. */
  buffers?: readonly number[];
  /** Addresses are made by `member` and `element` alone, so `+` is plain arithmetic. */
  typed?: boolean;
}

export interface FunctionGraph {
  /** Unique in the program. A name that is private to a file carries a suffix: see `privateSymbol`. */
  symbol: string;
  /** As the user knows it. */
  name: string;
  body: Body;
  nameSite: Site;
  /** The whole definition. */
  site: Site;
  /** Added to the lines of all the sites above, so that a function that only moved keeps its body. */
  lineShift?: number;
  /** It is not the user's code: whatever happens inside is shown at the call. */
  library?: boolean;
}

/** A pointer in initialized data, or any field of a structure that holds one or may be changed. Both expressions are constant. */
export interface Initializer {
  address: Expression;
  value: Expression;
  /** It lies in a structure that is declared `const`. */
  isConstant?: boolean;
}

/** What a comment asks for. It applies to `line`: the comment's own, or the next with code if the comment stands alone. */
export type Annotation = { file: string; line: number; site: Site } & (
  { kind: 'level'; level: string } | { kind: 'ignore'; rules: readonly string[] }
);

/** Something that could not be resolved. It is said, and never made into a finding. */
export interface Note {
  kind: 'include' | 'limit' | 'syntax' | 'call' | 'entry' | 'level' | 'annotation';
  message: string;
  site: Site;
}

/** One source file or one module. */
export interface Unit {
  functions: readonly FunctionGraph[];
  initializers: readonly Initializer[];
  annotations: readonly Annotation[];
  notes: readonly Note[];
}

export const UNKNOWN: Expression = { kind: 'unknown' };

export function constant(value: number): Expression {
  return { kind: 'constant', value: value | 0 };
}

export function binary(operator: Operator, left: Expression, right: Expression): Expression {
  return { kind: 'binary', operator, left, right };
}

/** The symbol of a static function or variable. */
export function privateSymbol(name: string, file: string): string {
  return intern(`${name}\0${file}`);
}

export function nameOfSymbol(symbol: string): string {
  return symbol.split('\0', 1)[0];
}
