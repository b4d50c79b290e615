// What the reader of assembly text needs to be told by whoever has the text.
import type { Register } from '../registers';
import type { Term } from '../terms';

export type Syntax = 'att' | 'intel';

export interface NamedSymbol {
  /** Its address, unless it is a constant. */
  value: Term;
  /** In Intel syntax, a variable's name alone stands for what it holds. */
  kind: 'variable' | 'code' | 'constant' | 'undeclared';
  /** Of a variable, or of each item of an array. */
  bytes?: number;
}

export interface Names {
  /** The processor's own registers need not be among these. */
  register(name: string): Register | undefined;
  /** Asked of labels too, `1f` and `$` among them. */
  symbol(name: string): NamedSymbol | undefined;
}
