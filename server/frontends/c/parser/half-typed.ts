// Finishes the line that is being typed, so that it takes nothing from the lines below and their
// findings stay put.
import type { Scope } from '../scope/scope';
import type { Token } from '../text/token';
import { KEYWORDS, MODIFIERS, STATEMENT_KEYWORDS, TAG_KEYWORDS, TYPE_WORDS } from './keywords';

/** Stands for an operand that is not typed yet. Nothing declares it, so its value is unknown. */
const MISSING_OPERAND = '__missing';
const NEEDS_OPERAND = /^([-+*/%&|^<>=!]=?|~|<<=?|>>=?|&&|\|\|)$/;
/** With nothing after them, these are dropped. */
const DANGLING = new Set([',', '->', '.']);
const TESTS = new Set<string | undefined>(['if', 'while', 'for', 'switch']);
const ENDS_STATEMENT = new Set([';', '{', '}']);
const LEADS_STATEMENT = new Set([':', 'else', 'do', ')']);
/** The words that a name on the next line surely belongs to. */
const LEADS_NAME = new Set([
  ...STATEMENT_KEYWORDS,
  ...MODIFIERS,
  ...TAG_KEYWORDS,
  ...['unsigned', 'signed', 'long', 'short', 'sizeof', '_Complex', '__label__'],
]);

/**
 * A `list` is the braces of an initializer or an enumeration, and a `block` any others. The rest
 * but `[` are parentheses.
 */
type Bracket = 'block' | 'list' | '[' | '(' | 'call' | 'test' | 'for';

function isHeadOfStatement(bracket: Bracket | undefined): boolean {
  return bracket === 'test' || bracket === 'for';
}

class Finisher {
  private readonly tokens: Token[] = [];
  private readonly open: Bracket[] = [];
  private innermost: Bracket | undefined = undefined;
  private lastClosed: Bracket | undefined = undefined;
  /** The column at which the last line began. */
  private indentation = 0;

  constructor(
    private readonly input: readonly Token[],
    private readonly scope: Scope,
  ) {}

  run(): Token[] {
    const { input, tokens } = this;
    for (let index = 0; index < input.length; index++) {
      const token = input[index];
      const mayEndSomething =
        token.startsLine || token.kind === 'punctuation' || STATEMENT_KEYWORDS.has(token.text);
      if (mayEndSomething) this.take(index);
      else tokens.push(token);
    }
    while (this.innermost) {
      if (this.isInBrackets) this.endStatementInBrackets();
      if (this.leave()) this.add('}');
    }
    return tokens;
  }

  /** In parentheses or square brackets. */
  private get isInBrackets(): boolean {
    return this.innermost !== undefined && this.innermost !== 'block' && this.innermost !== 'list';
  }

  private get last(): Token {
    return this.tokens[this.tokens.length - 1];
  }

  private add(text: string): void {
    this.tokens.push(this.last.standIn(text, text === MISSING_OPERAND ? 'name' : 'punctuation'));
  }

  private enter(bracket: Bracket): void {
    this.open.push(bracket);
    this.innermost = bracket;
  }

  private leave(): Bracket | undefined {
    this.lastClosed = this.open.pop();
    this.innermost = this.open.at(-1);
    return this.lastClosed;
  }

  private take(index: number): void {
    const token = this.input[index];
    const { text } = token;
    if (this.isInBrackets) this.finishBrackets(index);
    if (token.startsLine) {
      if (this.innermost === 'block') this.finishStatement(index);
      this.indentation = token.column;
    }
    if (text === '(') this.enter(this.kindOfParenthesis());
    else if (text === '{') this.enter(this.kindOfBrace());
    else if (text === '[') this.enter('[');
    else if (text === '}') this.leave();
    else if (text === ')' || text === ']') {
      // One that closes nothing is dropped.
      if (!this.isInBrackets) return;
      this.leave();
    }
    this.tokens.push(token);
  }

  private kindOfParenthesis(): Bracket {
    const before = this.tokens.at(-1);
    if (before?.text === 'for') return 'for';
    if (TESTS.has(before?.text)) return 'test';
    return before?.kind === 'name' && !KEYWORDS.has(before.text) ? 'call' : '(';
  }

  private kindOfBrace(): Bracket {
    const { tokens, innermost } = this;
    const before = tokens.at(-1)?.text;
    // GNU's `({ ... })`.
    if (before === '(') return 'block';
    const isInitializer = innermost === 'list' || before === '=';
    const isInExpression = innermost !== undefined || tokens.some(({ text }) => text === '=');
    const isLiteral = isInExpression && before === ')' && this.lastClosed === '(';
    const isEnumeration = before === 'enum' || tokens.at(-2)?.text === 'enum';
    return isInitializer || isLiteral || isEnumeration ? 'list' : 'block';
  }

  /** Closes the open brackets if the token cannot stand in them. */
  private finishBrackets(index: number): void {
    const token = this.input[index];
    const { text } = token;
    const isInFor = this.innermost === 'for';
    if (text === ';') {
      if (!isInFor) this.closeBrackets();
    } else if (text === '}' || STATEMENT_KEYWORDS.has(text)) this.endStatementInBrackets();
    else if (text === '{') {
      if (this.opensBody(index)) this.closeBrackets();
    } else if (text === ')' || text === ']') {
      // Here a `*` may end the name of a type.
      if (this.last.text !== '*') this.finishOperand();
    } else if (token.startsLine && this.open[0] === 'block' && !isInFor) {
      if (this.cannotGoOn(index)) this.endStatementInBrackets();
    }
  }

  /** Whether the brace is that of an `if` or a loop whose parenthesis is still open. */
  private opensBody(index: number): boolean {
    if (!isHeadOfStatement(this.innermost) || this.open.length < 2) return false;
    const isAtLineBreak = this.input[index].startsLine || this.input[index + 1]?.startsLine;
    return isAtLineBreak && this.last.text !== '(';
  }

  private closeBrackets(): void {
    this.finishOperand();
    while (this.isInBrackets) this.add(this.leave() === '[' ? ']' : ')');
  }

  private endStatementInBrackets(): void {
    this.closeBrackets();
    if (this.innermost !== 'list' && !isHeadOfStatement(this.lastClosed)) this.add(';');
  }

  private finishOperand(): void {
    const { tokens } = this;
    while (tokens.length > 1 && DANGLING.has(this.last.text)) tokens.pop();
    const { kind, text } = this.last;
    if (kind !== 'punctuation' || text === ')') return;
    const isEmptyTest = text === '(' && this.innermost === 'test';
    if (isEmptyTest || NEEDS_OPERAND.test(text)) this.add(MISSING_OPERAND);
  }

  /** Ends the statement before the token that starts a line, if that cannot be part of it. */
  private finishStatement(index: number): void {
    const { text } = this.input[index];
    if (TESTS.has(this.last.text) && text !== '(') this.tokens.pop();
    if (ENDS_STATEMENT.has(this.last.text)) return;
    const startsAnother = STATEMENT_KEYWORDS.has(text) && !LEADS_STATEMENT.has(this.last.text);
    if (text !== '}' && !startsAnother && !this.cannotGoOn(index)) return;
    this.finishOperand();
    this.add(';');
  }

  /** Whether the token that starts this line is no sequel to the line before. */
  private cannotGoOn(index: number): boolean {
    const { last } = this;
    const token = this.input[index];
    const isIndented = token.column > this.indentation;
    // A member's name on a line of its own is indented further.
    if (last.text === '->' || last.text === '.') return token.kind !== 'name' || !isIndented;
    if (token.kind !== 'name') return false;
    if (last.kind === 'name') return this.cannotFollowName(index);
    if (last.kind === 'string') return !isIndented;
    if (last.kind !== 'punctuation') return true;
    if (last.text === '++' || last.text === '--') return this.endsWithPostfix();
    return last.text === ']' || (last.text === ')' && this.lastClosed === 'call');
  }

  private endsWithPostfix(): boolean {
    const { last, tokens } = this;
    return !last.startsLine && !last.spaced && /^[\w\]]/.test(tokens[tokens.length - 2].text);
  }

  /** A name goes on from a name only as what a type declares. */
  private cannotFollowName(index: number): boolean {
    const { last } = this;
    const token = this.input[index];
    if (LEADS_NAME.has(last.text)) return false;
    const endsWithType = this.isType(last) || TAG_KEYWORDS.has(this.tokens.at(-2)?.text);
    if (!endsWithType || this.isType(token)) return true;
    const after = this.input[index + 1]?.text;
    if (after === '(') return this.scope.name(token.text) !== undefined;
    return after === '->' || after === '.';
  }

  private isType({ text }: Token): boolean {
    return TYPE_WORDS.has(text) || this.scope.isType(text) === true;
  }
}

export function withFinishedLines(input: readonly Token[], scope: Scope): Token[] {
  return new Finisher(input, scope).run();
}
