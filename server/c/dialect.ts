// Turns the C that drivers are written in, finished or not, into the plain C that the grammar knows.
import { ASSEMBLY_KEYWORD, readAssembly, type Assembly } from './assembly-syntax';
import { withFinishedLines } from './half-typed';
import { QUALIFIERS, STATEMENT_KEYWORDS, TAG_KEYWORDS, TYPE_WORDS } from './keywords';
import type { Scope } from './scope';
import { closerOf, type Token } from './token';

export interface PlainC {
  tokens: Token[];
  /** Each statement of assembly has become a call of one of these. */
  assemblies: Map<Token, Assembly>;
  /** Names of types, where a cast could be read as an expression. */
  castTypes: Set<Token>;
  /** The semicolons that end declarations with a `cleanup` attribute. */
  cleanups: Set<Token>;
  /** The word that makes the function end with IRETD. */
  interrupt?: Token;
  /** The word that makes the function remove its own arguments. */
  calleePops?: Token;
}

const WITH_ARGUMENTS = /^(__attribute(__)?|_?_declspec|_Alignas|_Pragma|__pragma|_Static_assert|__based)$/;
const DECORATION = new RegExp(
  '^(_{1,2}(cdecl|far|near|huge|loadds|export|saveregs|syscall|watcall|fastcall|stdcall|pascal|interrupt|forceinline)' +
    '|_Packed|_Noreturn|__extension__|_*(inline|restrict)_*|register|auto)$',
);
/** These are ordinary names too, so they count only before another name or a `*`. */
const OLD_DECORATION = /^(cdecl|far|near|huge|pascal|interrupt)$/;
/** The few extensions that do not begin with `_`. Any other name is passed on at once. */
const PLAIN_EXTENSIONS = new Set('asm typeof inline restrict register auto cdecl far near huge pascal interrupt'.split(' '));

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
      if (token.kind === 'string' && previous?.text === 'L') tokens.pop();
      if (token.kind === 'string' && previous?.kind === 'string') tokens[tokens.length - 1] = previous.shownAt(previous, token);
      else tokens.push(token);
    } else if (text[0] !== '_' && !PLAIN_EXTENSIONS.has(text)) tokens.push(token);
    else if (WITH_ARGUMENTS.test(text) && next?.text === '(') {
      const words = input.slice(index, (index = closerOf(input, index + 1)));
      words.forEach(noteTrait);
      const end = words.some((word) => /^_*cleanup_*$/.test(word.text)) && input.slice(index).find((later) => later.text === ';');
      if (end) plain.cleanups.add(end);
    } else if (
      DECORATION.test(text) ||
      (OLD_DECORATION.test(text) && (next?.kind === 'name' || (next?.text === '*' && previous?.kind === 'name')))
    ) {
      noteTrait(token);
    } else if (/^_*typeof_*$/.test(text) && next?.text === '(') {
      index = closerOf(input, index + 1);
      tokens.push(token.standIn('__typeof', 'name'));
    } else if (/^__(volatile|const|signed)(__)?$/.test(text)) tokens.push(token.standIn(text.replaceAll('_', ''), 'name'));
    else if (!ASSEMBLY_KEYWORD.test(text)) tokens.push(token);
    else {
      const { assembly, expressions, end } = readAssembly(input, index);
      index = end;
      // After a declarator it only gives the symbol a name or a register.
      if (depth === 0 || (assembly.syntax === 'att' && previous.kind === 'name' && !STATEMENT_KEYWORDS.has(previous.text)))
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

/** Supplies the `int` that old C leaves out, and drops words that a missing header would have defined. */
function withPlainHeading(tokens: Token[], scope: Scope): Token[] {
  const open = tokens.findIndex((token) => token.kind !== 'name' && token.text !== '*');
  if (
    open < 1 ||
    tokens[open].text !== '(' ||
    tokens[open - 1].kind !== 'name' ||
    tokens[open + 1]?.text === '*' ||
    tokens[0].text === 'typedef'
  )
    return tokens;
  const words = tokens.slice(0, open - 1);
  const isKnown = (word: Token, index: number): boolean =>
    TYPE_WORDS.has(word.text) ||
    TAG_KEYWORDS.has(words[index - 1]?.text) ||
    scope.name(word.text)?.meaning === 'type';
  const isStrange = (word: Token, index: number): boolean =>
    word.kind === 'name' && !QUALIFIERS.has(word.text) && !isKnown(word, index);
  const strange = words.filter(isStrange);
  const type = words.some(isKnown) ? undefined : (strange[0] ?? tokens[open - 1].standIn('int', 'name'));
  const kept = words.filter((word) => word === type || !strange.includes(word));
  if (type && strange.length === 0) kept.splice(kept.findLastIndex((word) => word.text !== '*') + 1, 0, type);
  return [...kept, ...tokens.slice(open - 1)];
}

/** `(a) - b` is a cast or a difference, according to what `a` is. The grammar cannot know, so it is told. */
function withClearCasts(input: readonly Token[], scope: Scope, plain: PlainC): Token[] {
  const isVariable = (name: string): boolean =>
    input.some(
      (token, index) =>
        token.text === name && /^[\w*,]/.test(input[index - 1]?.text ?? '') && /^[,;=)[]$/.test(input[index + 1]?.text ?? ''),
    );
  const tokens: Token[] = [];
  for (let index = 0; index < input.length; index++) {
    const open = input[index];
    tokens.push(open);
    if (open.text !== '(' || input[index + 2]?.text !== ')' || input[index + 1].kind !== 'name') continue;
    const before = input[index - 1];
    const name = input[index + 1];
    const close = input[index + 2];
    const after = input[index + 3];
    const isArgument = before?.kind === 'name' && !/^(return|else|case|do|sizeof)$/.test(before.text);
    if (isArgument || TYPE_WORDS.has(name.text)) continue;
    const meaning = scope.name(name.text)?.meaning;
    const startsOperand = after !== undefined && (after.kind !== 'punctuation' || /^[(&~!]$/.test(after.text));
    if (meaning === 'type' || (meaning === undefined && startsOperand && !isVariable(name.text))) plain.castTypes.add(name);
    else if (/^([-+*&(]|\+\+|--|&&)$/.test(after?.text ?? '')) {
      tokens.push(open, name, close, close);
      index += 2;
    }
  }
  return tokens;
}

export function toPlainC(input: readonly Token[], scope: Scope): PlainC {
  const plain: PlainC = { tokens: [], assemblies: new Map(), castTypes: new Set(), cleanups: new Set() };
  plain.tokens = withClearCasts(withFinishedLines(withPlainHeading(withoutExtensions(input, plain), scope), scope), scope, plain);
  return plain;
}
