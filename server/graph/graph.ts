// The graph that both front ends lower to. The analysis and the rules see nothing else.
// Values have 32 bits, memory is made of bytes, and each access says how many it covers.
import { intern } from '../support/intern';
import { fold, type Halves, type Operator, type WideOperator } from './operators';

/**
 * A range of source, an instruction of a module, or both. Lines and columns count from 1, and the
 * end column is exclusive.
 */
export interface Site {
  file?: string;
  line?: number;
  column?: number;
  endLine?: number;
  endColumn?: number;
  module?: string;
  offset?: number;
}

/** A slot of one function, numbered from 0: a local, a temporary, a register or a stack slot. */
export type Variable = number;

/**
 * A member of a structure or a union. Two are the same if their names are. Bit-fields that share
 * bytes are one field, under the name of the first.
 */
export interface Field {
  structure: string;
  name: string;
  /** From the start of the structure. Absent, like `bytes`, if a missing header hides it. */
  offset?: number;
  bytes?: number;
  /** `structure` is a union, so its other fields share these bytes. */
  inUnion?: boolean;
}

/** The name of a structure or a union, then those of all that lie inside it at any depth. */
export type Structures = readonly string[];

/** The address of a function or of a variable. */
export interface SymbolAddress {
  kind: 'symbol';
  name: string;
  /** Nothing declares the name, so it may as well be a constant from a missing header. */
  undeclared?: boolean;
  site?: Site;
  /** `site` holds exactly the name. */
  spelled?: boolean;
}

/** What loads and stores have in common. */
export interface Access {
  address: Expression;
  bytes: 1 | 2 | 4;
  /** It has no type, as in machine code, so only its offset tells one field from another. */
  untyped?: boolean;
}

/** Gives the bytes with zeros above them. */
export interface Load extends Access {
  kind: 'load';
  volatile?: boolean;
}

/** Expressions have no side effects. An address is a number, so `+` moves it by bytes. */
export type Expression =
  | { kind: 'unknown' }
  | { kind: 'constant'; value: number }
  | { kind: 'variable'; variable: Variable }
  | SymbolAddress
  /** The address of a string literal. Each character of `text` is one byte; a zero follows. */
  | { kind: 'string'; text: string }
  /** The address of a local that lives in memory. Different slots never overlap. */
  | { kind: 'frame'; slot: number }
  /** The address of a field of the structure at `base`. */
  | { kind: 'member'; base: Expression; field: Field }
  /** `base` itself, known to start an array: what is indexed from it stays within `bytes`. */
  | { kind: 'array'; base: Expression; bytes?: number }
  /** `base + index * stride`. The stride is absent if a missing header hides it. */
  | { kind: 'element'; base: Expression; index: Expression; stride?: number }
  | Load
  | { kind: 'binary'; operator: Operator; left: Expression; right: Expression }
  /** One half of an operation on 64 bits that has no short form on 32. */
  | {
      kind: 'wide';
      operator: WideOperator;
      half: 'low' | 'high';
      left: Halves<Expression>;
      right: Halves<Expression>;
    }
  /** EFLAGS, as PUSHFD reads it. */
  | { kind: 'flags' };

export interface Call {
  op: 'call';
  /** A `symbol` for a direct call, `unknown` for one that cannot be followed, or a pointer. */
  target: Expression;
  /** First argument first, a word each. Surplus ones are harmless. */
  arguments: readonly Expression[];
  /** The registers that the callee may read. */
  registers?: readonly Variable[];
  result?: Variable;
  /** Receives the upper half of a result of 64 bits. */
  resultHigh?: Variable;
  /** Variables that hold nothing known after the call, unless the callee hands them back. */
  clobbers?: readonly Variable[];
  site: Site;
  /** The callee's name alone, if the user's text spells it. */
  nameSite?: Site;
  /** What the first argument points at, before any cast, where the source says. */
  pointee?: Structures;
}

export interface Assignment {
  op: 'assign';
  variable: Variable;
  value: Expression;
  /** Absent for a register or a temporary, which saved flags only pass through. */
  site?: Site;
  /** It must be kept even if nothing reads the variable: that is how a save gets lost. */
  savesFlags?: boolean;
}

/** Keeps the low bytes of the value. */
export interface Store extends Access {
  op: 'store';
  value: Expression;
  site?: Site;
}

/** Writes a run of bytes. */
export interface BlockWrite {
  op: 'write';
  address: Expression;
  /** May be unknown: then the run is as long as what it starts in. */
  bytes: Expression;
  contents:
    | { kind: 'copy'; from: Expression }
    /** The low `bytes` of the value, again and again. */
    | { kind: 'fill'; value: Expression; bytes: 1 | 2 | 4 }
    | { kind: 'unknown' };
  /** What is written, if it is a whole structure. */
  structures?: Structures;
  /** As for an `Access`. */
  untyped?: boolean;
  site?: Site;
}

export type Instruction =
  | Call
  | Assignment
  | Store
  | BlockWrite
  | { op: 'disable' | 'enable'; site: Site }
  /** POPFD. To save the flags, assign or store the expression `flags`. */
  | { op: 'restore'; value: Expression; site: Site }
  /** STD or CLD. */
  | { op: 'direction'; set: boolean; site: Site }
  /** A port access, with `value` if it writes. `count` is a string instruction's repeat count. */
  | { op: 'port'; port: Expression; value?: Expression; count?: Expression; site: Site }
  /** The time of a string instruction that touches no port and always runs `count` times. */
  | { op: 'repeat'; count: Expression; site: Site }
  /** Code that cannot be read. It becomes a note, and the interrupt flag is unknown after it. */
  | { op: 'opaque'; reason: string; site: Site };

export interface Return {
  op: 'return';
  /** Absent in a function that returns nothing. */
  value?: Expression;
  /** The upper half of a result of 64 bits. */
  high?: Expression;
  /** Those of EBX, ESI, EDI, EBP and ESP that surely differ from their values at entry. */
  changedRegisters?: readonly string[];
  /** How many bytes ESP surely is from the return address. Unless it is 0, RET goes astray. */
  stackSlip?: number;
  /** It ends another routine too, and the driver calls this one itself. */
  borrowed?: boolean;
  site: Site;
}

export interface Branch {
  op: 'branch';
  condition: Expression;
  whenTrue: number;
  whenFalse: number;
  /** The site of a loop's exit test is where a timing finding lands. */
  site: Site;
}

export interface Switch {
  op: 'switch';
  value: Expression;
  cases: readonly { value: number; target: number }[];
  otherwise: number;
  /** The cases cover an enumeration, so only a known constant is taken to match none. */
  coversAll?: boolean;
  site: Site;
}

/** Targets are indexes into `Body.blocks`. */
export type Terminator =
  | Return
  | Branch
  | Switch
  | { op: 'jump'; target: number; site?: Site }
  | { op: 'iret'; site: Site }
  /** Control goes nowhere that is known. */
  | { op: 'stop' };

export interface Block {
  instructions: Instruction[];
  end: Terminator;
  /** The fewest machine instructions that it can take, not counting ports, repeats and callees. */
  cost: number;
}

/** Functions that have these number their registers alike, and may pass values in them. */
export interface RegisterUse {
  /** These start with the caller's values... */
  parameters: readonly Variable[];
  /** ...and these are copied back. */
  results: readonly Variable[];
}

/** Never changed once it is analysed: results are cached by its identity. */
export interface Body {
  /** Control starts in block 0. */
  blocks: readonly Block[];
  variableCount: number;
  /** The variable that receives each argument. */
  parameters: readonly Variable[];
  registers?: RegisterUse;
}

export interface FunctionGraph {
  /** Unique in the program. A name that is private to a file comes from `privateSymbol`. */
  symbol: string;
  /** As the user knows it. */
  name: string;
  body: Body;
  nameSite: Site;
  /** The whole definition. */
  site: Site;
  /** Added to the lines of all its sites, so that a function that only moved keeps its body. */
  lineShift?: number;
  /** It is not the user's code: whatever happens inside is shown at the call. */
  library?: boolean;
}

/**
 * An address in initialized data, or a number in a field that may be changed. Neither expression
 * reads a variable or memory.
 */
export interface Initializer {
  address: Expression;
  value: Expression;
  /** Nothing changes it. */
  isConstant?: boolean;
}

/** The numbers that some bytes of a variable start with. A word that is an address is left out. */
export interface InitialBytes {
  symbol: string;
  offset: number;
  bytes: Uint8Array;
  /** Nothing changes them. Others are worth giving only for a table that holds functions. */
  isConstant: boolean;
}

/**
 * The program converts a pointer to this structure into a pointer to another or, with no `as`,
 * into something through which plain bytes can be reached.
 */
export interface Reinterpretation {
  structure: string;
  as?: string;
}

/**
 * What a comment asks for. It applies to `line`: the comment's own, or the next with code if the
 * comment stands alone.
 */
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
  initialBytes: readonly InitialBytes[];
  reinterpretations: readonly Reinterpretation[];
  /** The symbols that stand for many variables, whose bounds are not known: a module's data. */
  images: readonly string[];
  annotations: readonly Annotation[];
  notes: readonly Note[];
}

export const UNKNOWN: Expression = { kind: 'unknown' };

export function constant(value: number): Expression {
  return { kind: 'constant', value: value | 0 };
}

export function variable(slot: Variable): Expression {
  return { kind: 'variable', variable: slot };
}

/** Works out constants at once. */
export function binary(operator: Operator, left: Expression, right: Expression): Expression {
  if (left.kind === 'constant' && right.kind === 'constant') {
    const value = fold(operator, left.value, right.value);
    if (value !== undefined) return constant(value);
  }
  return { kind: 'binary', operator, left, right };
}

/** The symbol of a static function or variable. No name in a source has a zero character. */
export function privateSymbol(name: string, file: string): string {
  return intern(`${name}\0${file}`);
}

export function nameOfSymbol(symbol: string): string {
  return symbol.split('\0', 1)[0];
}
