/**
 * Watcom's spellings of things that mean nothing in a flat model with stack arguments, or that have
 * another name here.
 */
export const WATCOM_MACROS: Readonly<Record<string, string>> = {
  cdecl: '',
  _cdecl: '',
  __cdecl: '',
  __near: '',
  _near: '',
  __loadds: '',
  _loadds: '',
  __export: '',
  _export: '',
  _inline: '__inline__',
  __int64: 'long long',
};

export const PRAGMA_AUX_ADVICE =
  'Only Watcom C reads #pragma aux. ' +
  'Write a static function with an _asm { } block or GNU inline assembly, ' +
  'or use InByte, OutByte and the others in nwdriver.h; ' +
  'keep the pragma under #ifdef __WATCOMC__.';

const MASM_DIRECTIVES = [
  /\.[345]86p?|\.model|assume[ \t]+[cd]s/,
  /[\w@$?]+[ \t]+(?:proc|endp|ends)/,
  /[\w@$?]+[ \t]+segment[ \t]+(?:use32|dword|para|byte|public)/,
].map(({ source }) => source);
const MASM_DIRECTIVE = new RegExp(`^[ \\t]*(?:${MASM_DIRECTIVES.join('|')})\\b`, 'im');

function firstLineWith(pattern: RegExp, text: string): number | undefined {
  const index = text.search(pattern);
  return index < 0 ? undefined : text.slice(0, index).split('\n').length;
}

/** The line, counted from 1, that shows a file to be for MASM, TASM or WASM. */
export function masmLineOf(text: string): number | undefined {
  return firstLineWith(MASM_DIRECTIVE, text);
}

/** clang crashes, with no line, on a `push offset variable` in an `_asm` block. */
export function pushOffsetLineOf(text: string): number | undefined {
  return firstLineWith(/\bpush[ \t]+offset\b/i, text);
}

export const PUSH_OFFSET_ADVICE =
  'clang cannot compile "push offset" in an _asm block. ' +
  'Write "mov eax, offset NAME" and "push eax".';

export const MASM_ADVICE =
  'This is MASM or TASM syntax, which is not read. ' +
  'Convert it to NASM, or to GNU assembly with ".intel_syntax noprefix"; ' +
  'or assemble it to ELF with "jwasm -elf" and name the .o file under INPUT.';
