import type { Routine } from '../../../spec/routine';
import { OUTPUT_TIME } from '../../../spec/timing';
import { decodeModuleText } from '../../../support/text-file';
import type { Cpus } from '../../core/cpus';
import type { GuestAccess } from '../../services/memory/guest-access';

/** One conversion of a format, such as `%-8.3lx`. */
interface Conversion {
  flags: string;
  /** Negative to align left. */
  width: number;
  precision: number | undefined;
  bits: number;
  letter: string;
}

/** Zeros that pad a number go between these two. */
interface Converted {
  prefix: string;
  text: string;
}

type NextArgument = () => number;

const LONGEST_OUTPUT = 4096;
const CONVERSION = /%([-+ #0]*)(\*|[1-9]\d*|)(?:\.(\*|\d*))?(ll|l|hh|h|z|)([diuxXpobcsS%])/g;
const UNSIGNED_RADIXES: Record<string, number | undefined> = {
  u: 10,
  x: 16,
  X: 16,
  p: 16,
  o: 8,
  b: 2,
};
const BITS: Record<string, number | undefined> = { ll: 64, h: 16, hh: 8 };
const POINTER_DIGITS = 8;

/** Formats as printf does. `%S` is a string that starts with its length. */
export class Printf {
  constructor(
    private readonly cpus: Cpus,
    private readonly guest: GuestAccess,
  ) {}

  /** Takes the arguments that follow the fixed ones of the routine being called. */
  format(formatAddress: number, { parameters }: Routine): string {
    this.cpus.spend(OUTPUT_TIME);
    let address = this.cpus.current.registers.esp + 4 * parameters.length;
    const next = (): number => {
      address += 4;
      return this.guest.read(address);
    };
    const format = this.guest.string(formatAddress, LONGEST_OUTPUT);
    const output = format.replace(CONVERSION, (_whole, flags, width, precision, size, letter) => {
      if (letter === '%') return '%';
      const conversion = {
        flags,
        width: amountOf(width, next),
        precision: precisionOf(precision, next),
        bits: BITS[size] ?? 32,
        letter,
      };
      return pad(this.convert(conversion, next), conversion);
    });
    return output.slice(0, LONGEST_OUTPUT);
  }

  private convert(conversion: Conversion, next: NextArgument): Converted {
    const { letter, precision } = conversion;
    switch (letter) {
      case 's':
        return { prefix: '', text: this.guest.string(next(), precision) };
      case 'S':
        return { prefix: '', text: this.guest.countedString(next()).slice(0, precision) };
      case 'c':
        return { prefix: '', text: decodeModuleText(Uint8Array.of(next())) };
      default:
        return convertNumber(conversion, next);
    }
  }
}

function amountOf(text: string, next: NextArgument): number {
  return text === '*' ? next() | 0 : Number(text);
}

function precisionOf(text: string | undefined, next: NextArgument): number | undefined {
  if (text === undefined) return undefined;
  return Math.min(Math.max(amountOf(text, next), 0), LONGEST_OUTPUT);
}

function convertNumber(conversion: Conversion, next: NextArgument): Converted {
  const { flags, precision, bits, letter } = conversion;
  let raw = BigInt(next());
  if (bits === 64) raw |= BigInt(next()) << 32n;
  const radix = UNSIGNED_RADIXES[letter];
  if (radix === undefined) {
    const value = BigInt.asIntN(bits, raw);
    const magnitude = value < 0 ? -value : value;
    return { prefix: signOf(value, flags), text: String(magnitude).padStart(precision ?? 0, '0') };
  }
  const value = BigInt.asUintN(bits, raw);
  const leastDigits = precision ?? (letter === 'p' ? POINTER_DIGITS : 0);
  const digits = value.toString(radix).padStart(leastDigits, '0');
  const showsBase = flags.includes('#') && letter.toLowerCase() === 'x' && value !== 0n;
  return {
    prefix: showsBase ? `0${letter}` : '',
    text: letter === 'x' ? digits : digits.toUpperCase(),
  };
}

function signOf(value: bigint, flags: string): string {
  if (value < 0) return '-';
  if (flags.includes('+')) return '+';
  return flags.includes(' ') ? ' ' : '';
}

function pad({ prefix, text }: Converted, { flags, width }: Conversion): string {
  const room = Math.min(Math.abs(width), LONGEST_OUTPUT);
  if (flags.includes('-') || width < 0) return (prefix + text).padEnd(room);
  if (flags.includes('0')) return prefix + text.padStart(room - prefix.length, '0');
  return (prefix + text).padStart(room);
}
