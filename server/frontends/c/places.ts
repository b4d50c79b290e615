import {
  constant,
  privateSymbol,
  UNKNOWN,
  type Expression,
  type Initializer,
  type Site,
  type Variable,
} from '../../graph/graph';
import { intern } from '../../support/intern';
import { operation, variable, type Builder } from './builder';
import { columnAt } from './constant-tables';
import {
  BOOLEAN,
  innerType,
  INT,
  isVolatile,
  kindOf,
  structureOf,
  UNIT_KEY,
  UNKNOWN_TYPE,
  unqualified,
  volatileOf,
  type CType,
  type Scope,
} from './scope';
import { siteOf, type Token } from './token';

interface Cell {
  address: Expression;
  /** The address of the union that it lies in. */
  union?: Expression;
}

/** What an expression comes to: a variable, a cell of memory, or a plain value. */
export type Operand = { type: CType } & ({ variable: Variable } | Cell | { value: Expression });

export const NOTHING_KNOWN: Operand = { type: UNKNOWN_TYPE, value: UNKNOWN };

/** What these mean in every header that defines them. */
const USUAL_CONSTANTS = new Map([
  ['NULL', 0],
  ['nullptr', 0],
  ['FALSE', 0],
  ['false', 0],
  ['TRUE', 1],
  ['true', 1],
]);
const MOST_FIELDS_COPIED = 32;
const MOST_FIELDS_KNOWN = 12;

const MASKS = new Map([
  ['u1', 0xff],
  ['u2', 0xffff],
  ['i1', ~0xff],
  ['i2', ~0xffff],
]);

/** The value as a variable of this type holds it. */
export function narrowed(value: Expression, type: CType): Expression {
  const plain = unqualified(type);
  if (plain === BOOLEAN) return operation('!=', value, constant(0));
  const mask = MASKS.get(plain);
  return mask === undefined || value.kind === 'unknown'
    ? value
    : operation('narrow', value, constant(mask));
}

function unionOf(operand: Operand): Expression | undefined {
  return 'union' in operand ? operand.union : undefined;
}

/** Names and the storage behind them. */
export class Places {
  readonly initializers: Initializer[] = [];
  private readonly blocks: Map<string, Operand>[] = [];
  private frameSlots = 0;

  constructor(
    private readonly scope: Scope,
    private readonly builder: Builder,
  ) {}

  get isInFunction(): boolean {
    return this.blocks.length > 0;
  }

  inBlock<Result>(work: () => Result): Result {
    this.blocks.push(new Map());
    const result = work();
    this.blocks.pop();
    return result;
  }

  bind(name: string, operand: Operand): Operand {
    this.blocks[this.blocks.length - 1].set(name, operand);
    return operand;
  }

  newLocal(name: string, type: CType, isAddressTaken: boolean): Operand {
    const inMemory = isAddressTaken || kindOf(type) === '[' || kindOf(type) === 's';
    return this.bind(
      name,
      inMemory ? this.newFrameSlot(type) : { type, variable: this.builder.newVariable() },
    );
  }

  newFrameSlot(type: CType): Operand {
    return { type, address: { kind: 'frame', slot: this.frameSlots++ } };
  }

  symbolOf(name: string, isStatic: boolean): string {
    return isStatic ? privateSymbol(name, this.scope.get(UNIT_KEY) ?? '') : name;
  }

  local(name: string): Operand | undefined {
    for (let index = this.blocks.length - 1; index >= 0; index--) {
      const operand = this.blocks[index].get(name);
      if (operand) return operand;
    }
    return undefined;
  }

  named(name: string, token?: Token): Operand {
    const local = this.local(name);
    if (local) return local;
    const known = this.scope.name(name);
    const value = known
      ? known.meaning === 'constant'
        ? Number(known.detail)
        : undefined
      : USUAL_CONSTANTS.get(name);
    if (value !== undefined) return { type: INT, value: constant(value) };
    const site = token && (!known || kindOf(known.detail) === '(') ? siteOf(token) : undefined;
    const symbol: Expression = {
      kind: 'symbol',
      name: this.symbolOf(name, known?.meaning === 'static'),
      undeclared: !known,
      site,
      spelled: site !== undefined && !token!.from,
    };
    if (!known) return { type: UNKNOWN_TYPE, value: symbol };
    const operand = { type: known.detail, address: symbol };
    if (token && kindOf(operand.type) === 's') this.assert(operand, this.scope.contentsOf(name));
    return operand;
  }

  /** Tells the analysis what some fields of a structure hold, by storing it. */
  assert(structure: Operand, contents: Iterable<[string, number]>): void {
    for (const [field, value] of contents)
      this.write(this.member(structure, field), constant(value), undefined);
  }

  /** A 0 for each integer field of a small structure, which is what an initializer leaves in those that it does not name. */
  zeroesOf({ type }: Operand): Map<string, number> {
    const structure = structureOf(type);
    const fields = kindOf(type) === 's' ? this.scope.fieldsOf(structure) : [];
    const integers = fields.filter((field) =>
      'iu'.includes(this.scope.fieldType(structure, field)![0]),
    );
    return new Map(fields.length <= MOST_FIELDS_KNOWN ? integers.map((field) => [field, 0]) : []);
  }

  /** The operand's address. A name that nothing declares is taken for a global here. */
  addressOf(operand: Operand): Expression {
    if ('address' in operand) return operand.address;
    return 'value' in operand && operand.value.kind === 'symbol' && operand.value.undeclared
      ? { kind: 'symbol', name: operand.value.name }
      : UNKNOWN;
  }

  read(operand: Operand): Expression {
    if ('value' in operand) return operand.value;
    const kind = kindOf(operand.type);
    if (isVolatile(operand.type) && kind !== 's') this.builder.current.cost++;
    if ('variable' in operand) return variable(operand.variable);
    if (kind === '[')
      return {
        kind: 'member',
        base: operand.address,
        field: '[]',
        step: ':[]',
        eventRoutine: false,
      };
    if (kind === '(') return operand.address;
    const column = 'iu'.includes(kind) ? columnAt(operand.address, this.scope) : undefined;
    return { kind: 'load', address: operand.address, volatile: isVolatile(operand.type), column };
  }

  write(target: Operand, raw: Expression, site: Site | undefined): void {
    const value = narrowed(raw, target.type);
    if (isVolatile(target.type)) this.builder.current.cost++;
    const union = unionOf(target);
    if (union) this.builder.emit({ op: 'clobber', address: union });
    if ('variable' in target)
      this.builder.emit({ op: 'assign', variable: target.variable, value, site });
    else this.builder.emit({ op: 'store', address: this.addressOf(target), value, site });
  }

  /** Assigns, field by field if it is a structure. */
  copy(target: Operand, source: Operand, site: Site | undefined, depth = 0): void {
    if (kindOf(target.type) === '[' && depth > 0)
      return this.copy(this.element(target, UNKNOWN), this.element(source, UNKNOWN), site, depth);
    if (kindOf(target.type) !== 's') return this.write(target, this.read(source), site);
    for (const field of depth < 2
      ? this.scope.fieldsOf(structureOf(target.type)).slice(0, MOST_FIELDS_COPIED)
      : []) {
      this.copy(this.member(target, field), this.member(source, field), site, depth + 1);
    }
  }

  dereference(pointer: Operand): Operand {
    const address = this.read(pointer);
    if (kindOf(pointer.type) === '(') return pointer;
    // With its header missing, a pointer type's name stands for what it points at.
    return {
      type: kindOf(pointer.type) === '?' ? unqualified(pointer.type) : innerType(pointer.type),
      address,
    };
  }

  member(parent: Operand, field: string): Operand {
    const structure = structureOf(parent.type);
    const type = this.scope.fieldType(structure, field) ?? UNKNOWN_TYPE;
    const eventRoutine = this.scope.eventRoutineOf(structure) === field;
    return {
      type: isVolatile(parent.type) ? volatileOf(type) : type,
      address: {
        kind: 'member',
        base: this.addressOf(parent),
        field,
        step: intern(`${structure}:${field}`),
        eventRoutine,
      },
      union:
        unionOf(parent) ?? (this.scope.isUnion(structure) ? this.addressOf(parent) : undefined),
    };
  }

  element(array: Operand, index: Expression): Operand {
    const union = kindOf(array.type) === '[' ? unionOf(array) : undefined;
    return {
      type: innerType(array.type),
      address: { kind: 'element', base: this.read(array), index },
      union,
    };
  }

  /** `pointer + count` or `pointer - count`. */
  advanced(pointer: Expression, operator: '+' | '-', count: Expression): Expression {
    return {
      kind: 'element',
      base: pointer,
      index: operator === '+' ? count : operation('-', constant(0), count),
    };
  }
}
