import { KEYWORDS, QUALIFIERS, STATEMENT_KEYWORDS, TYPE_WORDS } from '../keywords';
import type { Node } from '../syntax';
import { closerOf } from '../token';
import { as, Cursor } from './cursor';

/** Loosest first. */
const BINARY_OPERATORS = ['||', '&&', '|', '^', '&', '== !=', '< <= > >=', '<< >>', '+ -', '* / %'];
const PRECEDENCE = new Map(
  BINARY_OPERATORS.flatMap((level, index) =>
    level.split(' ').map((operator) => [operator, index + 1] as const),
  ),
);
const ASSIGNMENTS = new Set('= += -= *= /= %= &= |= ^= <<= >>='.split(' '));
/** They look like calls, but what they enclose is not run. */
const UNEVALUATED = new Set(
  'offsetof __builtin_offsetof _Alignof alignof __alignof __alignof__ _Generic __builtin_types_compatible_p'.split(
    ' ',
  ),
);
const LONGEST_TYPE_NAME = 16;
const ENDS_LIST = new Set(['', ';', '}', ')', ']']);

export abstract class ExpressionParser extends Cursor {
  protected abstract typeName(): Node;
  protected abstract block(): Node;

  protected expression(): Node {
    const start = this.index;
    const first = this.assignment();
    if (this.text !== ',') return first;
    const parts = [first];
    while (this.accept(',')) parts.push(this.assignment());
    return this.node('comma', start, parts);
  }

  protected assignment(): Node {
    this.descend();
    return this.ascend(this.assignedTo(this.index, this.conditional()));
  }

  /** It is also tried after an operator, where C has none: a line that ends in one must not spoil an assignment on the next. */
  private assignedTo(start: number, left: Node): Node {
    const operator = this.text;
    if (!ASSIGNMENTS.has(operator)) return left;
    this.advance();
    return this.node(
      'assignment',
      start,
      [as('left', left), as('right', this.assignment())],
      operator,
    );
  }

  protected conditional(): Node {
    const start = this.index;
    const test = this.binary(1);
    if (!this.accept('?')) return test;
    // GNU C lets the middle be left out.
    const middle = this.text === ':' ? [] : [as('consequence', this.expression())];
    this.expect(':');
    return this.node('conditional', start, [
      as('condition', test),
      ...middle,
      as('alternative', this.assignment()),
    ]);
  }

  /** A value, or a list of them in braces. */
  protected initializer(): Node {
    if (this.text !== '{') return this.assignment();
    this.descend();
    const start = this.index;
    this.advance();
    return this.ascend(
      this.node(
        'initializer_list',
        start,
        this.listUntil('}', () => this.listItem()),
      ),
    );
  }

  /** Items with commas between, and the bracket that ends them. */
  protected listUntil(closer: string, item: () => Node): Node[] {
    const items: Node[] = [];
    while (!ENDS_LIST.has(this.text) && !STATEMENT_KEYWORDS.has(this.text)) {
      const start = this.index;
      items.push(item());
      if (this.text === closer || this.accept(',')) continue;
      this.complain();
      if (this.index === start) this.advance();
    }
    this.expect(closer);
    return items;
  }

  /** What follows an opening bracket. Text that is no part of the expression is read too, for the calls in it. */
  protected expressionUntil(closer: string): Node {
    const start = this.index;
    const first = this.expression();
    if (this.accept(closer)) return first;
    this.complain();
    const rest = this.listUntil(closer, () => this.assignment());
    return this.node('comma', start, [first, ...rest, this.node('unknown', this.index)]);
  }

  private listItem(): Node {
    const start = this.index;
    const parts: Node[] = [];
    if (this.isName(0) && this.peek(1) === ':') {
      parts.push(as('designator', this.leaf('field_designator')));
      this.advance();
    }
    while ((this.text === '.' && this.isName(1)) || this.text === '[')
      parts.push(as('designator', this.designator()));
    if (parts.length === 0) return this.initializer();
    this.accept('=');
    parts.push(as('value', this.initializer()));
    return this.node('initializer_pair', start, parts);
  }

  private designator(): Node {
    if (this.accept('.')) return this.leaf('field_designator');
    const start = this.index;
    this.advance();
    let index = this.conditional();
    // GNU's `[1 ... 5]` is not worked out.
    if (this.accept('...')) index = this.node('unknown', start, [this.conditional()]);
    this.expect(']');
    return this.node('subscript_designator', start, [index]);
  }

  private binary(loosest: number): Node {
    const start = this.index;
    for (let left = this.unary(); ;) {
      const operator = this.text;
      const precedence = PRECEDENCE.get(operator) ?? 0;
      if (precedence < loosest) return left;
      this.advance();
      this.descend();
      const right = this.ascend(this.assignedTo(this.index, this.binary(precedence + 1)));
      left = this.node('binary', start, [as('left', left), as('right', right)], operator);
    }
  }

  private unary(): Node {
    const start = this.index;
    const operator = this.text;
    if (this.isName(0) && operator !== 'sizeof') return this.postfix(start, this.primary());
    switch (operator) {
      case '*':
      case '&':
        return this.prefixed('pointer');
      case '!':
      case '~':
      case '-':
      case '+':
        return this.prefixed('unary');
      case '++':
      case '--':
        return this.prefixed('prefix');
      case 'sizeof':
        if (this.peek(1) !== '(' || !this.isTypeAt(2)) return this.prefixed('sizeof');
        this.advance();
        return this.node('sizeof', start, [this.enclosedType()]);
      default:
        return operator === '(' && this.isCast()
          ? this.cast()
          : this.postfix(start, this.primary());
    }
  }

  private prefixed(type: 'pointer' | 'unary' | 'prefix' | 'sizeof'): Node {
    this.descend();
    const start = this.index;
    const operator = this.text;
    this.advance();
    const operand = type === 'unary' ? this.assignedTo(this.index, this.unary()) : this.unary();
    return this.ascend(this.node(type, start, [as('argument', operand)], operator));
  }

  private enclosedType(): Node {
    this.advance();
    const type = this.typeName();
    this.expect(')');
    return as('type', type);
  }

  private cast(): Node {
    this.descend();
    const start = this.index;
    const type = this.enclosedType();
    if (this.text !== '{')
      return this.ascend(this.node('cast', start, [type, as('value', this.unary())]));
    return this.ascend(
      this.postfix(
        start,
        this.node('compound_literal', start, [type, as('value', this.initializer())]),
      ),
    );
  }

  /** Whether the name of a type surely starts here. One that nothing declares must be followed by what no expression could be. */
  private isTypeAt(ahead: number): boolean {
    if (!this.isName(ahead)) return false;
    const word = this.peek(ahead);
    if (KEYWORDS.has(word)) return TYPE_WORDS.has(word) || QUALIFIERS.has(word);
    const known = this.isType(word);
    if (known !== undefined) return known;
    let end = ahead + 1;
    while (end < ahead + LONGEST_TYPE_NAME && (this.isName(end) || this.peek(end) === '*')) end++;
    if (this.peek(end) === '(')
      return end === ahead + 1 && this.peek(end + 1) === '*' && this.peek(end + 2) === ')';
    return this.peek(end) === '['
      ? this.peek(end + 1) === ']'
      : this.peek(end) === ')' && this.peek(end - 1) === '*';
  }

  private isCast(): boolean {
    if (this.isTypeAt(1)) return true;
    if (!this.isName(1) || this.peek(2) !== ')' || this.isType(this.peek(1)) !== undefined)
      return false;
    const after = this.tokens[this.index + 3];
    return (
      after !== undefined &&
      !STATEMENT_KEYWORDS.has(after.text) &&
      (after.kind !== 'punctuation' || '(&~!{'.includes(after.text))
    );
  }

  private postfix(start: number, operand: Node): Node {
    for (let left = operand; ;) {
      const operator = this.text;
      if (operator === '->' || operator === '.') {
        this.advance();
        if (this.isName(0)) this.advance();
        else this.complain();
        left = this.node('member', start, [as('argument', left)], operator);
      } else if (operator === '(') {
        const open = this.index;
        this.advance();
        const list = this.node(
          'arguments',
          open,
          this.listUntil(')', () => this.argument()),
        );
        left = this.node('call', start, [as('function', left), as('arguments', list)]);
      } else if (operator === '[') {
        this.advance();
        left = this.node('subscript', start, [
          as('argument', left),
          as('index', this.expressionUntil(']')),
        ]);
      } else if (operator === '++' || operator === '--') {
        this.advance();
        left = this.node('postfix', start, [as('argument', left)], operator);
      } else return left;
    }
  }

  /** A built-in such as `va_arg`, or a macro from a missing header, may take a type. */
  private argument(): Node {
    if (!this.isTypeAt(0)) return this.assignment();
    const start = this.index;
    this.typeName();
    return this.node('unknown', start);
  }

  private primary(): Node {
    const start = this.index;
    const { text } = this;
    const { kind } = this.token;
    if (text === '(') {
      this.descend();
      this.advance();
      // GNU's `({ ... })`.
      const inner = this.text === '{' ? this.block() : this.expressionUntil(')');
      if (inner.type === 'block') this.expect(')');
      return this.ascend(this.node('parenthesized', start, [inner]));
    }
    if (text === '' || kind === 'punctuation' || KEYWORDS.has(text)) {
      this.complain();
      return this.node('unknown', start);
    }
    if (kind === 'string' || (kind === 'name' && this.isBeforeString())) return this.strings();
    if (kind !== 'name') return this.leaf('literal');
    if (this.peek(1) !== '(' || !UNEVALUATED.has(text)) return this.leaf('identifier');
    this.moveTo(closerOf(this.tokens, start + 1) + 1);
    return this.node('unknown', start);
  }

  private isBeforeString(): boolean {
    const MOST_PREFIXES = 3;
    let ahead = 1;
    while (ahead < MOST_PREFIXES && this.isName(ahead)) ahead++;
    return this.tokens[this.index + ahead]?.kind === 'string';
  }

  /** Strings side by side are one. A name among them is a macro from a missing header, as in `DRIVER_NAME ": failed"`. */
  private strings(): Node {
    while (this.isName(0)) this.advance();
    const start = this.index;
    while (
      this.text !== '' &&
      (this.token.kind === 'string' || (this.isName(0) && !KEYWORDS.has(this.text)))
    )
      this.advance();
    return this.node('literal', start);
  }
}
