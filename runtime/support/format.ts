/** Upper-case hexadecimal with no prefix, as NetWare's console writes it. */
export function hex(value: number, digits = 1): string {
  return (value >>> 0).toString(16).toUpperCase().padStart(digits, '0');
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

export function capitalize(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1);
}
