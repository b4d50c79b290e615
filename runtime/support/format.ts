/** Upper-case hexadecimal with no prefix, as NetWare's console writes it. */
export function hex(value: number, digits = 1): string {
  return (value >>> 0).toString(16).toUpperCase().padStart(digits, '0');
}

/** A number as an operator types it, or NaN. In hexadecimal it may have `0x` before it or `h` after it. */
export function typedNumber(text: string, radix: 10 | 16): number {
  const digits = (radix === 16 ? /^(?:0x)?([0-9a-f]+)h?$/i : /^(\d+)$/).exec(text)?.[1];
  return parseInt(digits ?? '', radix);
}

export function plural(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}

/** Text from a driver must not move a terminal's cursor or change its state. */
export function printable(text: string): string {
  return text.replace(
    /[^\t\n -~\u00a0-\uffff]/g,
    (character) => `\\x${hex(character.charCodeAt(0), 2)}`,
  );
}
