import { parseNumber } from '../../formats/numbers';
import { encodeModuleText } from '../../support/text-file';
import {
  problemAt,
  report,
  type DefinitionProblem,
  type Item,
  type Statement,
} from './definition-syntax';
import { KEYWORDS, takesList, type KeywordName } from './keywords';

/** One of the numbers that a keyword takes. */
export interface NumberField {
  label: string;
  least: number;
  most: number;
  /** A letter may stand for its place in the alphabet. */
  takesLetter?: boolean;
}

/** A separator, or the place before the letter of `1.02b`. */
const BETWEEN_NUMBERS = /[./-]|(?<=^[\d.]{1,20})(?=[a-z]$)/i;
const ALPHABET = 'abcdefghijklmnopqrstuvwxyz';

function parseDword(text: string): number | undefined {
  const value = parseNumber(text, 'definition');
  return value !== undefined && value <= 0xffff_ffff ? value : undefined;
}

export function dwordOf(item: Item | undefined): number | undefined {
  return item && parseDword(item.text);
}

function parseField(word: string, { least, most, takesLetter }: NumberField): number | undefined {
  const isLetter = takesLetter && /^[a-z]$/i.test(word);
  const value = isLetter ? ALPHABET.indexOf(word.toLowerCase()) + 1 : parseDword(word);
  return value !== undefined && value >= least && value <= most ? value : undefined;
}

/** Reads the values of statements, and reports those that do not fit their keyword. */
export class DefinitionValues {
  /** The value of each keyword that takes one word. */
  readonly single: Partial<Record<KeywordName, Item>> = {};

  constructor(
    private readonly statements: readonly Statement[],
    private readonly problems: DefinitionProblem[],
  ) {
    for (const statement of statements)
      if (statement.keyword) this.checkShape(statement.keyword, statement);
  }

  all(name: KeywordName): Statement[] {
    return this.statements.filter((statement) => statement.keyword === name);
  }

  /** `limit` counts the bytes that it takes in a module. */
  text(name: KeywordName, limit: number): string | undefined {
    const items = this.lastItems(name);
    if (items.length === 0) return undefined;
    const whole = items.map((item) => item.text).join(' ');
    let text = whole.slice(0, limit);
    while (encodeModuleText(text).length > limit) text = text.slice(0, -1);
    if (text !== whole)
      this.warn(items[0], `${name} is cut to the ${limit} characters that a module holds.`);
    return text;
  }

  /** Accepts `1, 2`, `1.02b` and `3/17/1994`. The first `required` fields must be there. */
  numbers(
    name: KeywordName,
    required: number,
    fields: readonly NumberField[],
  ): number[] | undefined {
    const items = this.lastItems(name);
    if (items.length === 0) return undefined;
    const words = items.flatMap((item) => item.text.split(BETWEEN_NUMBERS));
    const numbers: number[] = [];
    for (const [index, field] of fields.slice(0, words.length).entries()) {
      const value = parseField(words[index], field);
      if (value === undefined) {
        const { label, least, most } = field;
        this.refuse(name, items[0], `The ${label} must be from ${least} to ${most}`);
        return undefined;
      }
      numbers.push(value);
    }
    if (words.length >= required && words.length <= fields.length) return numbers;
    this.refuse(name, items[0], `${name} has the wrong number of values`);
    return undefined;
  }

  private lastItems(name: KeywordName): Item[] {
    return this.all(name).at(-1)?.items ?? [];
  }

  private checkShape(name: KeywordName, statement: Statement): void {
    const { takes, optional } = KEYWORDS[name];
    const { word, items } = statement;
    if (takesList(name)) return;
    if (takes === 'none') {
      if (items.length > 0) this.refuse(name, items[0], `${name} takes no value`);
    } else if (items.length === 0) {
      if (!optional) this.refuse(name, word, `${name} needs a value`);
    } else if (takes !== 'text' && takes !== 'numbers') {
      this.takeSingleValue(name, statement);
    }
  }

  private takeSingleValue(name: KeywordName, { word, items: [value, extra] }: Statement): void {
    const { takes } = KEYWORDS[name];
    if (extra) {
      const hint = takes === 'file' ? ', so a name with spaces needs quotes' : '';
      this.refuse(name, extra, `${name} takes one value${hint}`);
    }
    if (takes === 'number' && dwordOf(value) === undefined)
      return this.refuse(name, value, `"${value.text}" is not a 32-bit number`);
    const earlier = this.single[name];
    const accumulates = name === 'FLAG_ON' || name === 'FLAG_OFF';
    if (earlier && earlier.text !== value.text && !accumulates)
      this.warn(word, `This ${name} replaces the one on line ${earlier.line}.`);
    this.single[name] = value;
  }

  private refuse(name: KeywordName, item: Item, fault: string): void {
    const message = `${fault}. Write it like this: ${KEYWORDS[name].example}`;
    report(this.problems, problemAt(item, message));
  }

  private warn(item: Item, message: string): void {
    report(this.problems, problemAt(item, message, 'warning'));
  }
}
