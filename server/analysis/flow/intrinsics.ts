// The functions that compilers and their libraries supply, if the driver leaves them undefined.

export type Intrinsic =
  | 'read-port'
  | 'write-port'
  | 'disable'
  | 'enable'
  /** `(to, from, bytes)`, which gives `to`. */
  | 'copy'
  /** `(to, byte, bytes)`, which gives `to`. */
  | 'fill'
  /** It may write through its first argument, and does nothing else that matters. */
  | 'writes-first'
  /** It may write through any argument. */
  | 'writes-any'
  | 'pure';

/** Watcom's far versions start with `_f`, and other compilers add underscores. */
function libraryNames(...names: string[]): RegExp {
  return new RegExp(`^(__builtin_|_*f?)(${names.join('|')})$`);
}

/** The first that matches counts. */
const INTRINSICS: readonly [RegExp, Intrinsic][] = [
  [/^_?inp(ort)?[bwd]?$/, 'read-port'],
  [/^_?outp(ort)?[bwd]?$/, 'write-port'],
  [/^_disable$/, 'disable'],
  [/^_enable$/, 'enable'],
  [libraryNames('memcpy', 'memmove'), 'copy'],
  [libraryNames('memset'), 'fill'],
  [libraryNames('strn?cpy', 'strn?cat', 'strupr', 'strlwr', 'sn?printf'), 'writes-first'],
  [libraryNames('memcmp', 'memchr', 'strn?i?cmp', 'strlen', 'strr?chr', 'strstr'), 'pure'],
  [libraryNames('l?abs', 'l?rot[lr]', 'to(upper|lower)', 'is(digit|xdigit|alpha|space)'), 'pure'],
  [/^(__builtin_)?va_(start|end|arg|copy)$/, 'writes-first'],
  [/^__(builtin|sync|atomic)_\w+$/, 'writes-any'],
  [/^__u?divmoddi4$/, 'writes-any'],
  [/^__(u?(div|mod|mul)di[34]|CHK|STK|GRO)$/, 'pure'],
];

export function intrinsicOf(name: string): Intrinsic | undefined {
  return INTRINSICS.find(([pattern]) => pattern.test(name))?.[1];
}
