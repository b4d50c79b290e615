import { KEYWORDS, QUALIFIERS, TAG_KEYWORDS, TYPE_WORDS } from '../keywords';
import { child, type Node } from '../syntax';
import { as } from './cursor';
import { ExpressionParser } from './expressions';

const FOLLOWS_NAME = new Set([';', '=', ',', '[']);

function nameIn(declarator: Node | undefined): string | undefined {
  while (declarator && declarator.type !== 'identifier')
    declarator = child(declarator, 'declarator');
  return declarator?.first.text;
}

/** Words that a missing header would have defined, such as `FAR` and `STATIC`, are passed over. */
export abstract class DeclarationParser extends ExpressionParser {
  /** Whether a statement that starts here is a declaration. */
  protected startsDeclaration(): boolean {
    const { text } = this;
    if (!this.isName(0)) return false;
    if (KEYWORDS.has(text)) return TYPE_WORDS.has(text) || QUALIFIERS.has(text);
    const next = this.peek(1);
    if (!this.isName(1) && next !== '*' && next !== '(') return false;
    const known = this.isType(text);
    if (known !== undefined) return known;
    if (next === '(')
      return this.peek(2) === '*' && this.isName(3) && this.peek(4) === ')' && this.peek(5) === '(';
    let end = 1;
    while (this.peek(end) === '*' || QUALIFIERS.has(this.peek(end))) end++;
    return next !== '*' || (this.isName(end) && FOLLOWS_NAME.has(this.peek(end + 1)));
  }

  /** Reads up to the semicolon. `parts` are the specifiers, and the first declarator if it has been read. */
  protected declaration(start: number, parts: Node[], first?: Node): Node {
    const isTypedef = parts.some(
      (part) => part.type === 'qualifier' && part.first.text === 'typedef',
    );
    do {
      const declarator = first ?? this.declarator();
      first = undefined;
      if (!declarator) break;
      const name = nameIn(declarator);
      if (name !== undefined) this.declared.set(name, isTypedef);
      const whole = this.accept('=')
        ? this.node('init_declarator', start, [
            as('declarator', declarator),
            as('value', this.initializer()),
          ])
        : declarator;
      parts.push(as('declarator', whole));
    } while (this.accept(','));
    this.endStatement();
    return this.node('declaration', start, parts);
  }

  /** A semicolon that is missing at the end of a line hides nothing. */
  protected endStatement(): void {
    if (this.accept(';') || this.text === '}' || this.text === '') return;
    const { from, startsLine } = this.token;
    if (!(from?.startsLine ?? startsLine)) this.complain();
  }

  protected typeName(): Node {
    const start = this.index;
    const parts = this.specifiers(true);
    const declarator = this.declarator();
    if (declarator) parts.push(as('declarator', declarator));
    return this.node('declaration', start, parts);
  }

  /** With `needsType`, a lone name that nothing declares is the type. Otherwise it is what is declared, and the type is `int`. */
  protected specifiers(needsType: boolean): Node[] {
    const parts: Node[] = [];
    const start = this.index;
    const words: Node[] = [];
    let tagged: Node | undefined;
    let guessed: Node | undefined;
    while (this.isName(0)) {
      const { text } = this;
      const hasType = words.length > 0 || tagged !== undefined;
      if (QUALIFIERS.has(text)) parts.push(this.leaf('qualifier'));
      else if (TAG_KEYWORDS.has(text)) tagged = this.tagged();
      else if (TYPE_WORDS.has(text)) words.push(this.leaf('identifier'));
      else if (KEYWORDS.has(text)) break;
      else if (!hasType && this.isType(text) && !(guessed && !this.leadsName()))
        words.push(this.leaf('identifier'));
      else if (
        !hasType &&
        !guessed &&
        (needsType || this.leadsName() || (this.peek(1) === '(' && this.peek(2) === '*'))
      )
        guessed = this.leaf('identifier');
      else if (this.isDecoration()) this.advance();
      else break;
    }
    const type =
      tagged ??
      (words.length > 0 || guessed
        ? this.node('type_words', start, words.length > 0 ? words : [guessed!])
        : undefined);
    if (type) parts.push(as('type', type));
    return parts;
  }

  /** Undefined if there is none, as in `struct card;` and `(int)`. */
  protected declarator(): Node | undefined {
    this.descend();
    const start = this.index;
    while (this.isName(0) && this.isDecoration()) this.advance();
    if (this.accept('*')) {
      const parts: Node[] = [];
      while (QUALIFIERS.has(this.text)) parts.push(this.leaf('qualifier'));
      return this.ascend(
        this.node('pointer_declarator', start, [...parts, ...this.asPart(this.declarator())]),
      );
    }
    let inner: Node | undefined;
    if (this.isName(0) && !KEYWORDS.has(this.text)) inner = this.leaf('identifier');
    else if (this.text === '(' && this.enclosesDeclarator()) {
      this.advance();
      inner = this.declarator();
      this.expect(')');
    }
    while (this.text === '(' || this.text === '[') {
      inner =
        this.text === '('
          ? this.node('function_declarator', start, [
              ...this.asPart(inner),
              as('parameters', this.parameters()),
            ])
          : this.node('array_declarator', start, [...this.asPart(inner), ...this.arraySize()]);
    }
    if (inner && this.isTrailingDecoration(0)) this.advance();
    return this.ascend(inner);
  }

  private asPart(declarator: Node | undefined): Node[] {
    return declarator ? [as('declarator', declarator)] : [];
  }

  private leadsName(): boolean {
    return this.peek(1) === '*' || (this.isName(1) && !this.isTrailingDecoration(1));
  }

  /** The name here is neither the type nor what is declared. */
  private isDecoration(): boolean {
    return this.leadsName() && !KEYWORDS.has(this.text);
  }

  /** As `PACKED` in `WORD count PACKED;`. */
  private isTrailingDecoration(ahead: number): boolean {
    if (!this.isName(ahead) || this.peek(ahead + 1) !== ';' || /[a-z]/.test(this.peek(ahead)))
      return false;
    return (
      ahead === 0 ||
      (/[a-z]/.test(this.text) &&
        !this.isType(this.text) &&
        this.isName(-1) &&
        !QUALIFIERS.has(this.peek(-1)))
    );
  }

  private enclosesDeclarator(): boolean {
    const next = this.peek(1);
    return (
      next === '*' || next === '(' || (this.isName(1) && !KEYWORDS.has(next) && !this.isType(next))
    );
  }

  private arraySize(): Node[] {
    this.advance();
    while (QUALIFIERS.has(this.text)) this.advance();
    return this.accept(']') ? [] : [as('size', this.expressionUntil(']'))];
  }

  private parameters(): Node {
    const start = this.index;
    this.advance();
    return this.node(
      'list',
      start,
      this.listUntil(')', () => (this.text === '...' ? this.leaf('unknown') : this.typeName())),
    );
  }

  /** Its parameters are no types in a function's body, whatever they are outside. */
  protected declareParameters(declarator: Node): void {
    for (let part: Node | undefined = declarator; part; part = child(part, 'declarator')) {
      for (const parameter of child(part, 'parameters')?.children ?? []) {
        const name = nameIn(child(parameter, 'declarator')) ?? parameter.first.text;
        if (child(parameter, 'declarator') || !this.isType(name)) this.declared.set(name, false);
      }
    }
  }

  private tagged(): Node {
    this.descend();
    const start = this.index;
    const isEnumeration = this.text === 'enum';
    this.advance();
    const parts = this.isName(0) ? [as('name', this.leaf('identifier'))] : [];
    const open = this.index;
    if (this.accept('{')) {
      const members = isEnumeration ? this.listUntil('}', () => this.enumerator()) : this.fields();
      parts.push(as('body', this.node('list', open, members)));
    }
    return this.ascend(this.node(isEnumeration ? 'enumeration' : 'structure', start, parts));
  }

  private enumerator(): Node {
    const start = this.index;
    if (!this.isName(0)) return this.node('unknown', start);
    this.declared.set(this.text, false);
    this.advance();
    return this.node(
      'enumerator',
      start,
      this.accept('=') ? [as('value', this.conditional())] : [],
    );
  }

  private fields(): Node[] {
    const fields: Node[] = [];
    while (this.text !== '' && !this.accept('}')) {
      const start = this.index;
      const parts = this.specifiers(true);
      do {
        parts.push(...this.asPart(this.declarator()));
        if (this.accept(':')) parts.push(as('size', this.conditional()));
      } while (this.accept(','));
      this.endStatement();
      if (this.index === start) this.advance();
      fields.push(this.node('declaration', start, parts));
    }
    return fields;
  }
}
