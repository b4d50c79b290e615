import { INT } from '../../c/types';
import { ofInteger } from '../values/value';
import { type Derivation, ExpressionError, type Node, type Span, type TypeSyntax } from './syntax';
import type { Token } from './tokens';

const MAX_NESTING = 200;

/** From the loosest to the tightest. `@` is gdb's: so many of the same, as an array. */
const BINARY_LEVELS = [
  '||',
  '&&',
  '|',
  '^',
  '&',
  '== !=',
  '< > <= >=',
  '<< >>',
  '@',
  '+ -',
  '* / %',
];
const PRECEDENCE = new Map(
  BINARY_LEVELS.flatMap((level, index) =>
    level.split(' ').map((operator) => [operator, index] as const),
  ),
);
export const ASSIGNMENTS = ['=', '+=', '-=', '*=', '/=', '%=', '&=', '|=', '^=', '<<=', '>>='];
const UNARY = ['+', '-', '~', '!', '*', '&'];
const QUALIFIERS = ['const', 'volatile'];
const TAGS = ['struct', 'union', 'enum'];
const BASIC_WORDS = [
  'void',
  'char',
  'short',
  'int',
  'long',
  'signed',
  'unsigned',
  'float',
  'double',
  '_Bool',
];

class Parser {
  private position = 0;
  private nesting = 0;

  constructor(
    private readonly tokens: Token[],
    private readonly isTypeName: (name: string) => boolean,
  ) {}

  whole(): Node {
    const node = this.expression();
    if (this.peek().kind !== 'end') this.fail('an operator');
    return node;
  }

  private peek(ahead = 0): Token {
    return this.tokens[Math.min(this.position + ahead, this.tokens.length - 1)];
  }

  private next(): Token {
    return this.tokens[this.position++];
  }

  private accept(...texts: string[]): string | undefined {
    return this.peek().kind !== 'qualifier' && texts.includes(this.peek().text)
      ? this.next().text
      : undefined;
  }

  private expect(text: string): void {
    if (!this.accept(text)) this.fail(text);
  }

  private name(what: string): string {
    return this.peek().kind === 'name' ? this.next().text : this.fail(what);
  }

  private fail(expected: string): never {
    const { kind, text, start } = this.peek();
    throw new ExpressionError(
      `Expected ${expected}, but found ${kind === 'end' ? 'the end' : text}`,
      start,
    );
  }

  private from({ start }: Span): Span {
    return { start, end: this.tokens[this.position - 1].end };
  }

  private nested<Result>(parse: () => Result): Result {
    if (++this.nesting > MAX_NESTING)
      throw new ExpressionError('The expression nests too deeply', this.peek().start);
    const result = parse();
    this.nesting--;
    return result;
  }

  private expression(): Node {
    const left = this.assignment();
    return this.accept(',')
      ? {
          kind: 'binary',
          operator: ',',
          left,
          right: this.nested(() => this.expression()),
          ...this.from(left),
        }
      : left;
  }

  private assignment(): Node {
    const left = this.conditional();
    const operator = this.accept(...ASSIGNMENTS)?.slice(0, -1);
    return operator === undefined
      ? left
      : {
          kind: 'assignment',
          operator,
          left,
          right: this.nested(() => this.assignment()),
          ...this.from(left),
        };
  }

  private conditional(): Node {
    const condition = this.binary(0);
    if (!this.accept('?')) return condition;
    const whenTrue = this.nested(() => this.expression());
    this.expect(':');
    return {
      kind: 'conditional',
      condition,
      whenTrue,
      whenFalse: this.nested(() => this.conditional()),
      ...this.from(condition),
    };
  }

  private binary(loosest: number): Node {
    let left = this.unary();
    while (this.peek().kind === 'operator' && (PRECEDENCE.get(this.peek().text) ?? -1) >= loosest) {
      const operator = this.next().text;
      left = {
        kind: 'binary',
        operator,
        left,
        right: this.binary(PRECEDENCE.get(operator)! + 1),
        ...this.from(left),
      };
    }
    return left;
  }

  private stepped(operator: string, left: Node, first: Span, givesOld: boolean): Node {
    const right: Node = { kind: 'literal', value: ofInteger(INT, 1), ...this.from(first) };
    return {
      kind: 'assignment',
      operator: operator[0],
      left,
      right,
      givesOld,
      ...this.from(first),
    };
  }

  private unary(): Node {
    return this.nested((): Node => {
      const first = this.peek();
      if (this.accept('++', '--')) return this.stepped(first.text, this.unary(), first, false);
      if (this.accept(...UNARY))
        return { kind: 'unary', operator: first.text, operand: this.unary(), ...this.from(first) };
      if (this.accept('sizeof'))
        return {
          kind: 'sizeof',
          operand: this.typeInParentheses() ?? this.unary(),
          ...this.from(first),
        };
      const type = this.typeInParentheses();
      return type
        ? { kind: 'cast', type, operand: this.unary(), ...this.from(first) }
        : this.postfix(this.primary());
    });
  }

  private postfix(operand: Node): Node {
    for (;;) {
      const operator = this.accept('.', '->', '[', '(', '++', '--');
      if (!operator) return operand;
      if (operator === '.' || operator === '->') {
        operand = {
          kind: 'member',
          operand,
          name: this.name("a member's name"),
          ...this.from(operand),
        };
      } else if (operator === '[') {
        operand = { kind: 'index', operand, index: this.enclosed(']'), ...this.from(operand) };
      } else if (operator === '(') {
        if (!this.accept(')')) this.enclosed(')');
        operand = { kind: 'call', ...this.from(operand) };
      } else {
        operand = this.stepped(operator, operand, operand, true);
      }
    }
  }

  private enclosed(closer: string): Node {
    const node = this.expression();
    this.expect(closer);
    return node;
  }

  private primary(): Node {
    const first = this.peek();
    if (first.kind === 'literal')
      return { kind: 'literal', value: this.next().value!, ...this.from(first) };
    if (first.kind === 'dollar')
      return { kind: 'dollar', name: this.next().text.slice(1), ...this.from(first) };
    if (this.accept('(')) return { ...this.enclosed(')'), ...this.from(first) };
    const qualifiers: string[] = [];
    while (this.peek().kind === 'qualifier') qualifiers.push(this.next().text);
    return { kind: 'name', name: this.name('a value'), qualifiers, ...this.from(first) };
  }

  /** A name that is not known as a type still counts as one where nothing else could stand, so that the error names it. */
  private startsType(): boolean {
    const [opener, name, second, third, fourth] = [0, 1, 2, 3, 4].map((ahead) => this.peek(ahead));
    if (opener.text !== '(' || name.kind !== 'name') return false;
    if (
      [...BASIC_WORDS, ...QUALIFIERS, ...TAGS].includes(name.text) ||
      this.isTypeName(name.text) ||
      QUALIFIERS.includes(second.text)
    ) {
      return true;
    }
    const startsOperand = (token: Token): boolean =>
      token.kind === 'operator' ? ['~', '!'].includes(token.text) : token.kind !== 'end';
    if (second.text === ')')
      return startsOperand(['++', '--'].includes(third.text) ? fourth : third);
    let ahead = 2;
    while (['*', '(', ...QUALIFIERS].includes(this.peek(ahead).text)) ahead++;
    return this.peek(ahead).text === ')' && this.peek(ahead - 1).text !== '(';
  }

  private typeInParentheses(): TypeSyntax | undefined {
    if (!this.startsType()) return undefined;
    this.next();
    const type = this.type();
    this.expect(')');
    return type;
  }

  private type(): TypeSyntax {
    const first = this.peek();
    const words: string[] = [];
    while (this.peek().kind === 'name') {
      const word = this.next().text;
      if (!QUALIFIERS.includes(word))
        words.push(TAGS.includes(word) ? `${word} ${this.name(`the name of the ${word}`)}` : word);
    }
    if (words.length === 0) this.fail('a type');
    return { words, derivations: this.nested(() => this.declarator()), ...this.from(first) };
  }

  private declarator(): Derivation[] {
    const pointers: Derivation[] = [];
    for (let text = this.accept('*'); text; text = this.accept('*', ...QUALIFIERS)) {
      if (text === '*') pointers.push({ kind: 'pointer' });
    }
    let inner: Derivation[] = [];
    if (this.peek(1).text === '*' && this.accept('(')) {
      inner = this.nested(() => this.declarator());
      this.expect(')');
    }
    const suffixes: Derivation[] = [];
    for (let opener = this.accept('[', '('); opener; opener = this.accept('[', '(')) {
      if (opener === '[')
        suffixes.unshift({
          kind: 'array',
          count: this.accept(']') ? undefined : this.enclosed(']'),
        });
      else suffixes.unshift(this.parameters());
    }
    const derivations = [...pointers, ...suffixes, ...inner];
    if (derivations.length > MAX_NESTING)
      throw new ExpressionError('The type nests too deeply', this.peek().start);
    return derivations;
  }

  /** Nothing is ever called, so parameters' types do not matter. */
  private parameters(): Derivation {
    if (this.accept(')')) return { kind: 'function' };
    do if (!this.accept('...')) this.type();
    while (this.accept(','));
    this.expect(')');
    return { kind: 'function' };
  }
}

/** C cannot be parsed without knowing which names are types. Only those that follow an opening parenthesis are asked about. */
export function parse(tokens: Token[], isTypeName: (name: string) => boolean): Node {
  return new Parser(tokens, isTypeName).whole();
}
