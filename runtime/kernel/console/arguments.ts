import * as numbers from '../../formats/numbers';
import type { Kernel } from '../kernel';
import type { Disk } from '../storage/storage';
import { CommandError, UsageError } from './job';

export function parseNumber(
  text: string,
  what: string,
  largest: number,
  radix: 10 | 16 = 10,
  smallest = 0,
): number {
  const value = numbers.parseNumber(text, radix === 16 ? 'hexadecimal' : 'decimal') ?? NaN;
  if (value >= smallest && value <= largest) return value;
  const range = `${smallest.toString(radix)} to ${largest.toString(radix)}`.replace(
    /\b[0-9a-f]+\b/g,
    (number) => number.toUpperCase(),
  );
  throw new UsageError(
    `The ${what} must be a ${radix === 16 ? 'hexadecimal ' : ''}number from ${range}, not "${text}".`,
  );
}

/** Splits off a file or module name, which may be in quotes. */
export function splitName(text: string): { name: string; rest: string } {
  const [, quoted, bare, rest] = /^(?:"([^"]*)"|(\S*))\s*(.*)$/s.exec(text) ?? [];
  const name = quoted ?? bare;
  if (!name) throw new UsageError("Give the module's name.");
  return { name, rest };
}

/** A command's words and its `name=value` settings. Each is taken once, and `finish` refuses any that is left. */
export class Arguments {
  private readonly words: string[] = [];
  private readonly settings = new Map<string, string>();

  constructor(text: string) {
    for (const [, name, quoted, bare, word] of text.matchAll(
      /(\w+)\s*=\s*(?:"([^"]*)"|(\S*))|(\S+)/g,
    )) {
      if (word === undefined) this.settings.set(name.toLowerCase(), quoted ?? bare);
      else this.words.push(word);
    }
  }

  get hasWord(): boolean {
    return this.words.length > 0;
  }

  word(what: string): string {
    const word = this.words.shift();
    if (word === undefined) throw new UsageError(`Give the ${what}.`);
    return word;
  }

  flag(name: string): boolean {
    const index = this.words.findIndex((word) => word.toLowerCase() === name);
    if (index >= 0) this.words.splice(index, 1);
    return index >= 0;
  }

  setting(name: string): string | undefined {
    const value = this.settings.get(name);
    this.settings.delete(name);
    return value;
  }

  /** Whether the setting is given, as its one allowed value. */
  switchedTo(name: string, value: string): boolean {
    const given = this.setting(name);
    if (given !== undefined && given.toLowerCase() !== value)
      throw new UsageError(`The only value of ${name}= is ${value}.`);
    return given !== undefined;
  }

  number(name: string, largest: number, radix: 10 | 16 = 10, smallest = 0): number | undefined {
    const text = this.setting(name);
    return text === undefined
      ? undefined
      : parseNumber(text, `value of ${name}=`, largest, radix, smallest);
  }

  /** The next word, or the setting of that name. */
  positional(name: string, largest: number, radix: 10 | 16 = 10, smallest = 0): number {
    return parseNumber(this.setting(name) ?? this.word(name), name, largest, radix, smallest);
  }

  disk(kernel: Kernel): Disk {
    const number = parseNumber(
      (this.setting('device') ?? this.word('device number')).replace(/^#/, ''),
      'device number',
      255,
    );
    const disk = kernel.storage.numbered(number);
    if (!disk)
      throw new CommandError(
        `There is no device ${number}. LIST DEVICES shows those that there are.`,
      );
    return disk;
  }

  has(name: string): boolean {
    return this.settings.has(name);
  }

  finish(): void {
    const [extra] = [...this.words, ...[...this.settings.keys()].map((name) => `${name}=`)];
    if (extra !== undefined) throw new UsageError(`"${extra}" has no meaning here.`);
  }
}
