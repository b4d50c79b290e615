const INTEL_SYNTAX = /^[ \t]*(\.intel_syntax(?:[ \t]+(?:no)?prefix)?)/m;
const FLAT_OFFSET = /\b(offset[ \t]+)flat:/gi;
const PUSH_OFFSET =
  /^([ \t]*(?:[\w.$]+:[ \t]*)?)push[ \t]+(?:dword[ \t]+ptr[ \t]+)?offset[ \t]+([\w.$\\+* \t()-]+)/gim;

/**
 * In Intel syntax clang gives `push offset Isr` a 16-bit operand, and lacks `offset flat:`. Both
 * are how a driver passes an address, so they are respelled, each on its own line, to mean what
 * they do to GNU as.
 */
export function mendIntelSyntax(text: string): string {
  const directive = INTEL_SYNTAX.exec(text)?.[1];
  if (!directive) return text;
  return text
    .replace(FLAT_OFFSET, '$1')
    .replace(
      PUSH_OFFSET,
      (_whole, label: string, address: string) =>
        `${label}.att_syntax; pushl $${address}; ${directive} `,
    );
}
