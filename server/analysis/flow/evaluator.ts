// Works out the value of an expression in a state.
import type { Expression, Load, SymbolAddress } from '../../graph/graph';
import { foldWide, type Halves } from '../../graph/operators';
import { combine, operandOf } from '../values/arithmetic';
import { NONZERO } from '../values/number-set';
import { frameTerm } from '../values/terms';
import {
  isConstant,
  number,
  symbolic,
  UNKNOWN_VALUE,
  type Operand,
  type Symbolic,
  type Value,
} from '../values/value';
import { arrayAt, elementOf, memberOf } from './addresses';
import { addressIn, load } from './loads';
import type { Run } from './run';
import type { State } from './state';

/** Branches may have found out more about it: `state.constraints` can refine it. */
export function evaluate(run: Run, state: State, expression: Expression): Value {
  switch (expression.kind) {
    case 'unknown':
      return UNKNOWN_VALUE;
    case 'constant':
      return number(expression.value);
    case 'variable':
      return state.variables[expression.variable] ?? UNKNOWN_VALUE;
    case 'flags':
      return { kind: 'flags', saved: state.flag, owed: false };
    case 'symbol':
      return symbolValue(run, state, expression);
    case 'string':
      return run.memory.globals.addressOfString(expression.text);
    case 'frame':
      return frameAddress(run, expression.slot);
    case 'member':
      return memberOf(run, operand(run, state, expression.base), expression.field);
    case 'array':
      return arrayAt(operand(run, state, expression.base), expression.bytes);
    case 'element': {
      const base = operand(run, state, expression.base);
      const index = state.constraints.refine(operand(run, state, expression.index));
      return elementOf(run, base, index, expression.stride);
    }
    case 'load':
      return load(run, state, evaluateAddress(run, state, expression.address), expression);
    case 'binary': {
      const left = evaluate(run, state, expression.left);
      const right = evaluate(run, state, expression.right);
      return combine(run.terms, expression.operator, left, right);
    }
    case 'wide':
      return wideValue(run, state, expression);
  }
}

export function evaluateFully(run: Run, state: State, expression: Expression): Value {
  return state.constraints.refine(evaluate(run, state, expression));
}

export function evaluateAddress(run: Run, state: State, expression: Expression): Symbolic {
  return addressIn(run, state, evaluate(run, state, expression));
}

function operand(run: Run, state: State, expression: Expression): Operand {
  return operandOf(run.terms, evaluate(run, state, expression));
}

function frameAddress(run: Run, slot: number): Symbolic {
  const targets = [run.memory.globals.locations.ofFunction(run.graph.symbol, 'local', slot)];
  return symbolic(frameTerm(slot), { numbers: NONZERO, targets });
}

function symbolValue(run: Run, state: State, { name, undeclared }: SymbolAddress): Value {
  const address = run.memory.globals.addressOf(name);
  if (!undeclared || run.leadsToCode(address.targets![0])) return address;
  // By custom a name in capitals is a constant, and any other a variable.
  const isVariable = /[a-z]/.test(name);
  if (isVariable) {
    const access: Load = { kind: 'load', address: { kind: 'symbol', name }, bytes: 4 };
    return load(run, state, address, access);
  }
  const term = run.terms.of(address.term, { offset: 0 }, { offset: 0 });
  return symbolic(term, { unresolved: true, targets: address.targets });
}

function wideValue(run: Run, state: State, expression: Expression & { kind: 'wide' }): Value {
  const { operator, half } = expression;
  const halves = ({ low, high }: Halves<Expression>): Halves<Value> => ({
    low: evaluateFully(run, state, low),
    high: evaluateFully(run, state, high),
  });
  const left = halves(expression.left);
  const right = halves(expression.right);
  const leftNumbers = constantsIn(left);
  const rightNumbers = constantsIn(right);
  if (leftNumbers && rightNumbers) {
    const result = foldWide(operator, leftNumbers, rightNumbers);
    return result ? number(result[half]) : UNKNOWN_VALUE;
  }
  if (operator === '*' && half === 'low') return combine(run.terms, '*', left.low, right.low);
  const isNarrow = isConstant(left.high, 0) && isConstant(right.high, 0);
  if (isNarrow && (operator === 'u/' || operator === 'u%'))
    return half === 'low' ? combine(run.terms, operator, left.low, right.low) : number(0);
  // A part may be an address, which must not be lost sight of.
  for (const part of [left.low, left.high, right.low, right.high]) run.escape(part);
  return UNKNOWN_VALUE;
}

function constantsIn({ low, high }: Halves<Value>): Halves<number> | undefined {
  if (low.kind !== 'number' || high.kind !== 'number') return undefined;
  return { low: low.value, high: high.value };
}
