import { parseNumber } from '../../formats/numbers';
import { hex } from '../../support/format';

export type SettingPath = readonly (string | number)[];

/** Throws an error that locates `path`. With `atKey`, the fault is in the key and not its value. */
export type Complain = (path: SettingPath, message: string, atKey?: boolean) => never;

function quoted(names: readonly string[]): string {
  return names.map((name) => `"${name}"`).join(', ');
}

/** One value of a machine description, which knows where it came from. Readers give undefined for an absent value. */
export class Setting {
  constructor(
    readonly value: unknown,
    private readonly complain: Complain,
    private readonly path: SettingPath = [],
  ) {}

  get(key: string | number): Setting {
    const { value } = this;
    const member =
      typeof value === 'object' && value !== null && Object.hasOwn(value, key)
        ? Reflect.get(value, key)
        : undefined;
    return new Setting(member, this.complain, [...this.path, key]);
  }

  fail(message: string): never {
    return this.complain(this.path, message);
  }

  failAtKey(message: string): never {
    return this.complain(this.path, message, true);
  }

  /** Such as `"adapters[0].port"`. */
  get label(): string {
    const name = this.path
      .map((step) => (typeof step === 'number' ? `[${step}]` : `.${step}`))
      .join('');
    return name === '' ? 'The machine' : `"${name.slice(1)}"`;
  }

  expected(what: string): never {
    const shown = JSON.stringify(this.value) ?? 'nothing';
    return this.fail(
      `${this.label} must be ${what}, not ${shown.length > 40 ? `${shown.slice(0, 40)}...` : shown}.`,
    );
  }

  /** Checks that it is an object, with no key outside `known`, and returns its keys. */
  keys(known?: readonly string[]): string[] {
    const { value } = this;
    if (value === undefined) return [];
    if (typeof value !== 'object' || value === null || Array.isArray(value))
      return this.expected('an object in braces');
    const keys = Object.keys(value);
    const stray = known && keys.find((key) => !known.includes(key));
    if (!known || stray === undefined) return keys;
    const meant = known.find(
      (key) => stray.length > 2 && key.toLowerCase().startsWith(stray.toLowerCase()),
    );
    return this.get(stray).failAtKey(
      `"${stray}" is not a known key here. ${meant ? `Write "${meant}".` : `Use one of ${quoted(known)}.`}`,
    );
  }

  list(most: number): Setting[] | undefined {
    const { value } = this;
    if (value === undefined) return undefined;
    if (!Array.isArray(value)) return this.expected('a list in square brackets');
    if (value.length > most)
      this.get(most).fail(`${this.label} can hold ${most} entries. Remove the rest.`);
    return value.map((_, index) => this.get(index));
  }

  number(least: number, most: number): number | undefined {
    return this.accept(
      (value) => typeof value === 'number' && value >= least && value <= most,
      `a number from ${least} to ${most}`,
    );
  }

  integer(least: number, most: number): number | undefined {
    const fits = (value: unknown): boolean =>
      Number.isInteger(value) && Number(value) >= least && Number(value) <= most;
    return this.accept(fits, `a whole number from ${least} to ${most}`);
  }

  boolean(): boolean | undefined {
    return this.accept((value) => typeof value === 'boolean', 'true or false');
  }

  fileName(): string | undefined {
    return this.accept((value) => typeof value === 'string' && value !== '', 'a path in quotes');
  }

  choice<Name extends string>(names: readonly Name[]): Name | undefined {
    return this.accept((value) => names.includes(value as Name), `one of ${quoted(names)}`);
  }

  /** Only a string will do, since nobody could tell whether the number 170 meant port 170h. */
  hexadecimal(least: number, most: number, example: string): number | undefined {
    const { value } = this;
    if (value === undefined) return undefined;
    const parsed = typeof value === 'string' ? parseNumber(value, 'hexadecimal') : undefined;
    return parsed !== undefined && parsed >= least && parsed <= most
      ? parsed
      : this.expected(
          `a hexadecimal string from "${hex(least)}" to "${hex(most)}", such as "${example}"`,
        );
  }

  private accept<Value>(fits: (value: unknown) => boolean, what: string): Value | undefined {
    return this.value === undefined || fits(this.value)
      ? (this.value as Value | undefined)
      : this.expected(what);
  }
}
