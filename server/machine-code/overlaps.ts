import { binary, constant, UNKNOWN, type Expression, type Instruction, type Variable } from '../analysis/graph';
import { maskOf, REGISTERS, type Cell } from './terms';

export function variable(index: Variable): Expression {
  return { kind: 'variable', variable: index };
}

function contains(outer: Cell, inner: Cell): boolean {
  return outer.position <= inner.position && inner.position + inner.size <= outer.position + outer.size;
}

/** What `other` holds once `written` has changed. */
function valueAfter(written: Cell, other: Cell, isOtherKnown: boolean): Expression {
  const bits = 8 * Math.abs(written.position - other.position);
  const value = variable(written.variable);
  const shifted = (operator: '<<' | 'u>>'): Expression => (bits === 0 ? value : binary(operator, value, constant(bits)));
  if (written.size > 4 || other.size > 4) return UNKNOWN;
  if (contains(written, other)) return binary('&', shifted('u>>'), constant(maskOf(other.size)));
  if (!contains(other, written)) return UNKNOWN;
  const kept = constant(maskOf(other.size) & ~(maskOf(written.size) << bits));
  return binary('|', binary('&', isOtherKnown ? variable(other.variable) : UNKNOWN, kept), shifted('<<'));
}

/** By variable: its cell, then the cells that share a byte with it. */
function overlapsAmong(cells: readonly Cell[]): Map<Variable, Cell[]> {
  const sorted = cells.toSorted((first, second) => first.position - second.position);
  const overlaps = new Map(cells.map((cell) => [cell.variable, [cell]]));
  sorted.forEach((cell, index) => {
    for (let next = index + 1; next < sorted.length && sorted[next].position < cell.position + cell.size; next++) {
      overlaps.get(cell.variable)?.push(sorted[next]);
      overlaps.get(sorted[next].variable)?.push(cell);
    }
  });
  return overlaps;
}

const REGISTER_OVERLAPS = overlapsAmong(REGISTERS);

/** AL, AX and EAX are separate variables, so that `mov al, 20h` is known whatever EAX held. So are the parts of a stack slot. */
export class Overlaps {
  private readonly stackOverlaps: Map<Variable, Cell[]>;

  constructor(stackCells: readonly Cell[]) {
    this.stackOverlaps = overlapsAmong(stackCells);
  }

  /** The assignments that must follow one to `written`. A wider register keeps its other bytes only if it is in `known`. */
  updatesAfter(written: Variable, known?: ReadonlySet<Variable>): (Instruction & { op: 'assign' })[] {
    const [cell, ...others] = REGISTER_OVERLAPS.get(written) ?? this.stackOverlaps.get(written) ?? [];
    return others.map((other) => ({
      op: 'assign',
      variable: other.variable,
      value: valueAfter(cell, other, other.variable >= REGISTERS.length || (known?.has(other.variable) ?? false)),
    }));
  }

  /** Bytes from before the block are dropped: otherwise each `mov dx, port` would make the caller's EDX matter. */
  keptInStep(instructions: readonly Instruction[]): Instruction[] {
    const known = new Set<Variable>();
    return instructions.flatMap((instruction) => {
      const written = instruction.op === 'assign' ? instruction.variable : instruction.op === 'call' ? instruction.result : undefined;
      if (written === undefined) return instruction;
      const updates = this.updatesAfter(written, known);
      known.add(written);
      for (const update of updates) if (update.value !== UNKNOWN) known.add(update.variable);
      return [instruction, ...updates];
    });
  }
}
