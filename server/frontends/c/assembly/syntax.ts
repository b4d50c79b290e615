// Reads a statement of inline assembly: GNU's, or Microsoft's `_asm`.
import { closerOf, spell, type Token } from '../text/token';
import { ASSEMBLY_KEYWORD, type AssemblyLine, type AssemblyStatement } from './assembly';
import { readGnu } from './gnu-syntax';

const QUALIFIER = /^_*(volatile|inline|goto)_*$/;

/** The index of the parenthesis, if the keyword starts a GNU statement. */
function gnuOpener(tokens: readonly Token[], keyword: number): number | undefined {
  let open = keyword + 1;
  while (QUALIFIER.test(tokens[open]?.text ?? '')) open++;
  return tokens[open]?.text === '(' ? open : undefined;
}

/** `_asm { ... }`, or `_asm` and the rest of its line. Those that follow one another are one. */
class MicrosoftReader {
  private readonly lines: AssemblyLine[] = [];
  private readonly names: string[] = [];

  constructor(
    private readonly tokens: readonly Token[],
    private index: number,
  ) {}

  read(): AssemblyStatement {
    const { tokens, lines, names } = this;
    while (this.isAtKeyword() && gnuOpener(tokens, this.index) === undefined) {
      this.index++;
      if (tokens[this.index]?.text === '{') this.readBlock();
      else this.readLine(tokens.length);
    }
    const assembly = { syntax: 'intel' as const, lines, constraints: [] };
    return { assembly, expressions: [], addressed: names, end: this.index - 1 };
  }

  private isAtKeyword(): boolean {
    return ASSEMBLY_KEYWORD.test(this.tokens[this.index]?.text ?? '');
  }

  /** What a macro expands to is all on one line. */
  private isAtNewLine(): boolean {
    const before = this.tokens[this.index - 1];
    const token = this.tokens[this.index];
    if (before.from === token.from) return !token.from && token.startsLine;
    return (before.to ?? before).line !== token.origin.line;
  }

  private isAtEndOfLine(start: number): boolean {
    const { text } = this.tokens[this.index];
    if (text === ';' || text === '}' || this.isAtKeyword()) return true;
    return this.index > start && this.isAtNewLine();
  }

  private readLine(limit: number): void {
    const start = this.index;
    while (this.index < limit && !this.isAtEndOfLine(start)) this.index++;
    const line = this.tokens.slice(start, this.index);
    if (line.length === 0) return;
    this.lines.push({ text: spell(line), tokens: [line[0], line[line.length - 1]] });
    for (const { kind, text } of line) if (kind === 'name') this.names.push(text);
  }

  private readBlock(): void {
    const close = closerOf(this.tokens, this.index);
    this.index++;
    while (this.index < close) {
      const start = this.index;
      const { text, from } = this.tokens[start];
      this.readLine(close);
      if (this.index > start) continue;
      this.index++;
      const startsComment = text === ';' && !from;
      while (startsComment && this.index < close && !this.isAtNewLine()) this.index++;
    }
    this.index = close + 1;
  }
}

/** `keyword` is the index of `asm` or one of its spellings. */
export function readAssembly(tokens: readonly Token[], keyword: number): AssemblyStatement {
  const open = gnuOpener(tokens, keyword);
  return open === undefined ? new MicrosoftReader(tokens, keyword).read() : readGnu(tokens, open);
}
