// Turns the C that drivers are written in, finished or not, into the plain C that the parser knows.
import { ASSEMBLY_KEYWORD, type Assembly } from './assembly/assembly';
import { readAssembly } from './assembly/syntax';
import { attributesIn, type WrittenAttribute } from './parser/attributes';
import { withFinishedLines } from './parser/half-typed';
import { STATEMENT_KEYWORDS, TAG_KEYWORDS } from './parser/keywords';
import { afterPragma, isPragma, NO_PACKING, type Packing } from './parser/packing';
import type { Scope } from './scope/scope';
import { WHOLE_FILE } from './scope/tables';
import { closerOf, withoutUnderscores, type Token } from './text/token';

export interface PlainC {
  tokens: Token[];
  /** Each statement of assembly has become a call of one of these. */
  assemblies: Map<Token, Assembly>;
  /** The names that assembly uses as memory. A local of such a name must live there. */
  addressedByAssembly: Set<string>;
  /** The attributes that stood before each token. */
  attributes: Map<Token, WrittenAttribute[]>;
  /** The alignment that `#pragma pack` allows, at each opening brace where one holds. */
  packedBraces: Map<Token, number>;
  /** The word that makes the function end with IRETD. */
  interrupt?: Token;
  /** The word that makes the function remove its own arguments. */
  calleePops?: Token;
}

const ATTRIBUTE_KEYWORD = /^(__attribute(__)?|_?_declspec|_Alignas)$/;
const IGNORED_WITH_ARGUMENTS = /^(_Static_assert|__based)$/;
const DECORATION = new RegExp(
  '^(_{1,2}(cdecl|far|near|huge|loadds|export|saveregs|syscall|watcall|fastcall|stdcall|pascal' +
    '|interrupt|forceinline)|_Packed|_Noreturn|_Thread_local|__thread|__extension__' +
    '|_*(inline|restrict)_*)$',
);
/** These are ordinary names too, so they count only before another name or a `*`. */
const OLD_DECORATIONS = new Set(['cdecl', 'far', 'near', 'huge', 'pascal', 'interrupt']);
/** The few extensions that do not begin with `_`. Any other name is passed on at once. */
const PLAIN_EXTENSIONS = new Set(['asm', 'inline', 'restrict', ...OLD_DECORATIONS]);
/** GNU's other spellings of keywords, such as `__const` and `__const__`. */
const ALTERNATE_KEYWORD = /^__(volatile|const|signed|typeof|complex)(__)?$/;

class ExtensionRemover {
  readonly plain: PlainC = {
    tokens: [],
    assemblies: new Map(),
    addressedByAssembly: new Set(),
    attributes: new Map(),
    packedBraces: new Map(),
  };
  private index = 0;
  /** Of braces. */
  private depth = 0;
  /** Attributes that wait for the token after them. */
  private pending: WrittenAttribute[] = [];

  constructor(
    private readonly input: readonly Token[],
    private readonly scope: Scope,
  ) {}

  run(): PlainC {
    for (; this.index < this.input.length; this.index++) {
      const token = this.input[this.index];
      const mayBeExtension =
        token.kind === 'name' && (token.text[0] === '_' || PLAIN_EXTENSIONS.has(token.text));
      if (mayBeExtension) this.takeExtension(token);
      else this.keep(token);
    }
    return this.plain;
  }

  private get packing(): Packing {
    return this.scope.inFile('packing', WHOLE_FILE) ?? NO_PACKING;
  }

  private keep(token: Token): void {
    const { plain } = this;
    if (token.text === '{') this.openBrace(token);
    else if (token.text === '}') this.depth--;
    if (this.pending.length > 0 && !this.isPackedKeyword(token)) {
      plain.attributes.set(token, this.pending);
      this.pending = [];
    }
    plain.tokens.push(token);
  }

  /** Watcom's `_Packed struct` means what `struct __attribute__((packed))` does. */
  private isPackedKeyword({ text }: Token): boolean {
    return TAG_KEYWORDS.has(text) && this.input[this.index - 1].text === '_Packed';
  }

  private openBrace(brace: Token): void {
    this.depth++;
    const { tokens, packedBraces } = this.plain;
    const opensDefinition =
      TAG_KEYWORDS.has(tokens.at(-1)?.text) || TAG_KEYWORDS.has(tokens.at(-2)?.text);
    const maxAlignment = opensDefinition ? this.packing.maxAlignment : undefined;
    if (maxAlignment !== undefined) packedBraces.set(brace, maxAlignment);
  }

  private takeExtension(token: Token): void {
    const { text } = token;
    const hasArguments = this.input[this.index + 1]?.text === '(';
    if (isPragma(this.input, this.index)) this.takePragma(this.takeWithArguments());
    else if (hasArguments && ATTRIBUTE_KEYWORD.test(text))
      this.takeTraits(this.takeWithArguments());
    else if (hasArguments && IGNORED_WITH_ARGUMENTS.test(text)) this.takeWithArguments();
    else if (DECORATION.test(text) || this.isOldDecoration(text)) this.takeTraits([token]);
    else if (ASSEMBLY_KEYWORD.test(text)) this.takeAssembly(token);
    else if (ALTERNATE_KEYWORD.test(text)) {
      const keyword = withoutUnderscores(text);
      this.keep(token.standIn(keyword === 'complex' ? '_Complex' : keyword, 'name'));
    } else this.keep(token);
  }

  private isOldDecoration(text: string): boolean {
    if (!OLD_DECORATIONS.has(text)) return false;
    const next = this.input[this.index + 1];
    return (
      next?.kind === 'name' || (next?.text === '*' && this.plain.tokens.at(-1)?.kind === 'name')
    );
  }

  /** The current word, and the parentheses after it with all that they hold. */
  private takeWithArguments(): Token[] {
    const start = this.index;
    this.index = closerOf(this.input, start + 1);
    return this.input.slice(start, this.index + 1);
  }

  private takePragma(tokens: readonly Token[]): void {
    const { packing } = this;
    const changed = afterPragma(packing, tokens.slice(2, -1));
    if (changed !== packing) this.scope.declareInFile('packing', WHOLE_FILE, changed);
  }

  private takeTraits(tokens: readonly Token[]): void {
    this.pending.push(...attributesIn(tokens));
    if (this.depth > 0) return;
    for (const token of tokens) {
      const word = withoutUnderscores(token.text);
      if (word === 'interrupt') this.plain.interrupt = token;
      if (word === 'stdcall' || word === 'pascal') this.plain.calleePops = token;
    }
  }

  private takeAssembly(keyword: Token): void {
    const { input, plain } = this;
    const { assembly, expressions, addressed, end } = readAssembly(input, this.index);
    this.index = end;
    // After a declarator it only gives the symbol a name or a register.
    const previous = plain.tokens.at(-1);
    const followsName = previous?.kind === 'name' && !STATEMENT_KEYWORDS.has(previous.text);
    if (this.depth === 0 || (assembly.syntax === 'att' && followsName)) return;
    const marker = keyword.shownAt(keyword, input[end], '__assembly');
    plain.assemblies.set(marker, assembly);
    for (const name of addressed) plain.addressedByAssembly.add(name);
    const operands = expressions.flatMap((expression, position) =>
      position > 0 ? [marker.standIn(','), ...expression] : expression,
    );
    plain.tokens.push(marker, marker.standIn('('), ...operands, marker.standIn(')'));
    if (input[end + 1]?.text !== ';') plain.tokens.push(marker.standIn(';'));
  }
}

export function toPlainC(input: readonly Token[], scope: Scope): PlainC {
  const plain = new ExtensionRemover(input, scope).run();
  plain.tokens = withFinishedLines(plain.tokens, scope);
  return plain;
}
