function words(text: string): ReadonlySet<string | undefined> {
  return new Set(text.split(' '));
}

export const STATEMENT_KEYWORDS = words(
  'if else while do for switch case return goto break continue',
);
export const TAG_KEYWORDS = words('struct union enum');
export const TYPE_WORDS = words(
  'void char short int long signed unsigned float double _Bool __int64 __typeof struct union enum',
);
export const QUALIFIERS = words('static extern const volatile typedef _Atomic');
export const KEYWORDS = new Set([
  ...STATEMENT_KEYWORDS,
  ...TYPE_WORDS,
  ...QUALIFIERS,
  'default',
  'sizeof',
]);
