function words(text: string): ReadonlySet<string | undefined> {
  return new Set(text.split(' '));
}

export const STATEMENT_KEYWORDS = words(
  'if else while do for switch case return goto break continue',
);
export const TAG_KEYWORDS = words('struct union enum');
export const BASIC_TYPE_WORDS = words(
  'void char short int long signed unsigned float double _Bool _Complex __int64',
);
/** The keywords that a type's name can start with. */
export const TYPE_WORDS = new Set([...BASIC_TYPE_WORDS, ...TAG_KEYWORDS, 'typeof', '__auto_type']);
/** Qualifiers and storage classes. */
export const MODIFIERS = words('const volatile _Atomic static extern typedef register auto');
export const KEYWORDS = new Set([
  ...STATEMENT_KEYWORDS,
  ...TYPE_WORDS,
  ...MODIFIERS,
  'default',
  'sizeof',
]);

export function startsSpecifiers(keyword: string): boolean {
  return TYPE_WORDS.has(keyword) || MODIFIERS.has(keyword);
}
