// The values that instructions compute. A term has 32 bits and no side effect.
import type { Site } from '../formats/nlm/module';
import type { Size } from './instruction';
import type { Register } from './registers';

/** What a relocated word points at. */
export type Target = Site | { image: 'import'; name: string; offset: number };

/** A leading `u` means unsigned. A comparison gives 0 or 1. A shift takes its count modulo 32. */
export type Operator =
  | '=='
  | '!='
  | '<'
  | '<='
  | 'u<'
  | 'u<='
  | '&&'
  | '||'
  | '+'
  | '-'
  | '*'
  | '/'
  | '%'
  | 'u/'
  | 'u%'
  | '&'
  | '|'
  | '^'
  | '<<'
  | '>>'
  | 'u>>'
  /** Copies the sign of the left side's low bits, as many as the right side says, upwards. */
  | 'extend';

export interface Halves {
  low: Term;
  high: Term;
}

/** One half of an operation on 64 bits. */
export interface Wide {
  kind: 'wide';
  operator: '*' | '/' | '%' | 'u/' | 'u%';
  half: keyof Halves;
  left: Halves;
  right: Halves;
}

export interface Binary {
  kind: 'binary';
  operator: Operator;
  left: Term;
  right: Term;
}

/** As a value, it has zeros above its bytes. */
export interface Memory {
  kind: 'memory';
  address: Term;
  size: Size;
}

export type Location = Register | Memory;

export type Term =
  | Location
  | Binary
  | Wide
  /** `from` is what it is made of, so that an address among them is not lost sight of. */
  | { kind: 'unknown'; from?: Term[] }
  /** EFLAGS, as PUSHFD reads it. */
  | { kind: 'flags' }
  | { kind: 'constant'; value: number }
  | { kind: 'address'; target: Target };

export const UNKNOWN_TERM: Term = { kind: 'unknown' };

export function number(value: number): Term {
  return { kind: 'constant', value: value | 0 };
}

export function combine(left: Term, operator: Operator, right: Term | number): Term {
  return {
    kind: 'binary',
    operator,
    left,
    right: typeof right === 'number' ? number(right) : right,
  };
}

export function plus(term: Term, amount: number): Term {
  if (term.kind === 'constant') return number(term.value + amount);
  return amount === 0 ? term : combine(term, '+', amount);
}

export function memoryAt(address: Term, size: Size): Memory {
  return { kind: 'memory', address, size };
}

export function isLocation(term: Term | undefined): term is Location {
  return term?.kind === 'register' || term?.kind === 'memory';
}

/** The bits that fit in this many bytes. */
export function maskOf(size: number): number {
  return size >= 4 ? -1 : (1 << (8 * size)) - 1;
}

export function masked(value: Term, mask: number): Term {
  if (value.kind === 'constant') return number(value.value & mask);
  return mask === -1 ? value : combine(value, '&', mask);
}

export function truncate(value: Term, size: number): Term {
  return masked(value, maskOf(size));
}

export function signExtend(value: Term, size: number): Term {
  if (size >= 4) return value;
  const unused = 32 - 8 * size;
  if (value.kind === 'constant') return number((value.value << unused) >> unused);
  return combine(value, 'extend', 8 * size);
}

export function not(condition: Term): Term {
  return combine(condition, '==', 0);
}

export function isNegative(value: Term, size: number): Term {
  return combine(signExtend(value, size), '<', 0);
}

export function isBitSet(value: Term, position: Term): Term {
  const bit =
    position.kind === 'constant' ? number(1 << position.value) : combine(number(1), '<<', position);
  return combine(combine(value, '&', bit), '!=', 0);
}

/** The condition is 0 or 1. Once that is known, the side that is not chosen is masked by 0. */
export function choose(condition: Term, whenTrue: Term, whenFalse: Term): Term {
  return combine(
    combine(whenTrue, '&', combine(number(0), '-', condition)),
    '|',
    combine(whenFalse, '&', plus(condition, -1)),
  );
}

/** The terms that one is made of. */
export function partsOf(term: Term): readonly Term[] {
  switch (term.kind) {
    case 'memory':
      return [term.address];
    case 'binary':
      return [term.left, term.right];
    case 'wide':
      return [term.left.low, term.left.high, term.right.low, term.right.high];
    case 'unknown':
      return term.from ?? [];
    default:
      return [];
  }
}

export function mentions(term: Term, part: Term): boolean {
  return term === part || partsOf(term).some((inner) => mentions(inner, part));
}

/** The scaled index comes last, so that what it is added to is the start of a table. */
export function effectiveAddress(
  displacement: Term,
  base: Term | undefined,
  index: Term | undefined,
  scale: number,
): Term {
  const isDisplaced = displacement.kind !== 'constant' || displacement.value !== 0;
  const displaced = (term: Term): Term => (isDisplaced ? combine(term, '+', displacement) : term);
  if (!index) return base ? displaced(base) : displacement;
  if (!base) return displaced(combine(index, '*', scale));
  if (base === index) return displaced(combine(index, '*', scale + 1));
  return combine(displaced(base), '+', scale === 1 ? index : combine(index, '*', scale));
}
