import { INT, type CType } from '../../../../runtime/c/types';
import {
  privateSymbol,
  type Expression,
  type FunctionGraph,
  type InitialBytes,
  type Initializer,
  type Reinterpretation,
} from '../../../graph/graph';
import type { PlainC } from '../dialect';
import { InlineAssembler } from '../assembly/assembler';
import type { ExpressionNode } from '../parser/syntax';
import type { Scope } from '../scope/scope';
import { WHOLE_FILE } from '../scope/tables';
import { Builder } from './builder';
import { Labels } from './statements/labels';
import { Places } from './values/places';
import { Sizes } from './types/sizes';
import type { SwitchLabels } from './statements/switches';

/** What lowering adds to the unit. */
export interface Output {
  functions: FunctionGraph[];
  initializers: Initializer[];
  initialBytes: InitialBytes[];
  reinterpretations: Reinterpretation[];
}

export function emptyOutput(): Output {
  return { functions: [], initializers: [], initialBytes: [], reinterpretations: [] };
}

/** Where `break`, `continue` and `case` belong. */
export interface Enclosing {
  break?: number;
  continue?: number;
  switch?: SwitchLabels;
}

/** The function that is being lowered. */
export interface CurrentFunction {
  returns: CType;
  /** Where a structure is to be returned. */
  resultAddress?: Expression;
  /** The variable of each word that it is passed. */
  parameters: number[];
  /** The words after the named parameters, once `va_start` has asked for them. */
  variadicArea?: Expression;
  addressTaken: ReadonlySet<string>;
}

/** All that is known while one declaration or definition at file scope is lowered. */
export class Context {
  readonly builder = new Builder();
  readonly labels = new Labels(this.builder);
  readonly sizes: Sizes;
  readonly places: Places;
  readonly assembler: InlineAssembler;
  /** The types of expressions that were lowered for nothing else. */
  readonly knownTypes = new Map<ExpressionNode, CType>();
  /** The function or variable that is being defined. What is private to it is named after it. */
  owner = '';
  function: CurrentFunction = { returns: INT, parameters: [], addressTaken: new Set() };
  enclosing: Enclosing = {};
  private readonly timesNamed = new Map<string, number>();

  constructor(
    readonly scope: Scope,
    readonly plain: PlainC,
    readonly output: Output,
  ) {
    this.sizes = new Sizes(scope);
    this.places = new Places(scope, this.sizes, this.builder);
    this.assembler = new InlineAssembler(this.builder, this.places, this.labels);
  }

  /** The symbol of a static name at file scope. */
  staticSymbol(name: string): string {
    return privateSymbol(name, this.scope.inFile('path', WHOLE_FILE) ?? '');
  }

  /** A new symbol for a static local, or for a compound literal outside a function. */
  innerSymbol(name: string): string {
    const times = (this.timesNamed.get(name) ?? 0) + 1;
    this.timesNamed.set(name, times);
    const suffix = times > 1 ? `#${times}` : '';
    return this.staticSymbol(`${this.owner}.${name}${suffix}`);
  }

  inBlock<Result>(lower: () => Result): Result {
    this.scope.enterBlock();
    this.labels.enterBlock();
    const result = lower();
    this.labels.leaveBlock();
    this.scope.leaveBlock();
    return result;
  }
}
