import type { Context } from '../../debuginfo/contract';
import { compileExpression, evaluate, type Expression } from '../../debuginfo/expressions';
import type { Target } from '../../debuginfo/target';
import { InputError, messageOf } from '../../support/input-error';
import { errors } from '../errors';
import { bind, type Binding, type KnownModule, type Location } from './location';

export interface BreakpointRequest {
  location: Location;
  condition?: string;
  hitCondition?: string;
  /** Printed in place of stopping, with each `{expression}` filled in. */
  logMessage?: string;
}

const HIT_TESTS: Record<string, (count: number, given: number) => boolean> = {
  '=': (count, given) => count === given,
  '==': (count, given) => count === given,
  '>': (count, given) => count > given,
  '>=': (count, given) => count >= given,
  '<': (count, given) => count < given,
  '<=': (count, given) => count <= given,
  '%': (count, given) => count % given === 0,
};

function parseHitCondition(text: string): (count: number) => boolean {
  const match = /^\s*(==?|[<>]=?|%)?\s*(\d+)\s*$/.exec(text);
  if (!match) throw errors.badHitCount(text);
  const [, operator = '=', digits] = match;
  const given = Number(digits);
  if (operator === '%' && given === 0) throw errors.badHitCount(text);
  return (count) => HIT_TESTS[operator](count, given);
}

function textOf(expression: string, context: Context): string {
  try {
    return evaluate(expression, context).text;
  } catch (error) {
    return `<${messageOf(error)}>`;
  }
}

/** One breakpoint of any kind: where it is bound, and whether a hit matters. */
export class Breakpoint {
  binding: Binding = { addresses: new Map(), problem: 'The server has not started yet.' };
  private condition?: Expression;
  private hitTest?: (count: number) => boolean;
  /** The position of each counted hit, so that the count can be rewound with the machine. */
  private hits: number[] = [];

  constructor(
    readonly id: number,
    readonly request: BreakpointRequest,
  ) {}

  /** With a problem, the breakpoint stops nothing until a later call mends it. */
  bind(modules: readonly KnownModule[], target: Target): void {
    const { location, condition, hitCondition } = this.request;
    try {
      if (condition?.trim()) this.condition ??= compileExpression(condition);
      if (hitCondition?.trim()) this.hitTest ??= parseHitCondition(hitCondition);
      this.binding = bind(location, modules, target);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      this.binding = { addresses: new Map(), problem: error.message };
    }
  }

  /** Whether the condition holds, or why it cannot be evaluated. */
  test(context: () => Context): boolean | string {
    try {
      return this.condition?.isTrue(context()) ?? true;
    } catch (error) {
      const { condition } = this.request;
      return `The condition "${condition}" could not be evaluated: ${messageOf(error)}`;
    }
  }

  /** Counts a hit, and tells whether the hit count lets it act. */
  count(position: number): boolean {
    if (!this.hitTest) return true;
    this.hits.push(position);
    return this.hitTest(this.hits.length);
  }

  /** Whether the hit count let it act at this earlier position. */
  actedAt(position: number): boolean {
    if (!this.hitTest) return true;
    const index = this.hits.lastIndexOf(position);
    return index >= 0 && this.hitTest(index + 1);
  }

  forgetHitsAfter(position: number): void {
    this.hits.length = this.hits.findLastIndex((hit) => hit <= position) + 1;
  }

  logLine(context: Context): string {
    const { logMessage = '' } = this.request;
    return logMessage.replace(/\{([^{}]+)\}/g, (_whole, inner: string) => textOf(inner, context));
  }
}
