import {
  binary,
  constant,
  type Block,
  type Body,
  type Expression,
  type Instruction,
  type Variable,
} from '../../graph/graph';
import { addVariablesOf } from './variables';

/** A register whose bits under `mask` are those of `low`, whatever the others are. */
interface LowPart {
  mask: number;
  low: Expression;
}

function operandOf(
  expression: Expression,
  operator: '&' | '+',
): { left: Expression; value: number } | undefined {
  const matches = expression.kind === 'binary' && expression.operator === operator;
  return matches && expression.right.kind === 'constant'
    ? { left: expression.left, value: expression.right.value }
    : undefined;
}

function lowPartOf(value: Expression, parts: ReadonlyMap<Variable, LowPart>): LowPart | undefined {
  if (value.kind === 'variable') return parts.get(value.variable);
  if (value.kind !== 'binary') return undefined;
  if (operandOf(value, '+')) {
    const part = lowPartOf(value.left, parts);
    return part && { mask: part.mask, low: binary('+', part.low, value.right) };
  }
  const mask = ~(operandOf(value.left, '&')?.value ?? 0);
  return value.operator === '|' &&
    value.right.kind === 'variable' &&
    (mask === 0xff || mask === 0xffff)
    ? { mask, low: value.right }
    : undefined;
}

function simplifyBlock(block: Block): Block {
  const parts = new Map<Variable, LowPart>();
  const instructions = block.instructions.map((step): Instruction => {
    if (step.op === 'call') parts.clear();
    if (step.op !== 'assign') return step;
    const masked = operandOf(step.value, '&');
    const [cut, own] = [masked && lowPartOf(masked.left, parts), lowPartOf(step.value, parts)];
    parts.delete(step.variable);
    if (own) parts.set(step.variable, own);
    for (const [register, { low }] of parts) {
      const read = new Set<Variable>();
      addVariablesOf(low, read);
      if (read.has(step.variable)) parts.delete(register);
    }
    return cut && cut.mask === masked?.value
      ? { ...step, value: binary('&', cut.low, constant(cut.mask)) }
      : step;
  });
  return { ...block, instructions };
}

/** `mov al, [count]`, `lea edx, [eax+1]` and `mov [count], dl` add to a byte, and the unknown rest of EAX plays no part. */
export function simplifyNarrowSums(body: Body): Body {
  return { ...body, blocks: body.blocks.map(simplifyBlock) };
}
