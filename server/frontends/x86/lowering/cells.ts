// AL, AX and EAX are separate variables, so that a count in CL is a plain counter whatever CH
// holds. So are the parts of a stack slot. A write of one updates those that it overlaps.
import { REGISTERS, type Cell } from '../../../../runtime/x86/registers';
import {
  binary,
  constant,
  variable,
  type Assignment,
  type Expression,
  type Instruction,
  type Variable,
} from '../../../graph/graph';
import { maskOf } from '../../../graph/operators';
import { addTo } from '../../../support/collections';

/** By the variable that is written. */
type Updates = ReadonlyMap<Variable, readonly Assignment[]>;

/** A positive distance is to the left. */
function shifted(value: Expression, bits: number): Expression {
  if (bits === 0) return value;
  return binary(bits > 0 ? '<<' : 'u>>', value, constant(Math.abs(bits)));
}

/** What `other` holds once `written` has changed. */
function valueAfter(written: Cell, other: Cell): Expression {
  const distance = 8 * (written.position - other.position);
  const moved = shifted(variable(written.variable), distance);
  const sticksOut = written.position + written.size > other.position + other.size;
  const needsCut = sticksOut && other.size < 4;
  const incoming = needsCut ? binary('&', moved, constant(maskOf(other.size))) : moved;
  const writtenBits = maskOf(written.size);
  const replacedBits = distance >= 0 ? writtenBits << distance : writtenBits >>> -distance;
  const keptBits = maskOf(other.size) & ~replacedBits;
  if (keptBits === 0) return incoming;
  return binary('|', binary('&', variable(other.variable), constant(keptBits)), incoming);
}

export function updatesAmong(cells: readonly Cell[]): Updates {
  const updates = new Map<Variable, Assignment[]>();
  const add = (written: Cell, other: Cell): void => {
    const value = valueAfter(written, other);
    addTo(updates, written.variable, { op: 'assign', variable: other.variable, value });
  };
  const sorted = cells.toSorted((first, second) => first.position - second.position);
  sorted.forEach((cell, index) => {
    const end = cell.position + cell.size;
    for (let next = index + 1; next < sorted.length && sorted[next].position < end; next++) {
      add(cell, sorted[next]);
      add(sorted[next], cell);
    }
  });
  return updates;
}

const REGISTER_UPDATES = updatesAmong(REGISTERS);

/** Keeps the registers, and the stack cells of one function, in step with those they overlap. */
export class Overlaps {
  private readonly stackUpdates: Updates;

  constructor(stackCells: readonly Cell[]) {
    this.stackUpdates = updatesAmong(stackCells);
  }

  updatesAfter(written: Variable | undefined): readonly Assignment[] {
    if (written === undefined) return [];
    return REGISTER_UPDATES.get(written) ?? this.stackUpdates.get(written) ?? [];
  }

  withUpdates(instructions: readonly Instruction[]): Instruction[] {
    const all: Instruction[] = [];
    for (const instruction of instructions) {
      all.push(instruction);
      if (instruction.op === 'assign') all.push(...this.updatesAfter(instruction.variable));
      if (instruction.op !== 'call') continue;
      all.push(...this.updatesAfter(instruction.result));
      all.push(...this.updatesAfter(instruction.resultHigh));
    }
    return all;
  }
}
