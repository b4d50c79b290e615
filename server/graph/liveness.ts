// Finds the variables that may still be read at the start of each block.
import { controlFlowOf } from './control-flow';
import type { Block, Body, Expression, Variable } from './graph';
import { forEachExpression, type Step } from './walk';

/** A set of variables, a bit for each. */
type Bits = Uint32Array;

function has(bits: Bits, variable: Variable): boolean {
  return (bits[variable >> 5] & (1 << (variable & 31))) !== 0;
}

function add(bits: Bits, variable: Variable): void {
  bits[variable >> 5] |= 1 << (variable & 31);
}

export class Liveness {
  private readonly atStart: Bits[];

  constructor(private readonly body: Body) {
    const { order, successors } = controlFlowOf(body);
    const words = (body.variableCount + 31) >> 5;
    this.atStart = body.blocks.map(() => new Uint32Array(words));
    const written = body.blocks.map(() => new Uint32Array(words));
    for (const block of order) this.scan(body.blocks[block], this.atStart[block], written[block]);
    const backwards = order.toReversed();
    for (let hasGrown = true; hasGrown;) {
      hasGrown = false;
      for (const block of backwards) {
        const live = this.atStart[block];
        for (const next of successors[block]) {
          for (let word = 0; word < words; word++) {
            const added = this.atStart[next][word] & ~written[block][word] & ~live[word];
            live[word] |= added;
            if (added !== 0) hasGrown = true;
          }
        }
      }
    }
  }

  at(block: number): (variable: Variable) => boolean {
    const live = this.atStart[block];
    return (variable) => has(live, variable);
  }

  private scan({ instructions, end }: Block, read: Bits, written: Bits): void {
    const noteRead = (variable: Variable): void => {
      if (!has(written, variable)) add(read, variable);
    };
    const noteExpression = (expression: Expression): void => {
      if (expression.kind === 'variable') noteRead(expression.variable);
    };
    const scanStep = (step: Step): void => {
      forEachExpression(step, noteExpression);
      this.registersReadBy(step).forEach(noteRead);
      if (step.op === 'assign') add(written, step.variable);
      if (step.op !== 'call') return;
      if (step.result !== undefined) add(written, step.result);
      for (const variable of step.clobbers ?? []) add(written, variable);
    };
    instructions.forEach(scanStep);
    scanStep(end);
  }

  private registersReadBy(step: Step): readonly Variable[] {
    if (step.op === 'return') return this.body.registers?.results ?? [];
    return step.op === 'call' ? (step.registers ?? []) : [];
  }
}

const livenessByBody = new WeakMap<Body, Liveness>();

export function livenessOf(body: Body): Liveness {
  let liveness = livenessByBody.get(body);
  if (!liveness) {
    liveness = new Liveness(body);
    livenessByBody.set(body, liveness);
  }
  return liveness;
}
