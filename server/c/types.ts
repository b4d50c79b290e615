import { STRUCTURES } from '../../runtime/spec/structures';
import { INT, kindOf, sizeOf, structureOf, UNKNOWN_TYPE, volatileOf, type CType, type Scope } from './scope';
import { child, childrenOf, type Node } from './syntax';

export interface Declared {
  name?: Node;
  type: CType;
  initializer?: Node;
  /** For a function: its parameter list. */
  parameters?: Node;
}

/** The names that the grammar takes as built in, and those that drivers expect of a header that may be missing. */
const PLAIN_TYPES: Record<string, CType> = {
  void: 'void',
  char: 'i1',
  short: 'i2',
  int: INT,
  long: INT,
  bool: 'u1',
  _Bool: 'u1',
  size_t: 'u4',
  uintptr_t: 'u4',
  intptr_t: INT,
  BYTE: 'u1',
  WORD: 'u2',
  LONG: 'u4',
  DWORD: 'u4',
};

/** A switch is not taken to cover an enumeration, or the values of a mask, with more than this many. */
export const MOST_CASES_COUNTED = 64;

export function hasWord(node: Node, word: string): boolean {
  return node.children.some(
    (part) => part.first.text === word && (part.type === 'storage_class_specifier' || part.type === 'type_qualifier'),
  );
}

/** Reads types, and declares the structures and enumerations that it meets. */
export class TypeReader {
  constructor(
    private readonly scope: Scope,
    private readonly constantOf: (node: Node | undefined) => number | undefined,
  ) {}

  /** What each declarator of a declaration, a parameter, a field or a type name declares. */
  declared(node: Node): Declared[] {
    const declarators = childrenOf(node, 'declarator');
    const typedefName =
      node.type === 'type_definition' ? declarators.map((part) => this.apply(INT, part).name?.first.text)[0] : undefined;
    const specified = this.specified(child(node, 'type'), typedefName);
    const base = hasWord(node, 'volatile') ? volatileOf(specified) : specified;
    return declarators.length === 0 ? [{ type: base }] : declarators.map((declarator) => this.apply(base, declarator));
  }

  private apply(base: CType, declarator: Node): Declared {
    const declared: Declared = { type: base };
    for (let node: Node | undefined = declarator; node;) {
      const kind: string = node.type.replace('abstract_', '');
      if (kind === 'init_declarator') declared.initializer = child(node, 'value');
      else if (kind === 'pointer_declarator') declared.type = `${hasWord(node, 'volatile') ? '!' : ''}*${declared.type}`;
      else if (kind === 'array_declarator')
        declared.type = `[${Math.abs(this.constantOf(child(node, 'size')) ?? 0) || ''}]${declared.type}`;
      else if (kind === 'function_declarator')
        [declared.type, declared.parameters] = [`(${declared.type}`, child(node, 'parameters')];
      else if (node.children.length === 0 && node.first.kind === 'name') declared.name = node;
      node = kind === 'parenthesized_declarator' ? node.children.at(-1) : child(node, 'declarator');
    }
    return declared;
  }

  private specified(node: Node | undefined, typedefName: string | undefined): CType {
    if (!node) return INT;
    const name = node.first.text;
    switch (node.type) {
      case 'struct_specifier':
      case 'union_specifier':
        return this.structure(node, typedefName);
      case 'enum_specifier':
        this.enumeration(child(node, 'body'));
        return INT;
      case 'sized_type_specifier': {
        const words = node.children.map((word) => word.first.text);
        const width = words.includes('char')
          ? 1
          : words.includes('short')
            ? 2
            : words.filter((word) => word === 'long').length === 2
              ? 8
              : 4;
        return `${words.includes('unsigned') ? 'u' : 'i'}${width}`;
      }
      default: {
        const known = this.scope.name(name);
        const exact = /^(u?)int(8|16|32|64)_t$/.exec(name);
        if (known?.meaning === 'type') return known.detail;
        if (exact) return `${exact[1] || 'i'}${Number(exact[2]) / 8}`;
        return Object.hasOwn(PLAIN_TYPES, name) ? PLAIN_TYPES[name] : name === '__typeof' ? UNKNOWN_TYPE : `?${name}`;
      }
    }
  }

  private enumeration(body: Node | undefined): void {
    const constants = new Map<string, number>();
    let next: number | undefined = 0;
    for (const enumerator of body?.children ?? []) {
      if (enumerator.type !== 'enumerator') continue;
      const value: number | undefined = child(enumerator, 'value') ? this.constantOf(child(enumerator, 'value')) : next;
      if (value !== undefined) this.scope.declareName(enumerator.first.text, 'constant', String(value));
      constants.set(enumerator.first.text, value ?? NaN);
      next = value === undefined ? undefined : value + 1;
    }
    if (constants.size <= MOST_CASES_COUNTED) this.scope.declareEnumeration(constants);
  }

  private structure(node: Node, typedefName: string | undefined): CType {
    const body = child(node, 'body');
    const tag = child(node, 'name')?.first.text ?? typedefName;
    if (!body) return `s${tag ?? ''}`;
    const fields = new Map<string, CType>();
    for (const member of body.children) {
      if (member.type !== 'field_declaration') continue;
      for (const { name, type } of this.declared(member)) {
        if (name) fields.set(name.first.text, type);
        else if (kindOf(type) === 's')
          for (const field of this.scope.fieldsOf(structureOf(type)))
            fields.set(field, this.scope.fieldType(structureOf(type), field)!);
      }
    }
    let offset = 0;
    const eventRoutine = [...fields].find(([, type]) => {
      const isThere = offset === STRUCTURES.AESEvent.fields.routine.offset;
      offset += sizeOf(type) ?? (kindOf(type) === '?' ? 4 : NaN);
      return isThere;
    });
    const name = tag ?? `<${[...fields.keys()].slice(0, 4).join()}>`;
    this.scope.declareStructure(name, fields, eventRoutine?.[0]);
    return `s${name}`;
  }
}
