import type { Arena } from './arena';

/**
 * A number, a flag, a string of at most `text` bytes of UTF-8, or one of a list of names (the first
 * is the default).
 */
export type FieldType = 'u32' | 'i32' | 'f64' | 'bool' | { text: number } | readonly string[];
export type Fields = Readonly<Record<string, FieldType>>;

type ValueOf<Type> = Type extends 'bool'
  ? boolean
  : Type extends string
    ? number
    : Type extends readonly (infer Name)[]
      ? Name
      : string;

/** A view whose properties read and write shared memory. */
export type RecordOf<Shape extends Fields> = {
  -readonly [Name in keyof Shape]: ValueOf<Shape[Name]>;
};

export interface RecordType<Shape extends Fields> {
  readonly size: number;
  readonly fields: Shape;
  /** Takes memory for one record. */
  create(arena: Arena): RecordOf<Shape>;
  at(arena: Arena, offset: number): RecordOf<Shape>;
}

export type Instance<Type> = Type extends RecordType<infer Shape> ? RecordOf<Shape> : never;

function readText(bytes: Uint8Array, offset: number): string {
  const length = bytes[offset] | (bytes[offset + 1] << 8);
  return Buffer.from(bytes.buffer, offset + 2, length).toString();
}

function writeText(bytes: Uint8Array, offset: number, capacity: number, text: string): void {
  const length = Buffer.from(bytes.buffer, offset + 2, capacity)
    .fill(0)
    .write(text);
  bytes[offset] = length;
  bytes[offset + 1] = length >> 8;
}

function accessors(
  name: string,
  type: FieldType,
  offset: number,
): { size: number; get: string; set: string } {
  const word = (view: string): string => `this.$${view}[this.$word + ${offset / 4}]`;
  if (type === 'f64') {
    const cell = `this.$f64[(this.$word >>> 1) + ${offset / 8}]`;
    return { size: 8, get: cell, set: `${cell} = value` };
  }
  if (type === 'bool')
    return { size: 4, get: `${word('i32')} !== 0`, set: `${word('i32')} = value ? 1 : 0` };
  if (typeof type === 'string') return { size: 4, get: word(type), set: `${word(type)} = value` };
  if ('text' in type) {
    const place = `this.$u8, this.$word * 4 + ${offset}`;
    return {
      size: Math.ceil((type.text + 2) / 4) * 4,
      get: `readText(${place})`,
      set: `writeText(${place}, ${type.text}, value)`,
    };
  }
  return {
    size: 4,
    get: `fields.${name}[${word('i32')}]`,
    set: `${word('i32')} = fields.${name}.indexOf(value)`,
  };
}

/**
 * Describes a record in shared memory. The accessors are compiled from source because closures
 * would share one inline cache among all record types, and these are the kernel's hottest paths.
 */
export function defineRecord<const Shape extends Fields>(fields: Shape): RecordType<Shape> {
  let size = 0;
  const members = Object.entries(fields).map(([name, type]) => {
    if (!/^[A-Za-z_]\w*$/.test(name)) throw new Error(`"${name}" cannot name a field.`);
    if (type === 'f64') size += size % 8;
    const field = accessors(name, type, size);
    size += field.size;
    return `get ${name}() { return ${field.get}; } set ${name}(value) { ${field.set}; }`;
  });
  size += size % 8;
  const source = `return class {
    constructor(arena, offset) {
      this.$u8 = arena.u8; this.$i32 = arena.i32; this.$u32 = arena.u32;
      this.$f64 = arena.f64; this.$word = offset >>> 2;
    }
    ${members.join('\n')}
  }`;
  const View = new Function('fields', 'readText', 'writeText', source)(
    fields,
    readText,
    writeText,
  ) as new (arena: Arena, offset: number) => RecordOf<Shape>;
  return {
    size,
    fields,
    at: (arena, offset) => new View(arena, offset),
    create: (arena) => new View(arena, arena.take(size)),
  };
}
