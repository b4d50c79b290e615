/**
 * A C type as text, so that two are equal when they read the same. From the outside in: `*` pointer, `[n]` array, `(` function,
 * `!` volatile; then `void`, `i` or `u` and a width in bytes, `s` and a structure's name, or `?` and the name of an unknown type.
 */
export type CType = string;

export const INT: CType = 'i4';
export const UNSIGNED: CType = 'u4';
/** One byte wide like `u1`, but any value other than 0 becomes 1. */
export const BOOLEAN: CType = 'u01';
export const UNKNOWN_TYPE: CType = '?';

/** The names that drivers expect of a header that may be missing, or that is the compiler's own and is not read. */
export const USUAL_TYPES: ReadonlyMap<string, CType> = new Map([
  ...Object.entries({
    bool: BOOLEAN,
    size_t: UNSIGNED,
    uintptr_t: UNSIGNED,
    intptr_t: INT,
    ptrdiff_t: INT,
  }),
  ...Object.entries({ BYTE: 'u1', WORD: 'u2', LONG: UNSIGNED, DWORD: UNSIGNED }),
  ...[1, 2, 4, 8].flatMap((size): [string, CType][] => [
    [`int${8 * size}_t`, `i${size}`],
    [`uint${8 * size}_t`, `u${size}`],
  ]),
]);

export function unqualified(type: CType): CType {
  return type[0] === '!' ? type.slice(1) : type;
}

export function isVolatile(type: CType): boolean {
  return type[0] === '!';
}

export function volatileOf(type: CType): CType {
  return type[0] === '['
    ? type.replace(/^(\[\d*\])+!?/, (prefix) => (prefix.endsWith('!') ? prefix : `${prefix}!`))
    : `!${unqualified(type)}`;
}

export function kindOf(type: CType): string {
  return unqualified(type)[0];
}

/** What a pointer points at, an array holds, or a function returns. */
export function innerType(type: CType): CType {
  const plain = unqualified(type);
  return plain[0] === '*' || plain[0] === '('
    ? plain.slice(1)
    : plain[0] === '['
      ? plain.slice(plain.indexOf(']') + 1)
      : UNKNOWN_TYPE;
}

export function structureOf(type: CType): string {
  return kindOf(type) === 's' || kindOf(type) === '?' ? unqualified(type).slice(1) : '';
}

/** Undefined where padding or an unknown type has a say. */
export function sizeOf(type: CType): number | undefined {
  const plain = unqualified(type);
  if (plain[0] !== '[')
    return plain[0] === '*'
      ? 4
      : plain[0] === 'i' || plain[0] === 'u'
        ? Number(plain.slice(1))
        : undefined;
  return parseInt(plain.slice(1)) * (sizeOf(innerType(plain)) ?? NaN) || undefined;
}

/** What an ordinary identifier stands for. The detail is a type, but for a constant it is the value. */
export type Meaning = 'type' | 'constant' | 'static' | 'extern';

const MEANINGS: Record<string, Meaning> = { t: 'type', c: 'constant', s: 'static', e: 'extern' };

export type Earlier = Pick<ReadonlyMap<string, string>, 'get'>;

/**
 * The file-scope declarations as one declaration or function sees them. Everything is text under a key,
 * so its lowered form can be kept for as long as the keys that it asked about read the same.
 */
export class Scope {
  readonly asked = new Map<string, string | undefined>();
  readonly declared = new Map<string, string>();

  constructor(private readonly earlier: Earlier) {}

  get(key: string): string | undefined {
    const own = this.declared.get(key);
    if (own !== undefined) return own;
    const value = this.earlier.get(key);
    this.asked.set(key, value);
    return value;
  }

  name(name: string): { meaning: Meaning; detail: string } | undefined {
    const entry = this.get(name);
    if (entry === undefined) return undefined;
    const space = entry.indexOf(' ');
    return { meaning: MEANINGS[entry[0]], detail: entry.slice(space + 1) };
  }

  /** Undefined for a name that is not declared. */
  isType(name: string): boolean | undefined {
    const entry = this.get(name);
    return entry === undefined ? USUAL_TYPES.has(name) || undefined : MEANINGS[entry[0]] === 'type';
  }

  declareName(name: string, meaning: Meaning, detail: string): void {
    this.declared.set(name, `${meaning} ${detail}`);
  }

  fieldType(structure: string, field: string): CType | undefined {
    return this.get(`${structure}.${field}`);
  }

  fieldsOf(structure: string): string[] {
    return this.get(`${structure}{}`)?.split(' ').filter(Boolean) ?? [];
  }

  /** The field that lies where an AES event keeps its routine. */
  eventRoutineOf(structure: string): string | undefined {
    return this.get(`${structure}()`);
  }

  /** The values of the enumeration that a constant belongs to. */
  enumerationOf(constant: string): number[] | undefined {
    return this.get(`${constant} in`)?.split(' ').map(Number);
  }

  declareEnumeration(constants: ReadonlyMap<string, number>): void {
    const values = [...constants.values()].join(' ');
    for (const constant of constants.keys()) this.declared.set(`${constant} in`, values);
  }

  /** The numbers in the fields of a constant structure. */
  contentsOf(name: string): [string, number][] {
    const text = this.get(`${name} =`);
    return text === undefined ? [] : JSON.parse(text);
  }

  declareContents(name: string, contents: ReadonlyMap<string, number>): void {
    this.declared.set(`${name} =`, JSON.stringify([...contents]));
  }

  /** Undefined for a structure whose size depends on how it is packed. */
  sizeOf(type: CType): number | undefined {
    const plain = unqualified(type);
    if (plain[0] === '[')
      return parseInt(plain.slice(1)) * (this.sizeOf(innerType(plain)) ?? NaN) || undefined;
    return plain[0] === 's'
      ? Number(this.get(`${structureOf(plain)} size`)) || undefined
      : sizeOf(plain);
  }

  isUnion(structure: string): boolean {
    return this.get(`${structure} union`) !== undefined;
  }

  declareUnion(structure: string): void {
    this.declared.set(`${structure} union`, '');
  }

  declareStructure(
    structure: string,
    fields: ReadonlyMap<string, CType>,
    eventRoutine?: string,
    size?: number,
  ): void {
    this.declared.set(`${structure} size`, `${size}`);
    this.declared.set(`${structure}{}`, [...fields.keys()].join(' '));
    for (const [field, type] of fields) this.declared.set(`${structure}.${field}`, type);
    if (eventRoutine !== undefined) this.declared.set(`${structure}()`, eventRoutine);
  }
}

/** The key of the source file's own path, which tells its static names from another file's. */
export const UNIT_KEY = '#unit';

export function auxiliaryKey(name: string): string {
  return `#aux ${name}`;
}
