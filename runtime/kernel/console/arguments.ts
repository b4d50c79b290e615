import { parseNumber } from '../../formats/numbers';
import type { Disk, Storage } from '../disks/storage';
import { CommandError, UsageError } from './errors';

/** The values that a number may have, and how it is written. */
export interface NumberRange {
  /** 0 unless given. */
  smallest?: number;
  largest: number;
  hexadecimal?: boolean;
}

const SETTING_OR_WORD = /(\w+)\s*=\s*(?:"([^"]*)"|(\S*))|(\S+)/g;

function requireNumber(text: string, what: string, range: NumberRange): number {
  const { smallest = 0, largest, hexadecimal } = range;
  const value = parseNumber(text, hexadecimal ? 'hexadecimal' : 'decimal') ?? NaN;
  if (value >= smallest && value <= largest) return value;
  const kind = hexadecimal ? 'hexadecimal number' : 'number';
  const show = (bound: number): string => bound.toString(hexadecimal ? 16 : 10).toUpperCase();
  throw new UsageError(
    `The ${what} must be a ${kind} from ${show(smallest)} to ${show(largest)}, not "${text}".`,
  );
}

/** Splits off a file or module name, which may be in quotes. */
export function splitName(text: string): { name: string; rest: string } {
  const [, quoted, bare, rest] = /^(?:"([^"]*)"|(\S*))\s*(.*)$/s.exec(text) ?? [];
  const name = quoted ?? bare;
  if (!name) throw new UsageError("Give the module's name.");
  return { name, rest };
}

/**
 * A command's words and its `name=value` settings. Each is taken once, and `finish` refuses any
 * that is left.
 */
export class Arguments {
  private readonly words: string[] = [];
  private readonly settings = new Map<string, string>();

  constructor(text: string) {
    for (const [, name, quoted, bare, word] of text.matchAll(SETTING_OR_WORD)) {
      if (word === undefined) this.settings.set(name.toLowerCase(), quoted ?? bare);
      else this.words.push(word);
    }
  }

  /** Whether there is a next word, or a setting of that name. */
  hasPositional(name: string): boolean {
    return this.words.length > 0 || this.settings.has(name);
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
    if (given === undefined) return false;
    if (given.toLowerCase() === value) return true;
    throw new UsageError(`The only value of ${name}= is ${value}.`);
  }

  number(name: string, range: NumberRange): number | undefined {
    const text = this.setting(name);
    return text === undefined ? undefined : requireNumber(text, `value of ${name}=`, range);
  }

  /** The setting of that name, or else the next word. */
  positional(name: string, range: NumberRange): number {
    return requireNumber(this.setting(name) ?? this.word(name), name, range);
  }

  disk(storage: Storage): Disk {
    const text = this.setting('device') ?? this.word('device number');
    const number = requireNumber(text.replace(/^#/, ''), 'device number', { largest: 255 });
    const disk = storage.numbered(number);
    if (disk) return disk;
    throw new CommandError(
      `There is no device ${number}. LIST DEVICES shows those that there are.`,
    );
  }

  finish(): void {
    const settings = [...this.settings.keys()].map((name) => `${name}=`);
    const [extra] = [...this.words, ...settings];
    if (extra !== undefined) throw new UsageError(`"${extra}" has no meaning here.`);
  }
}
