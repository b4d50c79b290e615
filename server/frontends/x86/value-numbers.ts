import { controlFlowOf } from '../../graph/control-flow';
import type { Body, Expression, Instruction, Terminator, Variable } from '../../graph/graph';

/** A value as `base + offset`. Bases are equal if they are worked out alike, whatever has been stored in between. */
export interface Sum {
  base: number;
  offset: number;
}

const WIDTH_MASKS = [0xff, 0xffff];

/** Recognizes an address or a count again, whichever registers and stack slots it has been through. */
export class ValueNumbers {
  private readonly bases = new Map<string, number>();
  private held = new Map<Variable, Sum>();

  constructor(private readonly body: Body) {}

  /** During a visit, `sumOf` gives the values from just before the step. */
  forEachStep(visit: (step: Instruction | Terminator, block: number) => void): void {
    const { order, predecessors, loops } = controlFlowOf(this.body);
    const atEnd: (Map<Variable, Sum> | undefined)[] = [];
    for (const block of order) {
      const arriving = predecessors[block].flatMap((from) => atEnd[from] ?? []);
      const changed = new Set(
        loops
          .get(block)
          ?.blocks.flatMap((member) => this.body.blocks[member].instructions.flatMap(writtenBy)),
      );
      this.held = new Map(arriving[0]);
      for (const other of arriving.slice(1))
        for (const index of [...this.held.keys(), ...other.keys()])
          if (!sameSum(this.held.get(index), other.get(index))) changed.add(index);
      for (const index of changed) this.held.set(index, this.named(`${index} at ${block}`));
      const { instructions, end } = this.body.blocks[block];
      for (const step of instructions) {
        visit(step, block);
        for (const index of writtenBy(step))
          this.held.set(index, step.op === 'assign' ? this.sumOf(step.value) : this.unique());
      }
      visit(end, block);
      atEnd[block] = this.held;
    }
  }

  sumOf(expression: Expression): Sum {
    switch (expression.kind) {
      case 'constant':
        return { ...this.named('zero'), offset: expression.value };
      case 'variable':
        return this.held.get(expression.variable) ?? this.named(`${expression.variable} at entry`);
      case 'symbol':
        return this.named(`@${expression.name}`);
      case 'frame':
        return this.named(`local ${expression.slot}`);
      case 'load':
        return this.contentOf(this.sumOf(expression.address));
      case 'element':
        return this.named(
          `${keyOf(this.sumOf(expression.base))}[${keyOf(this.sumOf(expression.index))} ${expression.stride}]`,
        );
      case 'binary':
        return this.calculate(expression);
      default:
        return this.unique();
    }
  }

  contentOf(address: Sum): Sum {
    return this.named(`[${keyOf(address)}]`);
  }

  private calculate({ operator, left, right }: Expression & { kind: 'binary' }): Sum {
    const first = this.sumOf(left);
    if (right.kind === 'constant' && (operator === '+' || operator === '-'))
      return {
        base: first.base,
        offset: first.offset + (operator === '+' ? right.value : -right.value),
      };
    if (right.kind === 'constant' && operator === '&' && WIDTH_MASKS.includes(right.value))
      return first;
    return this.named(`${keyOf(first)} ${operator} ${keyOf(this.sumOf(right))}`);
  }

  private named(name: string): Sum {
    if (!this.bases.has(name)) this.bases.set(name, this.bases.size);
    return { base: this.bases.get(name) as number, offset: 0 };
  }

  private unique(): Sum {
    return this.named(`#${this.bases.size}`);
  }
}

export function keyOf({ base, offset }: Sum): string {
  return `${base}+${offset}`;
}

function sameSum(first: Sum | undefined, second: Sum | undefined): boolean {
  return first?.base === second?.base && first?.offset === second?.offset;
}

function writtenBy(step: Instruction): readonly Variable[] {
  if (step.op !== 'call') return step.op === 'assign' ? [step.variable] : [];
  return step.result === undefined
    ? (step.clobbers ?? [])
    : [step.result, ...(step.clobbers ?? [])];
}
