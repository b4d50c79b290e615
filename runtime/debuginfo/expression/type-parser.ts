// The names of types, in casts and under `sizeof`.
import { ExpressionError, type Derivation, type Node, type TypeSyntax } from './syntax';
import { MAX_NESTING, type TokenReader } from './token-reader';
import type { Token } from './tokens';

const QUALIFIERS = ['const', 'volatile'];
const TAGS = ['struct', 'union', 'enum'];
const BASIC_WORDS = 'void char short int long signed unsigned float double _Bool'.split(' ');
const KEYWORDS = [...BASIC_WORDS, ...QUALIFIERS, ...TAGS];

/** Whether an operand starts here, and no binary operator could. */
function startsOperand({ kind, text }: Token): boolean {
  return kind === 'operator' ? text === '~' || text === '!' : kind !== 'end';
}

export class TypeParser {
  constructor(
    private readonly reader: TokenReader,
    private readonly isTypeName: (name: string) => boolean,
    /** Reads the length of an array, and the bracket after it. */
    private readonly readLength: () => Node,
  ) {}

  /** Undefined if no type in parentheses starts here. */
  inParentheses(): TypeSyntax | undefined {
    if (!this.startsType()) return undefined;
    this.reader.next();
    const type = this.type();
    this.reader.expect(')');
    return type;
  }

  private startsType(): boolean {
    const { reader } = this;
    const name = reader.peek(1);
    if (reader.peek().text !== '(' || name.kind !== 'name') return false;
    return KEYWORDS.includes(name.text) || this.isTypeName(name.text) || this.standsLikeType();
  }

  /** An unknown name is a type where nothing else could stand, so that the error names it. */
  private standsLikeType(): boolean {
    const { reader } = this;
    const afterName = reader.peek(2).text;
    if (QUALIFIERS.includes(afterName)) return true;
    if (afterName === ')') {
      const isStepped = ['++', '--'].includes(reader.peek(3).text);
      return startsOperand(reader.peek(isStepped ? 4 : 3));
    }
    let ahead = 2;
    while (['*', '(', ...QUALIFIERS].includes(reader.peek(ahead).text)) ahead++;
    return reader.peek(ahead).text === ')' && reader.peek(ahead - 1).text !== '(';
  }

  private type(): TypeSyntax {
    const { reader } = this;
    const first = reader.peek();
    const words: string[] = [];
    while (reader.peek().kind === 'name') {
      const word = reader.next().text;
      if (TAGS.includes(word))
        words.push(`${word} ${reader.expectName(`the name of the ${word}`)}`);
      else if (!QUALIFIERS.includes(word)) words.push(word);
    }
    if (words.length === 0) reader.fail('a type');
    const derivations = reader.nested(() => this.declarator());
    return { words, derivations, ...reader.spanFrom(first) };
  }

  private declarator(): Derivation[] {
    const { reader } = this;
    const pointers: Derivation[] = [];
    while (reader.accept('*')) {
      pointers.push({ kind: 'pointer' });
      while (QUALIFIERS.includes(reader.peek().text)) reader.next();
    }
    let inner: Derivation[] = [];
    if (reader.peek(1).text === '*' && reader.accept('(')) {
      inner = reader.nested(() => this.declarator());
      reader.expect(')');
    }
    const suffixes: Derivation[] = [];
    for (let opener = reader.accept('[', '('); opener; opener = reader.accept('[', '('))
      suffixes.unshift(opener === '[' ? this.array() : this.parameters());
    const derivations = [...pointers, ...suffixes, ...inner];
    if (derivations.length > MAX_NESTING)
      throw new ExpressionError('The type nests too deeply', reader.peek().start);
    return derivations;
  }

  private array(): Derivation {
    return { kind: 'array', count: this.reader.accept(']') ? undefined : this.readLength() };
  }

  /** Nothing is ever called, so the types of parameters do not matter. */
  private parameters(): Derivation {
    const { reader } = this;
    if (reader.accept(')')) return { kind: 'function' };
    do {
      if (!reader.accept('...')) this.type();
    } while (reader.accept(','));
    reader.expect(')');
    return { kind: 'function' };
  }
}
