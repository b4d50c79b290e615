import { STATEMENT_KEYWORDS, TAG_KEYWORDS } from '../parser/keywords';
import { isPragma } from '../parser/packing';
import { closerOf, type Token } from '../text/token';

interface Span {
  start: number;
  end: number;
}

const DECLARATION_START = /^(typedef|static|extern|struct|enum)$/;
/** What may stand on the line before a storage class: attributes and qualifiers. */
const MAY_LEAD = /^(_|(const|volatile|inline|interrupt|pascal)$)/;

/** The index of the `(` that matches the `)` at `close`. */
function openerOf(tokens: readonly Token[], close: number, floor: number): number {
  for (let [index, depth] = [close, 0]; index >= floor; index--) {
    const { text } = tokens[index];
    if (text === '{' || text === '}' || text === ';') break;
    if (text === ')') depth++;
    else if (text === '(' && --depth === 0) return index;
  }
  return -1;
}

/** If the `{` at `brace` opens a function's body, the index of that function's first token. */
function startOfDefinition(
  tokens: readonly Token[],
  brace: number,
  floor: number,
): number | undefined {
  const open = tokens[brace - 1].text === ')' ? openerOf(tokens, brace - 1, floor) : -1;
  if (open < floor + 2) return undefined;
  const isWord = (token: Token): boolean =>
    token.kind === 'name' && !STATEMENT_KEYWORDS.has(token.text);
  if (!isWord(tokens[open - 1]) || !(isWord(tokens[open - 2]) || tokens[open - 2].text === '*'))
    return undefined;
  let start = open - 2;
  while (start > floor && (isWord(tokens[start - 1]) || tokens[start - 1].text === '*')) start--;
  // Only a definition at the margin counts: an indented one may be a half-typed word before a loop macro.
  return start > floor && tokens[start].origin.column === 1 ? start : undefined;
}

/** Whether it reads `name(a, b) type a`, as an old-style definition begins. */
function beginsOldStyle(tokens: readonly Token[], { start, end }: Span): boolean {
  let index = start;
  while (index < end && tokens[index].text !== '(') index++;
  do index += 2;
  while (index < end && tokens[index - 1].kind === 'name' && tokens[index].text === ',');
  return index + 1 < end && tokens[index].text === ')' && tokens[index + 1].kind === 'name';
}

/** Whether a word at the margin starts a declaration, so that the one which began at `open` must be half typed. */
function beginsAnew(word: Token, open: Token): boolean {
  const isStorageClass =
    word.text === 'typedef' || word.text === 'static' || word.text === 'extern';
  return (
    isStorageClass &&
    word.origin.column === 1 &&
    word.origin.line > (open.to ?? open).line &&
    !MAY_LEAD.test(open.text)
  );
}

interface Split {
  items: (readonly Token[])[];
  /** The start of an item that has not ended. */
  rest: readonly Token[];
}

function split(tokens: readonly Token[]): Split {
  const MOST_OLD_STYLE_PARAMETERS = 32;
  const spans: Span[] = [];
  let start = 0;
  let depth = 0;
  let isFunction = false;
  let hasInitializer = false;
  const finish = (end: number): void => {
    if (end > start + 1) spans.push({ start, end });
    start = end;
    depth = 0;
    isFunction = hasInitializer = false;
  };
  for (let index = 0; index < tokens.length; index++) {
    const { kind, text } = tokens[index];
    if (kind === 'name' && depth === 0 && index > start && beginsAnew(tokens[index], tokens[start]))
      finish(index);
    if (index === start && isPragma(tokens, index)) {
      index = closerOf(tokens, index + 1);
      finish(index + 1);
      continue;
    }
    if (kind !== 'punctuation') continue;
    if (text === '{') {
      const next =
        depth > 0 || hasInitializer ? startOfDefinition(tokens, index, start) : undefined;
      if (next !== undefined) {
        // The declarations at the margin before the next function are not part of the one that was left open.
        let end = start + 1;
        while (end < next && tokens[end - 1].text !== '{') end++;
        while (
          end < next &&
          !(tokens[end].column === 1 && DECLARATION_START.test(tokens[end].text))
        )
          end++;
        finish(end);
        index = end - 1;
        continue;
      }
      if (depth === 0 && index === start) {
        const head = spans
          .slice(-MOST_OLD_STYLE_PARAMETERS)
          .findLast((span) => beginsOldStyle(tokens, span));
        if (head) start = spans.splice(spans.lastIndexOf(head))[0].start;
        isFunction = true;
      } else if (depth === 0 && !hasInitializer && tokens[index - 1].text === ')') {
        // `struct __attribute__((packed)) {` opens no function.
        isFunction =
          !TAG_KEYWORDS.has(tokens[openerOf(tokens, index - 1, start) - 2]?.text) ||
          tokens[index - 2].text !== ')';
      }
      depth++;
    } else if (text === '}') {
      if (depth === 0 || (--depth === 0 && isFunction)) finish(index + 1);
    } else if (depth === 0 && text === ';') finish(index + 1);
    else if (depth === 0 && text === '=') hasInitializer = true;
  }
  const part = (from: number, to: number): readonly Token[] =>
    to - from === tokens.length ? tokens : tokens.slice(from, to);
  return {
    items: spans.map((span) => part(span.start, span.end)),
    rest: part(start, tokens.length),
  };
}

const splits = new WeakMap<readonly Token[], Split>();

/** Cuts preprocessed text into declarations and definitions. A brace that is missing spoils only its own function. */
export function splitTopLevel(chunks: readonly (readonly Token[])[]): (readonly Token[])[] {
  const all: (readonly Token[])[] = [];
  let open: Token[] = [];
  let lastTried = 0;
  const take = ({ items, rest }: Split): void => {
    for (let index = 0; index < items.length; index++) all.push(items[index]);
    if (open.length + rest.length > 0) open = [...rest];
    lastTried = rest.length;
  };
  for (const chunk of chunks) {
    if (open.length === 0) {
      if (!splits.has(chunk)) splits.set(chunk, split(chunk));
      take(splits.get(chunk)!);
      continue;
    }
    for (const token of chunk) open.push(token);
    // An item that spans many chunks is tried again only when it has grown by a quarter, which keeps the time linear.
    if (open.length > lastTried * 1.25) take(split(open));
  }
  take(split(open));
  return open.length > 1 ? [...all, open] : all;
}
