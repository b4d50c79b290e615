import { OUTPUT_TIME } from '../../spec/timing';
import { decodeModuleText } from '../../support/text-file';
import type { Kernel } from '../kernel';

const LONGEST_OUTPUT = 4096;
const RADIX: Record<string, number> = { u: 10, x: 16, X: 16, p: 16, o: 8, b: 2 };

/** Formats as printf does, with the arguments that follow the routine's first `fixedCount`. `%S` is a string that starts with its length. */
export function formatFromStack(kernel: Kernel, format: number, fixedCount: number): string {
  const { guest } = kernel;
  kernel.cpu.state.now += OUTPUT_TIME;
  let slot = fixedCount;
  const nextArgument = (): number => guest.read(kernel.cpu.registers.esp + 4 * ++slot);
  const amount = (text: string): number => (text === '*' ? nextArgument() | 0 : Number(text));

  const convert = (
    _whole: string,
    flags: string,
    widthText: string,
    precisionText: string | undefined,
    size: string,
    letter: string,
  ): string => {
    if (letter === '%') return '%';
    const width = amount(widthText);
    const precision =
      precisionText === undefined
        ? undefined
        : Math.min(Math.max(amount(precisionText), 0), LONGEST_OUTPUT);
    let prefix = '';
    let text: string;
    if (letter === 's') text = guest.string(nextArgument(), precision);
    else if (letter === 'S') text = guest.countedString(nextArgument()).slice(0, precision);
    else if (letter === 'c') text = decodeModuleText(Uint8Array.of(nextArgument()));
    else {
      const bits = { ll: 64, h: 16, hh: 8 }[size] ?? 32;
      const raw = BigInt(nextArgument()) | (bits === 64 ? BigInt(nextArgument()) << 32n : 0n);
      const value = letter in RADIX ? BigInt.asUintN(bits, raw) : BigInt.asIntN(bits, raw);
      text = (value < 0 ? -value : value)
        .toString(RADIX[letter] ?? 10)
        .padStart(precision ?? (letter === 'p' ? 8 : 0), '0');
      if (letter === 'X' || letter === 'p') text = text.toUpperCase();
      if (value < 0) prefix = '-';
      else if (!(letter in RADIX))
        prefix = flags.includes('+') ? '+' : flags.includes(' ') ? ' ' : '';
      else if (flags.includes('#') && letter.toLowerCase() === 'x' && value !== 0n)
        prefix = `0${letter}`;
    }
    const room = Math.min(Math.abs(width), LONGEST_OUTPUT);
    if (flags.includes('-') || width < 0) return (prefix + text).padEnd(room);
    return flags.includes('0')
      ? prefix + text.padStart(room - prefix.length, '0')
      : (prefix + text).padStart(room);
  };
  return guest
    .string(format, LONGEST_OUTPUT)
    .replace(/%([-+ #0]*)(\*|[1-9]\d*|)(?:\.(\*|\d*))?(ll|l|hh|h|z|)([diuxXpobcsS%])/g, convert)
    .slice(0, LONGEST_OUTPUT);
}
