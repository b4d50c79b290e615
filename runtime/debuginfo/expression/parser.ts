import { COMPOUND_ASSIGNMENTS, INFIX_OPERATORS } from '../../c/operators';
import { INT } from '../../c/types';
import { ofInteger } from '../values/value';
import type { InfixOperator, Node, Span } from './syntax';
import { TokenReader } from './token-reader';
import type { Token } from './tokens';
import { TypeParser } from './type-parser';

const SHIFT_PRECEDENCE = INFIX_OPERATORS.get('<<')?.precedence ?? 0;

/** `@` is gdb's: so many of the same, as an array. It binds between `<<` and `+`. */
const INFIXES = new Map<string, { operator: InfixOperator; precedence: number }>([
  ...INFIX_OPERATORS,
  ['@', { operator: '@', precedence: SHIFT_PRECEDENCE + 0.5 }],
]);

export const ASSIGNMENTS = ['=', ...COMPOUND_ASSIGNMENTS.keys()];

class Parser {
  private readonly types: TypeParser;

  constructor(
    private readonly reader: TokenReader,
    isTypeName: (name: string) => boolean,
  ) {
    this.types = new TypeParser(reader, isTypeName, () => this.enclosed(']'));
  }

  whole(): Node {
    const node = this.expression();
    if (this.reader.peek().kind !== 'end') this.reader.fail('an operator');
    return node;
  }

  private expression(): Node {
    const { reader } = this;
    const left = this.assignment();
    if (!reader.accept(',')) return left;
    const right = reader.nested(() => this.expression());
    return { kind: 'binary', operator: ',', left, right, ...reader.spanFrom(left) };
  }

  private assignment(): Node {
    const { reader } = this;
    const left = this.conditional();
    const text = reader.accept(...ASSIGNMENTS);
    if (!text) return left;
    const operator = COMPOUND_ASSIGNMENTS.get(text);
    const right = reader.nested(() => this.assignment());
    return { kind: 'assignment', operator, left, right, ...reader.spanFrom(left) };
  }

  private conditional(): Node {
    const { reader } = this;
    const condition = this.binary(0);
    if (!reader.accept('?')) return condition;
    const whenTrue = reader.nested(() => this.expression());
    reader.expect(':');
    const whenFalse = reader.nested(() => this.conditional());
    return { kind: 'conditional', condition, whenTrue, whenFalse, ...reader.spanFrom(condition) };
  }

  /** Reads the operators that bind tighter than `floor`. */
  private binary(floor: number): Node {
    const { reader } = this;
    let left = this.unary();
    for (;;) {
      const { kind, text } = reader.peek();
      const infix = kind === 'operator' ? INFIXES.get(text) : undefined;
      if (!infix || infix.precedence <= floor) return left;
      reader.next();
      const right = this.binary(infix.precedence);
      left = { kind: 'binary', operator: infix.operator, left, right, ...reader.spanFrom(left) };
    }
  }

  private increment(text: '++' | '--', left: Node, first: Span, givesOld: boolean): Node {
    const span = this.reader.spanFrom(first);
    const right: Node = { kind: 'literal', value: ofInteger(INT, 1), ...span };
    const operator = text === '++' ? '+' : '-';
    return { kind: 'assignment', operator, left, right, givesOld, ...span };
  }

  private unary(): Node {
    return this.reader.nested(() => this.prefixed());
  }

  private prefixed(): Node {
    const { reader } = this;
    const first = reader.peek();
    const step = reader.accept('++', '--');
    if (step) return this.increment(step, this.unary(), first, false);
    const operator = reader.accept('+', '-', '~', '!', '*', '&');
    if (operator)
      return { kind: 'unary', operator, operand: this.unary(), ...reader.spanFrom(first) };
    if (reader.accept('sizeof')) {
      const operand = this.types.inParentheses() ?? this.unary();
      return { kind: 'sizeof', operand, ...reader.spanFrom(first) };
    }
    const type = this.types.inParentheses();
    if (type) return { kind: 'cast', type, operand: this.unary(), ...reader.spanFrom(first) };

    let whole = this.primary();
    for (let longer = this.withSuffix(whole); longer; longer = this.withSuffix(whole))
      whole = longer;
    return whole;
  }

  private withSuffix(operand: Node): Node | undefined {
    const { reader } = this;
    const operator = reader.accept('.', '->', '[', '(', '++', '--');
    switch (operator) {
      case undefined:
        return undefined;
      case '.':
      case '->': {
        const name = reader.expectName("a member's name");
        return { kind: 'member', operand, name, ...reader.spanFrom(operand) };
      }
      case '[':
        return { kind: 'index', operand, index: this.enclosed(']'), ...reader.spanFrom(operand) };
      case '(':
        if (!reader.accept(')')) this.enclosed(')');
        return { kind: 'call', ...reader.spanFrom(operand) };
      default:
        return this.increment(operator, operand, operand, true);
    }
  }

  private enclosed(closer: string): Node {
    const node = this.expression();
    this.reader.expect(closer);
    return node;
  }

  private primary(): Node {
    const { reader } = this;
    const first = reader.peek();
    if (first.kind === 'literal') {
      reader.next();
      return { kind: 'literal', value: first.value, ...reader.spanFrom(first) };
    }
    if (first.kind === 'dollar')
      return { kind: 'dollar', name: reader.next().text.slice(1), ...reader.spanFrom(first) };
    if (reader.accept('(')) return { ...this.enclosed(')'), ...reader.spanFrom(first) };
    const qualifiers: string[] = [];
    while (reader.peek().kind === 'qualifier') qualifiers.push(reader.next().text);
    const name = reader.expectName('a value');
    return { kind: 'name', name, qualifiers, ...reader.spanFrom(first) };
  }
}

/**
 * C cannot be parsed without knowing which names are types. Only those that follow an opening
 * parenthesis are asked about.
 */
export function parse(tokens: readonly Token[], isTypeName: (name: string) => boolean): Node {
  return new Parser(new TokenReader(tokens), isTypeName).whole();
}
