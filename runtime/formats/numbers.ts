/** One way to write a whole number. The pattern's first group holds the digits. */
interface Form {
  pattern: RegExp;
  radix: number;
}

const DECIMAL: Form = { pattern: /^(\d+)$/, radix: 10 };
const ANY_HEXADECIMAL: Form = { pattern: /^(?:0x)?([\da-f]+)h?$/i, radix: 16 };
const PREFIXED_HEXADECIMAL: Form = { pattern: /^0x([\da-f]+)$/i, radix: 16 };
/** It starts with a digit, since `FFh` would be a name. */
const SUFFIXED_HEXADECIMAL: Form = { pattern: /^(\d[\da-f]*)h$/i, radix: 16 };
const PREFIXED_BINARY: Form = { pattern: /^0b([01]+)$/i, radix: 2 };
const PREFIXED_OCTAL: Form = { pattern: /^0o([0-7]+)$/i, radix: 8 };
const OCTAL_AS_IN_C: Form = { pattern: /^0([0-7]+)$/, radix: 8 };
const SUFFIXED_BINARY: Form = { pattern: /^([01]+)[by]$/i, radix: 2 };
const SUFFIXED_OCTAL: Form = { pattern: /^([0-7]+)[oq]$/i, radix: 8 };

const SOURCE_FORMS = [DECIMAL, PREFIXED_HEXADECIMAL, SUFFIXED_HEXADECIMAL];

const NOTATIONS = {
  /** `496`, as an operator types a count. */
  decimal: { signed: false, forms: [DECIMAL] },
  /** `1F0`, `0x1F0` or `1F0h`, as an operator types a port. */
  hexadecimal: { signed: false, forms: [ANY_HEXADECIMAL] },
  /** `496`, `0x1F0` or `1F0h`, as in a definition file. */
  definition: { signed: false, forms: SOURCE_FORMS },
  /** The same, and also `-1`, `0b101` and `0o17`. */
  assembly: { signed: true, forms: [...SOURCE_FORMS, PREFIXED_BINARY, PREFIXED_OCTAL] },
  /** `496`, `0x1F0`, `0b101` or `017`, as GNU's assembler reads them. */
  gas: { signed: false, forms: [OCTAL_AS_IN_C, DECIMAL, PREFIXED_HEXADECIMAL, PREFIXED_BINARY] },
  /** `496`, `0x1F0`, `1F0h`, `101b` or `17o`, as in Intel syntax. */
  masm: {
    signed: false,
    forms: [...SOURCE_FORMS, SUFFIXED_BINARY, SUFFIXED_OCTAL, PREFIXED_BINARY],
  },
};

export type Notation = keyof typeof NOTATIONS;

/** The whole number that all of `text` spells in the notation, if it spells one. */
export function parseNumber(text: string, notation: Notation): number | undefined {
  const { signed, forms } = NOTATIONS[notation];
  const isNegative = signed && text.startsWith('-');
  const unsigned = isNegative ? text.slice(1) : text;
  for (const { pattern, radix } of forms) {
    const digits = pattern.exec(unsigned)?.[1];
    if (digits === undefined) continue;
    const magnitude = parseInt(digits, radix);
    return isNegative ? 0 - magnitude : magnitude;
  }
  return undefined;
}
