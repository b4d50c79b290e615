import { REGISTERS, type Cell } from '../../../../runtime/x86/registers';
import { variable, type Expression, type Instruction, type Variable } from '../../../graph/graph';
import { splitOffset } from '../module/naming';
import type { StackLayout } from './stack-layout';

/** A number, or the address of something. */
function isFixed(value: Expression): boolean {
  const { kind } = splitOffset(value).base;
  return kind === 'constant' || kind === 'symbol' || kind === 'frame';
}

function overlap(first: Cell, second: Cell): boolean {
  const isRegister = (cell: Cell): boolean => cell.variable < REGISTERS.length;
  if (isRegister(first) !== isRegister(second)) return false;
  const start = Math.max(first.position, second.position);
  return start < first.position + first.size && start < second.position + second.size;
}

/**
 * The constants that the block being lowered has put in variables. Where they are used in their
 * place, a pushed argument or a port number in DX needs no assignment.
 */
export class BlockConstants {
  private readonly values = new Map<Variable, Expression>();

  constructor(private readonly layout: StackLayout) {}

  read(index: Variable): Expression {
    return this.values.get(index) ?? variable(index);
  }

  note(instruction: Instruction): void {
    if (instruction.op === 'call') this.clear();
    if (instruction.op !== 'assign') return;
    const written = this.layout.cellOf(instruction.variable);
    for (const index of this.values.keys())
      if (overlap(written, this.layout.cellOf(index))) this.values.delete(index);
    if (isFixed(instruction.value)) this.values.set(instruction.variable, instruction.value);
  }

  clear(): void {
    this.values.clear();
  }
}
