import {
  binary,
  constant,
  UNKNOWN,
  type Expression,
  type Instruction,
  type Variable,
} from '../../graph/graph';
import { REGISTERS, type Cell } from '../../../runtime/x86/registers';
import { maskOf } from '../../../runtime/x86/terms';

const REGISTER_VARIABLES = REGISTERS.map((register): Expression => ({
  kind: 'variable',
  variable: register.variable,
}));

export function variable(index: Variable): Expression {
  return REGISTER_VARIABLES[index] ?? { kind: 'variable', variable: index };
}

function contains(outer: Cell, inner: Cell): boolean {
  return (
    outer.position <= inner.position && inner.position + inner.size <= outer.position + outer.size
  );
}

/** What `other` holds once `written` has changed. */
function valueAfter(written: Cell, other: Cell, isOtherKnown: boolean): Expression {
  const bits = 8 * Math.abs(written.position - other.position);
  const value = variable(written.variable);
  const shifted = (operator: '<<' | 'u>>'): Expression =>
    bits === 0 ? value : binary(operator, value, constant(bits));
  if (written.size > 4 || other.size > 4) return UNKNOWN;
  if (contains(written, other)) return binary('&', shifted('u>>'), constant(maskOf(other.size)));
  if (!contains(other, written)) return UNKNOWN;
  const kept = constant(maskOf(other.size) & ~(maskOf(written.size) << bits));
  return binary(
    '|',
    binary('&', isOtherKnown ? variable(other.variable) : UNKNOWN, kept),
    shifted('<<'),
  );
}

/** A cell that shares a byte with a written one, and what it then holds if its other bytes are known, and if not. */
interface Overlap {
  other: Variable;
  ifKnown: Expression;
  otherwise: Expression;
}

/** By the variable that is written. */
function overlapsAmong(cells: readonly Cell[]): Map<Variable, Overlap[]> {
  const sorted = cells.toSorted((first, second) => first.position - second.position);
  const overlaps = new Map(cells.map((cell): [Variable, Overlap[]] => [cell.variable, []]));
  const add = (written: Cell, other: Cell): void => {
    const [ifKnown, otherwise] = [
      valueAfter(written, other, true),
      valueAfter(written, other, other.variable >= REGISTERS.length),
    ];
    overlaps.get(written.variable)?.push({ other: other.variable, ifKnown, otherwise });
  };
  sorted.forEach((cell, index) => {
    for (
      let next = index + 1;
      next < sorted.length && sorted[next].position < cell.position + cell.size;
      next++
    ) {
      add(cell, sorted[next]);
      add(sorted[next], cell);
    }
  });
  return overlaps;
}

const REGISTER_OVERLAPS = overlapsAmong(REGISTERS);

/** AL, AX and EAX are separate variables, so that `mov al, 20h` is known whatever EAX held. So are the parts of a stack slot. */
export class Overlaps {
  private readonly stackOverlaps: Map<Variable, Overlap[]>;

  constructor(stackCells: readonly Cell[]) {
    this.stackOverlaps = overlapsAmong(stackCells);
  }

  /** The assignments that must follow one to `written`. A wider register keeps its other bytes only if it is in `known`. */
  updatesAfter(
    written: Variable,
    known?: ReadonlySet<Variable>,
  ): (Instruction & { op: 'assign' })[] {
    const overlaps = REGISTER_OVERLAPS.get(written) ?? this.stackOverlaps.get(written) ?? [];
    return overlaps.map(({ other, ifKnown, otherwise }) => ({
      op: 'assign',
      variable: other,
      value: known?.has(other) ? ifKnown : otherwise,
    }));
  }

  /** Bytes from before the block are dropped: otherwise each `mov dx, port` would make the caller's EDX matter. */
  keptInStep(instructions: readonly Instruction[]): Instruction[] {
    const known = new Set<Variable>();
    const all: Instruction[] = [];
    for (const instruction of instructions) {
      all.push(instruction);
      const written =
        instruction.op === 'assign'
          ? instruction.variable
          : instruction.op === 'call'
            ? instruction.result
            : undefined;
      if (written === undefined) continue;
      for (const update of this.updatesAfter(written, known)) {
        all.push(update);
        if (update.value !== UNKNOWN) known.add(update.variable);
      }
      known.add(written);
    }
    return all;
  }
}
