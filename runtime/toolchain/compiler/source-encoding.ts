import { encodeModuleText, isAsciiText } from '../../support/text-file';

const COMMENT = /\/\*[\s\S]*?(?:\*\/|$)|\/\/.*/;
/** These hold the name of a file on the host. */
const PATH_DIRECTIVE = /\bincbin.*|(?<![^\n])[#%](?:line)? \d.*/;
const LITERAL = /\w?"(?:\\.|[^"\\\n]){0,65536}"?|\w?'(?:\\.|[^'\\\n]){0,256}'?/;
/** Captures a literal. The rest is matched only so that it is passed over. */
const TOKEN = new RegExp(`${COMMENT.source}|${PATH_DIRECTIVE.source}|(${LITERAL.source})`, 'g');
/** The compiler makes wide characters from UTF-8. */
const WIDE_PREFIX = /^[LuU8]/;

/**
 * Strings reach the module in NetWare's code page, however the file was saved. The rest is UTF-8.
 */
export function encodeSource(text: string): Uint8Array {
  if (isAsciiText(text)) return Buffer.from(text);
  const parts: Uint8Array[] = [];
  let end = 0;
  for (const { 1: literal, index } of text.matchAll(TOKEN)) {
    if (!literal || WIDE_PREFIX.test(literal) || isAsciiText(literal)) continue;
    parts.push(Buffer.from(text.slice(end, index)), encodeModuleText(literal));
    end = index + literal.length;
  }
  return Buffer.concat([...parts, Buffer.from(text.slice(end))]);
}
