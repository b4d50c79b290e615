import { parseNumber } from '../../formats/numbers';
import { findFile, resolveDosPath } from '../../support/dos-path';
import { hex } from '../../support/format';

export type SettingPath = readonly (string | number)[];

/** Throws an error that locates `path`. With `atKey`, the fault is in the key and not its value. */
export type Complain = (path: SettingPath, message: string, atKey?: boolean) => never;

const MAX_SHOWN_LENGTH = 40;

function quoted(names: readonly string[]): string {
  return names.map((name) => `"${name}"`).join(', ');
}

function isObjectOrList(value: unknown): value is Record<string | number, unknown> {
  return typeof value === 'object' && value !== null;
}

function isWithin(value: unknown, least: number, most: number): value is number {
  return typeof value === 'number' && value >= least && value <= most;
}

function adviceOnStrayKey(stray: string, known: readonly string[]): string {
  const meant = known.find((key) => key.toLowerCase().startsWith(stray.toLowerCase()));
  return meant && stray.length > 2 ? `Write "${meant}".` : `Use one of ${quoted(known)}.`;
}

/**
 * One value of a machine description, which knows where it came from. Each reader gives undefined
 * for an absent value, and complains of a wrong one.
 */
export class Setting {
  constructor(
    readonly value: unknown,
    private readonly complain: Complain,
    private readonly path: SettingPath = [],
  ) {}

  get(key: string | number): Setting {
    const { value } = this;
    const member = isObjectOrList(value) && Object.hasOwn(value, key) ? value[key] : undefined;
    return new Setting(member, this.complain, [...this.path, key]);
  }

  withDefault(value: unknown): Setting {
    return this.value === undefined ? new Setting(value, this.complain, this.path) : this;
  }

  fail(message: string): never {
    return this.complain(this.path, message);
  }

  failAtKey(message: string): never {
    return this.complain(this.path, message, true);
  }

  /** Such as `"adapters[0].port"`. */
  get label(): string {
    if (this.path.length === 0) return 'The machine';
    const steps = this.path.map((step) => (typeof step === 'number' ? `[${step}]` : `.${step}`));
    return `"${steps.join('').slice(1)}"`;
  }

  expected(what: string): never {
    let shown = JSON.stringify(this.value) ?? 'nothing';
    if (shown.length > MAX_SHOWN_LENGTH) shown = `${shown.slice(0, MAX_SHOWN_LENGTH)}...`;
    return this.fail(`${this.label} must be ${what}, not ${shown}.`);
  }

  object(): Record<string, unknown> | undefined {
    const { value } = this;
    if (isObjectOrList(value) && !Array.isArray(value)) return value;
    return this.absentOr('an object in braces');
  }

  /** Checks that it is an object, with no key outside `known`, and returns its keys. */
  keys(known?: readonly string[]): string[] {
    const keys = Object.keys(this.object() ?? {});
    if (!known) return keys;
    const stray = keys.find((key) => !known.includes(key));
    if (stray === undefined) return keys;
    const advice = adviceOnStrayKey(stray, known);
    return this.get(stray).failAtKey(`"${stray}" is not a known key here. ${advice}`);
  }

  list(most: number): Setting[] | undefined {
    const { value } = this;
    if (!Array.isArray(value)) return this.absentOr('a list in square brackets');
    if (value.length > most)
      this.get(most).fail(`${this.label} can hold ${most} entries. Remove the rest.`);
    return value.map((_, index) => this.get(index));
  }

  number(least: number, most: number): number | undefined {
    if (isWithin(this.value, least, most)) return this.value;
    return this.absentOr(`a number from ${least} to ${most}`);
  }

  integer(least: number, most: number): number | undefined {
    if (isWithin(this.value, least, most) && Number.isInteger(this.value)) return this.value;
    return this.absentOr(`a whole number from ${least} to ${most}`);
  }

  boolean(): boolean | undefined {
    if (typeof this.value === 'boolean') return this.value;
    return this.absentOr('true or false');
  }

  fileName(): string | undefined {
    if (typeof this.value === 'string' && this.value !== '') return this.value;
    return this.absentOr('a path in quotes');
  }

  /** The absolute path of the file that it names from `folder`. */
  existingFile(folder: string): string | undefined {
    const name = this.fileName();
    if (name === undefined) return undefined;
    return (
      findFile(folder, name) ??
      this.fail(`There is no file ${resolveDosPath(folder, name)}. Correct ${this.label}.`)
    );
  }

  choice<Name extends string>(names: readonly Name[]): Name | undefined {
    return names.find((name) => name === this.value) ?? this.absentOr(`one of ${quoted(names)}`);
  }

  /** Only a string will do, since nobody could tell whether the number 170 meant port 170h. */
  hexadecimal(least: number, most: number, example: string): number | undefined {
    const { value } = this;
    const parsed = typeof value === 'string' ? parseNumber(value, 'hexadecimal') : undefined;
    if (isWithin(parsed, least, most)) return parsed;
    return this.absentOr(
      `a hexadecimal string from "${hex(least)}" to "${hex(most)}", such as "${example}"`,
    );
  }

  private absentOr(expectation: string): undefined {
    return this.value === undefined ? undefined : this.expected(expectation);
  }
}
