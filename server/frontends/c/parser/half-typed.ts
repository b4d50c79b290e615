// Finishes the line that is being typed, so that it takes nothing from the lines below and their findings stay put.
import { KEYWORDS, MODIFIERS, STATEMENT_KEYWORDS, TAG_KEYWORDS, TYPE_WORDS } from './keywords';
import type { Scope } from '../scope/scope';
import type { Token } from '../text/token';

/** Stands for an operand that is not typed yet. Nothing declares it, so its value is unknown. */
const MISSING_OPERAND = '__missing';
const NEEDS_OPERAND = /^([-+*/%&|^<>=!]=?|~|<<=?|>>=?|&&|\|\|)$/;
const TESTS = new Set<string | undefined>(['if', 'while', 'for', 'switch']);
const CONTINUES_TYPE = /^(unsigned|signed|long|short|sizeof)$/;

/** A `list` is the braces of an initializer or an enumeration, and a `block` any others. The rest but `[` are parentheses. */
type Bracket = 'block' | 'list' | '[' | '(' | 'call' | 'test' | 'for';

class Finisher {
  private readonly tokens: Token[] = [];
  private readonly open: Bracket[] = [];
  private innermost: Bracket | undefined = undefined;
  private lastClosed: Bracket | undefined = undefined;
  private indentation = 0;

  constructor(
    private readonly input: readonly Token[],
    private readonly scope: Scope,
  ) {}

  run(): Token[] {
    for (let index = 0; index < this.input.length; index++) this.take(index);
    while (this.innermost) {
      if (this.isInBrackets) this.closeBrackets(true);
      if (this.leave()) this.add('}');
    }
    return this.tokens;
  }

  private get isInBrackets(): boolean {
    return this.innermost !== undefined && this.innermost !== 'block' && this.innermost !== 'list';
  }

  private get last(): Token {
    return this.tokens[this.tokens.length - 1];
  }

  private add(text: string): void {
    this.tokens.push(this.last.standIn(text, text === MISSING_OPERAND ? 'name' : 'punctuation'));
  }

  private leave(): Bracket | undefined {
    this.lastClosed = this.open.pop();
    this.innermost = this.open.at(-1);
    return this.lastClosed;
  }

  private take(index: number): void {
    const token = this.input[index];
    const { text } = token;
    if (!token.startsLine && token.kind !== 'punctuation' && !STATEMENT_KEYWORDS.has(text))
      return void this.tokens.push(token);
    if (this.isInBrackets) this.finishBrackets(index);
    if (token.startsLine) {
      if (this.innermost === 'block') this.finishStatement(index);
      this.indentation = token.column;
    }
    if (text === '(' || text === '[' || text === '{')
      this.open.push((this.innermost = this.kindOfBracket(text)));
    else if (text === '}') this.leave();
    else if (text === ')' || text === ']') {
      if (!this.isInBrackets) return;
      this.leave();
    }
    this.tokens.push(token);
  }

  private kindOfBracket(text: string): Bracket {
    const { tokens, innermost } = this;
    const before = tokens.at(-1);
    if (text === '[') return text;
    if (text === '(') {
      if (TESTS.has(before?.text)) return before?.text === 'for' ? 'for' : 'test';
      return before?.kind === 'name' && !KEYWORDS.has(before.text) ? 'call' : '(';
    }
    const isLiteral = innermost !== undefined && before?.text === ')' && this.lastClosed === '(';
    const isEnumeration = before?.text === 'enum' || tokens.at(-2)?.text === 'enum';
    return innermost === 'list' || before?.text === '=' || isLiteral || isEnumeration
      ? 'list'
      : 'block';
  }

  private finishBrackets(index: number): void {
    const { input, open, innermost } = this;
    const token = input[index];
    const { text } = token;
    if (text === ';') {
      if (innermost !== 'for') this.closeBrackets(false);
    } else if (text === '}' || (token.kind === 'name' && STATEMENT_KEYWORDS.has(text)))
      this.closeBrackets(true);
    else if (text === '{') {
      const opensBlock =
        (token.startsLine || input[index + 1]?.startsLine) &&
        this.last.text !== '(' &&
        open.length > 1;
      if (opensBlock && (innermost === 'test' || innermost === 'for')) this.closeBrackets(false);
    } else if (text === ')' || text === ']') {
      // Here a `*` may end the name of a type.
      if (this.last.text !== '*') this.finishOperand();
    } else if (
      token.startsLine &&
      open[0] === 'block' &&
      innermost !== 'for' &&
      this.cannotGoOn(index)
    )
      this.closeBrackets(true);
  }

  private closeBrackets(needsEnd: boolean): void {
    this.finishOperand();
    while (this.isInBrackets) this.add(this.leave() === '[' ? ']' : ')');
    if (
      needsEnd &&
      this.innermost !== 'list' &&
      this.lastClosed !== 'test' &&
      this.lastClosed !== 'for'
    )
      this.add(';');
  }

  private finishOperand(): void {
    const { tokens, innermost } = this;
    while (
      tokens.length > 1 &&
      (this.last.text === ',' || this.last.text === '->' || this.last.text === '.')
    )
      tokens.pop();
    const { kind, text } = this.last;
    if (kind !== 'punctuation' || text === ')') return;
    const isEmpty = text === '(' && innermost === 'test';
    if (isEmpty || NEEDS_OPERAND.test(text)) this.add(MISSING_OPERAND);
  }

  private finishStatement(index: number): void {
    const { text } = this.input[index];
    if (TESTS.has(this.last.text) && text !== '(') this.tokens.pop();
    const { last } = this;
    if (last.text === ';' || last.text === '{' || last.text === '}') return;
    const leadsStatement =
      last.text === ':' || last.text === 'else' || last.text === 'do' || last.text === ')';
    const isUnfinished = text === '}' || (STATEMENT_KEYWORDS.has(text) && !leadsStatement);
    if (!isUnfinished && !this.cannotGoOn(index)) return;
    this.finishOperand();
    this.add(';');
  }

  /** Whether the token that starts this line is no sequel to the line before. */
  private cannotGoOn(index: number): boolean {
    const { last, tokens } = this;
    const token = this.input[index];
    // A member's name on a line of its own is indented further.
    if (last.text === '->' || last.text === '.')
      return token.kind !== 'name' || token.column <= this.indentation;
    if (token.kind !== 'name') return false;
    if (last.text === '++' || last.text === '--')
      return !last.startsLine && !last.spaced && /^[\w\]]/.test(tokens[tokens.length - 2].text);
    if (last.kind === 'punctuation')
      return last.text === ']' || (last.text === ')' && this.lastClosed === 'call');
    if (last.kind !== 'name') return last.kind !== 'string' || token.column <= this.indentation;
    if (
      STATEMENT_KEYWORDS.has(last.text) ||
      MODIFIERS.has(last.text) ||
      TAG_KEYWORDS.has(last.text) ||
      CONTINUES_TYPE.test(last.text)
    )
      return false;
    if (this.isType(token)) return true;
    if (!this.isType(last) && !TAG_KEYWORDS.has(tokens.at(-2)?.text)) return true;
    const after = this.input[index + 1]?.text;
    return (
      after === '->' ||
      after === '.' ||
      (after === '(' && this.scope.name(token.text) !== undefined)
    );
  }

  private isType({ text }: Token): boolean {
    return TYPE_WORDS.has(text) || this.scope.isType(text) === true;
  }
}

export function withFinishedLines(input: readonly Token[], scope: Scope): Token[] {
  return new Finisher(input, scope).run();
}
