import { isComparison } from '../../graph/operators';
import { controlFlowOf } from '../../graph/control-flow';
import {
  binary,
  constant,
  type Block,
  type Body,
  type Expression,
  type Instruction,
  type Operator,
  type Terminator,
  type Variable,
} from '../../graph/graph';
import {
  areDisjoint,
  constantBits,
  constantOf,
  expressionOfSlice,
  merged,
  sameBits,
  shifted,
  sliceOf,
  sourceBits,
  splitsByte,
  varyingMask,
  withConstantBits,
  type Bits,
} from './bits';
import { variable } from './overlaps';
import type { Cell } from '../../../runtime/x86/registers';
import { isConditionFlag, withOperands, withoutOverwritten } from './variables';

const SHIFTS = ['<<', '>>', 'u>>'];
const BITWISE = ['&', '|', '^'];
/** One for an expression, and one for each of its operands. */
const PLACES_PER_NODE = 3;

/** A value whose bits are copied elsewhere. */
interface Source {
  id: number;
  step: Instruction | Terminator;
  expression: Expression;
  width: number;
  /** Keeps it for the later steps that use it. */
  keeper?: Variable;
}

interface Rewritten {
  expression: Expression;
  /** Worked out only where a mask, a shift or a copy needs them. */
  bits?: Bits;
}

/** A compiler puts a field in its place with LEA or ADD as readily as with SHL and OR. */
function asBitwise(
  { bits }: Rewritten,
  operator: Operator,
  right: Rewritten,
): { operator: Operator; right: Rewritten } | undefined {
  if (!bits || constantOf(bits) !== undefined) return undefined;
  const value = right.expression.kind === 'constant' ? right.expression.value : undefined;
  const count = Math.log2(value ?? NaN);
  if (operator === '*' && Number.isInteger(count))
    return { operator: '<<', right: { expression: constant(count), bits: constantBits(count) } };
  const added = value === undefined ? right.bits : constantBits(value);
  return operator === '+' && added && areDisjoint(bits, added)
    ? { operator: '|', right: { ...right, bits: added } }
    : undefined;
}

/**
 * Machine code takes several instructions, and often several widths of a register, to get at a bit-field or a truth value.
 * This says each such value in one way, as a slice of where it came from, so that the analysis knows it and recognizes it again.
 */
class BitFields {
  private readonly sources: Source[] = [];
  /** By step, then by the place of the expression in it. */
  private readonly sourcesOfSteps = new Map<Instruction | Terminator, Source[]>();
  private readonly atStart: (Map<Variable, Bits> | undefined)[] = [new Map()];
  private variableCount: number;
  private isSettled = false;
  private known = new Map<Variable, Bits>();
  private step: Instruction | Terminator = { op: 'stop' };
  private place = 0;
  private output: Instruction[] = [];

  constructor(
    private readonly body: Body,
    private readonly cells: readonly Cell[],
  ) {
    this.variableCount = body.variableCount;
  }

  run(): Body {
    const { order, rank, successors } = controlFlowOf(this.body);
    const blocks = [...this.body.blocks];
    while (!this.isSettled) {
      this.isSettled = true;
      for (const index of order) {
        this.known = new Map(this.atStart[index]);
        blocks[index] = this.rewriteBlock(this.body.blocks[index]);
        for (const next of successors[index])
          if (this.arrive(next) && rank[next] <= rank[index]) this.isSettled = false;
      }
    }
    return {
      ...this.body,
      blocks: blocks.map(withoutOverwritten),
      variableCount: this.variableCount,
    };
  }

  /** Returns whether that lost any knowledge. */
  private arrive(block: number): boolean {
    const known = (this.atStart[block] ??= new Map(this.known));
    const { size } = known;
    for (const [index, bits] of known)
      if (!sameBits(bits, this.known.get(index))) known.delete(index);
    return known.size < size;
  }

  private rewriteBlock({ instructions, end, cost }: Block): Block {
    this.output = [];
    for (const instruction of instructions) this.output.push(this.rewriteStep(instruction));
    return { instructions: this.output, end: this.rewriteStep(end), cost };
  }

  private rewriteStep<Step extends Instruction | Terminator>(step: Step): Step {
    this.step = step;
    this.place = 0;
    let last: Bits | undefined;
    const rewritten = withOperands(step, (operand) => {
      const { expression, bits } = this.rewrite(operand, step.op === 'assign');
      last = bits;
      const isStored = step.op === 'store' && operand === step.value;
      return bits && (isStored || step.op === 'call')
        ? this.handedOn(expression, bits, isStored)
        : expression;
    });
    if (step.op === 'assign' && last) this.known.set(step.variable, last);
    else if (step.op === 'assign') this.known.delete(step.variable);
    else if (step.op === 'call')
      for (const changed of [step.result ?? -1, ...(step.clobbers ?? [])])
        this.known.delete(changed);
    return rewritten;
  }

  /** What is masked and stored, or put together and passed, is most likely a set of options. */
  private handedOn(expression: Expression, bits: Bits, isStored: boolean): Expression {
    const slice = sliceOf(bits);
    if (!slice || !splitsByte(slice.varying) || !(isStored || slice.shift < 0 || slice.ones !== 0))
      return expression;
    const source = this.sources[slice.source - 1];
    return source.width === 1
      ? expression
      : expressionOfSlice(slice, this.reference(source), source.width, true);
  }

  private rewrite(expression: Expression, isKept = false): Rewritten {
    switch (expression.kind) {
      case 'constant':
        return { expression, bits: isKept ? constantBits(expression.value) : undefined };
      case 'variable':
        return this.rewriteVariable(expression, isKept);
      case 'load':
        return {
          expression: { ...expression, address: this.rewrite(expression.address).expression },
        };
      case 'element':
        return { expression: { ...expression, index: this.rewrite(expression.index).expression } };
      case 'binary':
        return this.rewriteBinary(expression, isKept);
      default:
        return { expression };
    }
  }

  private rewriteVariable(
    expression: Expression & { kind: 'variable' },
    isKept: boolean,
  ): Rewritten {
    const [bits, place] = [this.known.get(expression.variable), (this.place += PLACES_PER_NODE)];
    const { size } = this.cells[expression.variable];
    const width = isConditionFlag(expression) ? 1 : 8 * size;
    return !bits && isKept && width < 32
      ? this.asSource(place, expression, width)
      : { expression, bits };
  }

  private rewriteBinary(original: Expression & { kind: 'binary' }, isKept: boolean): Rewritten {
    const takesBits = SHIFTS.includes(original.operator) || BITWISE.includes(original.operator);
    const [left, right] = [
      this.rewrite(original.left, takesBits),
      this.rewrite(original.right, takesBits),
    ];
    const bitwise = takesBits
      ? { operator: original.operator, right }
      : asBitwise(left, original.operator, right);
    const place = (this.place += PLACES_PER_NODE);
    if (!bitwise) {
      const { operator } = original;
      const expression = binary(operator, left.expression, right.expression);
      const isTruth = isComparison(operator) || operator === '&&' || operator === '||';
      return isTruth && isKept ? this.asSource(place, expression, 1) : { expression };
    }
    const { operator } = bitwise;
    const isShift = SHIFTS.includes(operator);
    const [first, second] = [
      this.withBits(left, place + 1),
      this.withBits(bitwise.right, place + 2),
    ];
    const expression = binary(operator, first.expression, second.expression);
    const count = constantOf(second.bits);
    if (isShift && count === undefined) return { expression };
    const own = this.asSource(place, expression, 32);
    const bits = isShift
      ? shifted(first.bits, operator, count ?? 0)
      : merged(first.bits, operator, second.bits, own.id);
    const [value, slice] = [constantOf(bits), sliceOf(bits)];
    if (value !== undefined) return { expression: constant(value), bits };
    if (slice && slice.source !== own.id) {
      const source = this.sources[slice.source - 1];
      return {
        expression: expressionOfSlice(slice, this.reference(source), source.width, false),
        bits,
      };
    }
    const hasOptions = operator === '|' && count === undefined && splitsByte(varyingMask(bits));
    return {
      expression: hasOptions
        ? withConstantBits(this.kept(this.sources[own.id - 1]), bits)
        : own.expression,
      bits,
    };
  }

  private withBits({ expression, bits }: Rewritten, place: number): Required<Rewritten> {
    return bits ? { expression, bits } : this.asSource(place, expression, 32);
  }

  private asSource(
    place: number,
    expression: Expression,
    width: number,
  ): Required<Rewritten> & { id: number } {
    const { step } = this;
    const ofStep = this.sourcesOfSteps.get(step) ?? [];
    this.sourcesOfSteps.set(step, ofStep);
    if (!ofStep[place])
      this.sources.push((ofStep[place] = { id: this.sources.length + 1, step, expression, width }));
    const source = Object.assign(ofStep[place], { expression, width });
    if (source.keeper !== undefined)
      this.output.push({ op: 'assign', variable: source.keeper, value: expression });
    return {
      id: source.id,
      expression: this.reference(source),
      bits: sourceBits(source.id, width),
    };
  }

  private reference(source: Source): Expression {
    const isAtHand =
      source.keeper === undefined &&
      source.step === this.step &&
      source.expression.kind !== 'unknown';
    return isAtHand ? source.expression : this.kept(source);
  }

  /** This also gives a name to a value that has none, without which the analysis keeps none of its bits. */
  private kept(source: Source): Expression {
    this.isSettled &&= source.keeper !== undefined;
    return variable((source.keeper ??= this.variableCount++));
  }
}

/** `cells` gives the width of each variable. */
export function simplifyBitFields(body: Body, cells: readonly Cell[]): Body {
  return new BitFields(body, cells).run();
}
