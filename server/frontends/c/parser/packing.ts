// `#pragma pack`, as clang reads it.
import { lex } from '../text/lexer';
import { integerOf, unquote, type Token } from '../text/token';

export interface Packing {
  /** Absent while no pragma holds. */
  maxAlignment: number | undefined;
  pushed: readonly { label: string | undefined; maxAlignment: number | undefined }[];
}

export const NO_PACKING: Packing = { maxAlignment: undefined, pushed: [] };

/** A 0 ends the packing. */
const ALIGNMENTS = [0, 1, 2, 4, 8, 16];
const MAX_PUSHED = 256;

function popped(packing: Packing, label: string | undefined): Packing {
  const { pushed } = packing;
  const index = pushed.findLastIndex((entry) => label === undefined || entry.label === label);
  if (index < 0) return packing;
  return { maxAlignment: pushed[index].maxAlignment, pushed: pushed.slice(0, index) };
}

/** The preprocessor passes `#pragma pack(...)` on as `__pragma(pack(...))`. */
export function isPragma(tokens: readonly Token[], index: number): boolean {
  const { text } = tokens[index];
  return (text === '_Pragma' || text === '__pragma') && tokens[index + 1]?.text === '(';
}

/** `operand` is what the parentheses of `_Pragma` or `__pragma` hold. */
export function afterPragma(packing: Packing, operand: readonly Token[]): Packing {
  const isQuoted = operand[0]?.kind === 'string';
  const words = isQuoted ? lex('', unquote(operand[0].text)).tokens : operand;
  return words[0]?.text === 'pack' ? afterPack(packing, words.slice(1)) : packing;
}

/** `words` are `(n)`, `()`, `(push, label, n)` or `(pop, label, n)`. */
function afterPack(packing: Packing, words: readonly Token[]): Packing {
  const [action, label] = words.filter(({ kind }) => kind === 'name').map(({ text }) => text);
  const number = words.find(({ kind }) => kind === 'number');
  const alignment = number && Number(integerOf(number));
  if (alignment !== undefined && !ALIGNMENTS.includes(alignment)) return packing;

  let result = packing;
  if (action === 'push') {
    const entry = { label, maxAlignment: packing.maxAlignment };
    result = { ...packing, pushed: [...packing.pushed.slice(-MAX_PUSHED), entry] };
  } else if (action === 'pop') result = popped(packing, label);
  else if (action !== undefined) return packing;

  const keepsAlignment = action !== undefined && alignment === undefined;
  return keepsAlignment ? result : { ...result, maxAlignment: alignment || undefined };
}
