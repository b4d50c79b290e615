import { STRUCTURES } from '../../../runtime/spec/structures';
import { TYPE_WORDS } from './keywords';
import {
  BOOLEAN,
  innerType,
  INT,
  kindOf,
  sizeOf,
  structureOf,
  UNKNOWN_TYPE,
  USUAL_TYPES,
  volatileOf,
  type CType,
  type Scope,
} from './scope';
import { child, childrenOf, type Node } from './syntax';

export interface Declared {
  name?: Node;
  type: CType;
  initializer?: Node;
  /** For a function: its parameter list. */
  parameters?: Node;
}

/** A switch is not taken to cover an enumeration, or the values of a mask, with more than this many. */
export const MOST_CASES_COUNTED = 64;

export function hasWord(node: Node, word: string): boolean {
  return node.children.some((part) => part.type === 'qualifier' && part.first.text === word);
}

function builtInType(words: readonly string[]): CType {
  if (words.includes('void')) return 'void';
  if (words.includes('_Bool')) return BOOLEAN;
  if (words.includes('__typeof') || words.includes('float') || words.includes('double'))
    return UNKNOWN_TYPE;
  const isWide = words.includes('__int64') || words.indexOf('long') !== words.lastIndexOf('long');
  const width = words.includes('char') ? 1 : words.includes('short') ? 2 : isWide ? 8 : 4;
  return `${words.includes('unsigned') ? 'u' : 'i'}${width}`;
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
      hasWord(node, 'typedef') && declarators[0]
        ? this.apply(INT, declarators[0]).name?.first.text
        : undefined;
    const specified = this.specified(child(node, 'type'), typedefName);
    const base = hasWord(node, 'volatile') ? volatileOf(specified) : specified;
    return declarators.length === 0
      ? [{ type: base }]
      : declarators.map((declarator) => this.apply(base, declarator));
  }

  private apply(base: CType, declarator: Node): Declared {
    const declared: Declared = { type: base };
    for (let node: Node | undefined = declarator; node; node = child(node, 'declarator')) {
      const kind = node.type;
      if (kind === 'init_declarator') declared.initializer = child(node, 'value');
      else if (kind === 'pointer_declarator')
        declared.type = `${hasWord(node, 'volatile') ? '!' : ''}*${declared.type}`;
      else if (kind === 'array_declarator')
        declared.type = `[${Math.abs(this.constantOf(child(node, 'size')) ?? 0) || ''}]${declared.type}`;
      else if (kind === 'function_declarator')
        [declared.type, declared.parameters] = [`(${declared.type}`, child(node, 'parameters')];
      else declared.name = node;
    }
    return declared;
  }

  private specified(node: Node | undefined, typedefName: string | undefined): CType {
    if (!node) return INT;
    if (node.type === 'structure') return this.structure(node, typedefName);
    if (node.type === 'enumeration') {
      this.enumeration(child(node, 'body'));
      return INT;
    }
    const name = node.children[0].first.text;
    if (TYPE_WORDS.has(name)) return builtInType(node.children.map((word) => word.first.text));
    const known = this.scope.name(name);
    if (known?.meaning === 'type') return known.detail;
    return USUAL_TYPES.get(name) ?? `?${name}`;
  }

  private enumeration(body: Node | undefined): void {
    const constants = new Map<string, number>();
    let next: number | undefined = 0;
    for (const enumerator of body?.children ?? []) {
      if (enumerator.type !== 'enumerator') continue;
      const value: number | undefined = child(enumerator, 'value')
        ? this.constantOf(child(enumerator, 'value'))
        : next;
      if (value !== undefined)
        this.scope.declareName(enumerator.first.text, 'constant', String(value));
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
    this.scope.declareStructure(
      name,
      fields,
      eventRoutine?.[0],
      this.sizeOfFields(node, [...fields.values()]),
    );
    if (node.first.text === 'union') this.scope.declareUnion(name);
    return `s${name}`;
  }

  /** Only where there is no padding, so that `#pragma pack` has no say. */
  private sizeOfFields(node: Node, types: readonly CType[]): number | undefined {
    const isPlain = (member: Node): boolean =>
      child(member, 'declarator') !== undefined && !child(member, 'size');
    if (node.first.text !== 'struct' || !child(node, 'body')!.children.every(isPlain))
      return undefined;
    let [size, widest] = [0, 1];
    for (const type of types) {
      let element = type;
      while (kindOf(element) === '[') element = innerType(element);
      const alignment = Math.min(sizeOf(element) ?? 4, 4);
      size = size % alignment === 0 ? size + (this.scope.sizeOf(type) ?? NaN) : NaN;
      widest = Math.max(widest, alignment);
    }
    return size % widest === 0 ? size : undefined;
  }
}
