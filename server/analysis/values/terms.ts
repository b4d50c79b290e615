// A term names a number that is not known, so that it is recognized when it is met again.
import type { Operator } from '../../graph/operators';

interface Common {
  /** Unique among the terms that can meet in one run of a function. */
  readonly id: number;
  /** The rank of the block that makes it. Inside a loop it means something new on each turn. */
  readonly rank: number;
}

/** The address of a function, a variable or a string. */
export interface GlobalTerm extends Common {
  readonly kind: 'global';
  /** Absent for a string. */
  readonly symbol?: string;
  readonly text?: string;
}

/** Something that the caller passes, as an argument or in memory. */
export interface InputTerm extends Common {
  readonly kind: 'input';
  readonly index: number;
  /** It is the address of a local of some caller. */
  readonly isObject: boolean;
}

/** Something that a function hands back, and that its caller has no name for yet. */
export interface OutputTerm extends Common {
  readonly kind: 'output';
  readonly index: number;
}

interface PlainTerm extends Common {
  /**
   * `frame` is the address of one of the function's locals, and `ghost` that of a variable that
   * only the analysis has. `local` is any other value that the function comes by. `anonymous`
   * names nothing: it stands where a value is taken out of its function.
   */
  readonly kind: 'frame' | 'ghost' | 'local' | 'anonymous';
}

export type Term = GlobalTerm | InputTerm | OutputTerm | PlainTerm;

/** The rank of what is the same all through a function. */
export const BEFORE_ENTRY = -1;

let lastingIds = 0;

/** The terms that outlast a run count downwards, and those of one run upwards. */
function lasting(): Common {
  lastingIds--;
  return { id: lastingIds, rank: BEFORE_ENTRY };
}

export const ANONYMOUS: Term = { kind: 'anonymous', ...lasting() };

export function newGlobalTerm(symbol: string | undefined, text?: string): GlobalTerm {
  return { kind: 'global', ...lasting(), symbol, text };
}

export function newLastingTerm(kind: 'ghost' | 'frame'): Term {
  return { kind, ...lasting() };
}

const inputs: InputTerm[] = [];
const objectInputs: InputTerm[] = [];
const outputs: OutputTerm[] = [];
const frames: Term[] = [];

export function inputTerm(index: number, isObject = false): InputTerm {
  const list = isObject ? objectInputs : inputs;
  list[index] ??= { kind: 'input', ...lasting(), index, isObject };
  return list[index];
}

export function outputTerm(index: number): OutputTerm {
  outputs[index] ??= { kind: 'output', ...lasting(), index };
  return outputs[index];
}

export function frameTerm(slot: number): Term {
  frames[slot] ??= newLastingTerm('frame');
  return frames[slot];
}

/** Whether it is the address of one known piece of memory, which no other object overlaps. */
export function isObject(term: Term): boolean {
  if (term.kind === 'input') return term.isObject;
  return term.kind === 'global' || term.kind === 'frame' || term.kind === 'ghost';
}

/** Whether it means the same in every function. */
export function isUniversal(term: Term): boolean {
  return term.kind === 'global' || term.kind === 'ghost';
}

/** A term and a number to add to it, or just the number. */
export interface Sum {
  term?: Term;
  offset: number;
}

interface Derived {
  operator: Operator | object;
  leftOffset: number;
  rightTerm: Term | undefined;
  rightOffset: number;
  term: Term;
}

/** Names the values that meet where paths join. */
export class Merge {
  private readonly names = new Map<number | string, Term>();

  constructor(
    private readonly terms: Terms,
    readonly rank: number,
  ) {}

  ofVariable(variable: number): Term {
    return this.named(variable);
  }

  ofCell(base: Term, offset: number, bytes: number): Term {
    return this.named(`${base.id} ${offset} ${bytes}`);
  }

  private named(key: number | string): Term {
    let term = this.names.get(key);
    if (!term) {
      term = this.terms.create(this.rank);
      this.names.set(key, term);
    }
    return term;
  }
}

/** The terms of one run of one function. Each instruction gets the same ones every time. */
export class Terms {
  /** That of the current block. */
  rank = 0;
  private instruction = 0;
  private serial = 0;
  private count = 0;
  /** By rank, by instruction, and in the order in which the instruction asks for them. */
  private readonly byInstruction: Term[][][] = [];
  private readonly derived = new Map<Term | undefined, Derived[]>();

  begin(rank: number, instruction: number): void {
    this.rank = rank;
    this.instruction = instruction;
    this.serial = 0;
  }

  create(rank: number): Term {
    return { kind: 'local', id: this.count++, rank };
  }

  fresh(): Term {
    const { rank, instruction, byInstruction } = this;
    byInstruction[rank] ??= [];
    byInstruction[rank][instruction] ??= [];
    const made = byInstruction[rank][instruction];
    if (this.serial === made.length) made.push(this.create(rank));
    return made[this.serial++];
  }

  /** The same term for the same operation on the same operands. A field may be the operator. */
  of(operator: Operator | object, left: Sum, right: Sum): Term {
    let known = this.derived.get(left.term);
    if (!known) {
      known = [];
      this.derived.set(left.term, known);
    }
    for (const other of known) {
      const isSameRight = other.rightOffset === right.offset && other.rightTerm === right.term;
      if (isSameRight && other.operator === operator && other.leftOffset === left.offset)
        return other.term;
    }
    const rank = Math.max(left.term?.rank ?? BEFORE_ENTRY, right.term?.rank ?? BEFORE_ENTRY);
    const term = this.create(rank);
    const { term: rightTerm, offset: rightOffset } = right;
    known.push({ operator, leftOffset: left.offset, rightTerm, rightOffset, term });
    return term;
  }
}
