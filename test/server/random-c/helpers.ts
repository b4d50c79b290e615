import type { Dice } from './dice';

/** Each is a function for any type T. NAME is its name. */
const TEMPLATES = {
  Load: 'T NAME(const T *from) { return *from; }',
  Store: 'void NAME(T *to, T value) { *to = value; }',
  Copy: 'void NAME(T *to, const T *from) { *to = *from; }',
  Same: 'T NAME(T value) { return value; }',
  Swap: 'void NAME(T *one, T *other) { T kept = *one; *one = *other; *other = kept; }',
  Choose: 'T *NAME(_Bool first, T *one, T *other) { return first ? one : other; }',
  Point: 'void NAME(T **pointer, T *target) { *pointer = target; }',
  LoadAt: 'T NAME(const T *base, int index) { return base[index]; }',
  StoreAt: 'void NAME(T *base, int index, T value) { base[index] = value; }',
  StoreBefore: 'void NAME(T *next, T value) { next[-1] = value; }',
  Fill: 'void NAME(T *to, int count, T value) { while (count--) *to++ = value; }',
  // The checker cannot know that the two reads of the port are equal.
  Hide: 'T *NAME(T *pointer) { return (T *)((u32)pointer + (PORT ^ PORT)); }',
};

const LINKAGES = ['OUT_OF_LINE', 'OUT_OF_LINE', 'static OUT_OF_LINE', 'static'];

/** The helper functions of one program. */
export class Helpers {
  private readonly definitions = new Map<string, string>();

  constructor(private readonly dice: Dice) {}

  /** The name of that helper for that type. */
  get(template: keyof typeof TEMPLATES, { name: type }: { name: string }): string {
    return this.define(`${template}_${type}`, TEMPLATES[template].replace(/\bT\b/g, type));
  }

  /** It reads through one pointer, writes through another, and reads again. */
  reread({ name: read }: { name: string }, { name: written }: { name: string }): string {
    const parameters = `${read} *from, ${written} *to, ${written} value`;
    const body = `${read} before = *from; *to = value; return (u64)before * 3 + (u64)*from;`;
    return this.define(`Reread_${read}_${written}`, `u64 NAME(${parameters}) { ${body} }`);
  }

  /** Those that the text calls. */
  usedBy(text: string): string[] {
    const words = new Set(text.match(/\w+/g));
    return [...this.definitions].filter(([name]) => words.has(name)).map(([, source]) => source);
  }

  private define(name: string, template: string): string {
    if (!this.definitions.has(name))
      this.definitions.set(name, `${this.dice.pick(LINKAGES)} ${template.replace('NAME', name)}`);
    return name;
  }
}
