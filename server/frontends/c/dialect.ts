// Turns the C that drivers are written in, finished or not, into the plain C that the parser knows.
import { ASSEMBLY_KEYWORD, readAssembly, type Assembly } from './assembly-syntax';
import { withFinishedLines } from './half-typed';
import { STATEMENT_KEYWORDS } from './keywords';
import type { Scope } from './scope';
import { closerOf, type Token } from './token';

export interface PlainC {
  tokens: Token[];
  /** Each statement of assembly has become a call of one of these. */
  assemblies: Map<Token, Assembly>;
  /** The semicolons that end declarations with a `cleanup` attribute. */
  cleanups: Set<Token>;
  /** The word that makes the function end with IRETD. */
  interrupt?: Token;
  /** The word that makes the function remove its own arguments. */
  calleePops?: Token;
}

const WITH_ARGUMENTS =
  /^(__attribute(__)?|_?_declspec|_Alignas|_Pragma|__pragma|_Static_assert|__based)$/;
const DECORATION = new RegExp(
  '^(_{1,2}(cdecl|far|near|huge|loadds|export|saveregs|syscall|watcall|fastcall|stdcall|pascal|interrupt|forceinline)' +
    '|_Packed|_Noreturn|__extension__|_*(inline|restrict)_*|register|auto)$',
);
/** These are ordinary names too, so they count only before another name or a `*`. */
const OLD_DECORATION = /^(cdecl|far|near|huge|pascal|interrupt)$/;
/** The few extensions that do not begin with `_`. Any other name is passed on at once. */
const PLAIN_EXTENSIONS = new Set(
  'asm typeof inline restrict register auto cdecl far near huge pascal interrupt'.split(' '),
);

function withoutExtensions(input: readonly Token[], plain: PlainC): Token[] {
  const tokens: Token[] = [];
  let depth = 0;
  const noteTrait = (token: Token): void => {
    if (depth === 0 && /^_*interrupt_*$/.test(token.text)) plain.interrupt = token;
    if (depth === 0 && /^_*(stdcall|pascal)_*$/.test(token.text)) plain.calleePops = token;
  };
  for (let index = 0; index < input.length; index++) {
    const token = input[index];
    const { text } = token;
    const next = input[index + 1];
    const previous = tokens[tokens.length - 1];
    if (token.kind !== 'name') {
      depth += text === '{' ? 1 : text === '}' ? -1 : 0;
      if (token.kind === 'character' && previous?.text === 'L') tokens.pop();
      tokens.push(token);
    } else if (text[0] !== '_' && !PLAIN_EXTENSIONS.has(text)) tokens.push(token);
    else if (WITH_ARGUMENTS.test(text) && next?.text === '(') {
      const words = input.slice(index, (index = closerOf(input, index + 1)));
      words.forEach(noteTrait);
      const end =
        words.some((word) => /^_*cleanup_*$/.test(word.text)) &&
        input.slice(index).find((later) => later.text === ';');
      if (end) plain.cleanups.add(end);
    } else if (
      DECORATION.test(text) ||
      (OLD_DECORATION.test(text) &&
        (next?.kind === 'name' || (next?.text === '*' && previous?.kind === 'name')))
    ) {
      noteTrait(token);
    } else if (/^_*typeof_*$/.test(text) && next?.text === '(') {
      index = closerOf(input, index + 1);
      tokens.push(token.standIn('__typeof', 'name'));
    } else if (/^__(volatile|const|signed)(__)?$/.test(text))
      tokens.push(token.standIn(text.replaceAll('_', ''), 'name'));
    else if (!ASSEMBLY_KEYWORD.test(text)) tokens.push(token);
    else {
      const { assembly, expressions, end } = readAssembly(input, index);
      index = end;
      // After a declarator it only gives the symbol a name or a register.
      if (
        depth === 0 ||
        (assembly.syntax === 'att' &&
          previous.kind === 'name' &&
          !STATEMENT_KEYWORDS.has(previous.text))
      )
        continue;
      const marker = token.shownAt(token, input[end], '__assembly');
      plain.assemblies.set(marker, assembly);
      const operands = expressions.flatMap((expression, position) =>
        position > 0 ? [marker.standIn(','), ...expression] : expression,
      );
      tokens.push(marker, marker.standIn('('), ...operands, marker.standIn(')'));
      if (input[end + 1]?.text !== ';') tokens.push(marker.standIn(';'));
    }
  }
  return tokens;
}

export function toPlainC(input: readonly Token[], scope: Scope): PlainC {
  const plain: PlainC = { tokens: [], assemblies: new Map(), cleanups: new Set() };
  plain.tokens = withFinishedLines(withoutExtensions(input, plain), scope);
  return plain;
}
