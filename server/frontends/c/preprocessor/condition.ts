import { LimitError, LIMITS } from '../limits';
import type { Macros } from './macros';
import { closerOf, integerOf, type Token } from '../text/token';

type Operation = (left: bigint, right: bigint) => bigint | boolean;

/** Loosest first. */
const PRECEDENCE: Record<string, Operation>[] = [
  { '||': (a, b) => a !== 0n || b !== 0n },
  { '&&': (a, b) => a !== 0n && b !== 0n },
  { '|': (a, b) => a | b },
  { '^': (a, b) => a ^ b },
  { '&': (a, b) => a & b },
  { '==': (a, b) => a === b, '!=': (a, b) => a !== b },
  { '<': (a, b) => a < b, '<=': (a, b) => a <= b, '>': (a, b) => a > b, '>=': (a, b) => a >= b },
  { '<<': (a, b) => a << (b & 63n), '>>': (a, b) => a >> (b & 63n) },
  { '+': (a, b) => a + b, '-': (a, b) => a - b },
  {
    '*': (a, b) => a * b,
    '/': (a, b) => (b === 0n ? 0n : a / b),
    '%': (a, b) => (b === 0n ? 0n : a % b),
  },
];

const UNARY = new Map<string, (operand: bigint) => bigint>([
  ['!', (a) => BigInt(a === 0n)],
  ['~', (a) => ~a],
  ['-', (a) => -a],
  ['+', (a) => a],
]);

/** Replaces the questions that must be answered before macros are expanded. */
function answerQuestions(
  line: readonly Token[],
  macros: Macros,
  hasInclude: (tokens: readonly Token[]) => boolean,
): Token[] {
  const tokens: Token[] = [];
  for (let index = 0; index < line.length; index++) {
    const token = line[index];
    const bracketed = line[index + 1]?.text === '(';
    if (token.text !== 'defined' && !(token.text === '__has_include' && bracketed)) {
      tokens.push(token);
      continue;
    }
    const end = bracketed ? closerOf(line, index + 1) : index + 1;
    const subject = bracketed ? line.slice(index + 2, end) : line.slice(end, end + 1);
    const answer =
      token.text === 'defined' ? macros.defined.has(subject[0]?.text) : hasInclude(subject);
    tokens.push(token.standIn(String(Number(answer)), 'number'));
    index = end;
  }
  return tokens;
}

/** Whether the condition of an `#if` holds. As in a compiler, a name that is no macro is 0. */
export function isTrue(
  line: readonly Token[],
  macros: Macros,
  hasInclude: (tokens: readonly Token[]) => boolean,
): boolean {
  const tokens = answerQuestions(
    macros.expand(answerQuestions(line, macros, hasInclude)),
    macros,
    hasInclude,
  );
  let index = 0;
  const accept = (text: string): boolean => tokens[index]?.text === text && ++index > 0;

  const operand = (depth: number): bigint => {
    const token = tokens[index++];
    if (!token) return 0n;
    if (depth > LIMITS.nesting)
      throw new LimitError(`This condition nests more than ${LIMITS.nesting} deep.`, token);
    const unary = UNARY.get(token.text);
    if (unary) return unary(operand(depth + 1));
    if (token.kind === 'name' && tokens[index]?.text === '(') index = closerOf(tokens, index) + 1;
    if (token.text !== '(') return integerOf(token) ?? 0n;
    const value = conditional(depth + 1);
    accept(')');
    return value;
  };
  const binary = (loosest: number, depth: number): bigint => {
    for (let left = operand(depth); ;) {
      const text = tokens[index]?.kind === 'punctuation' ? tokens[index].text : '';
      const level = PRECEDENCE.findIndex((operations) => text in operations);
      if (level < loosest) return left;
      index++;
      left = BigInt.asIntN(64, BigInt(PRECEDENCE[level][text](left, binary(level + 1, depth + 1))));
    }
  };
  const conditional = (depth: number): bigint => {
    const test = binary(0, depth);
    if (!accept('?')) return test;
    const whenTrue = conditional(depth + 1);
    accept(':');
    const whenFalse = conditional(depth + 1);
    return test === 0n ? whenFalse : whenTrue;
  };
  return conditional(0) !== 0n;
}
