import { isComparison } from '../../graph/operators';
import { constant, UNKNOWN, type Expression, type Operator, type Site } from '../../graph/graph';
import { InlineAssembler } from './inline-assembly';
import { Builder, operation, variable } from './builder';
import type { PlainC } from './dialect';
import { narrowed, NOTHING_KNOWN, Places, type Operand } from './places';
import {
  auxiliaryKey,
  innerType,
  INT,
  kindOf,
  structureOf,
  UNKNOWN_TYPE,
  unqualified,
  UNSIGNED,
  type CType,
  type Scope,
} from './scope';
import { child, type Node, type NodeType } from './syntax';
import { integerOf, siteOf } from './token';
import { TypeReader } from './types';

const HAS_UNSIGNED_FORM = new Set(['/', '%', '>>', '<', '<=', '>', '>=']);
const SIDE_EFFECTS = new Set<NodeType>([
  'call',
  'assignment',
  'prefix',
  'postfix',
  'conditional',
  'block',
]);
const CLEARS = /^(__builtin_|_f?)?memset$/;
const COPIES = /^(__builtin_|_f?)?mem(cpy|move)$/;
const ZERO = constant(0);

export function siteOfNode(node: Node): Site {
  return siteOf(node.first, node.last);
}

function isPure(node: Node | undefined): boolean {
  return !node || (!SIDE_EFFECTS.has(node.type) && node.children.every(isPure));
}

function isPointer(type: CType): boolean {
  return kindOf(type) === '*' || kindOf(type) === '[';
}

/** Values have 32 bits, so wider arithmetic is worked out only on constants that stay small. */
function wideResult(operator: Operator, left: Expression, right: Expression): Expression {
  if (left.kind !== 'constant' || right.kind !== 'constant' || left.value < 0 || right.value < 0)
    return UNKNOWN;
  const bound =
    operator === '<<'
      ? left.value * 2 ** right.value
      : operator === '*'
        ? left.value * right.value
        : left.value + right.value;
  return bound < 2 ** 31 && (operator !== '>>' || right.value < 32)
    ? operation(operator, left, right)
    : UNKNOWN;
}

export function withoutParentheses(node: Node | undefined): Node | undefined {
  return node?.type === 'parenthesized' ? withoutParentheses(node.children[0]) : node;
}

/** Lowers expressions. Their side effects go to the builder, and what is left is pure. */
export abstract class ExpressionLowering {
  readonly builder = new Builder();
  readonly places: Places;
  protected readonly types: TypeReader;
  protected readonly assembler: InlineAssembler;

  constructor(
    protected readonly scope: Scope,
    protected readonly plain: PlainC,
  ) {
    this.places = new Places(scope, this.builder);
    this.types = new TypeReader(scope, (node) => this.constantOf(node));
    this.assembler = new InlineAssembler(this.builder, this.places);
  }

  /** GNU's `({ ... })`. */
  protected abstract blockValue(node: Node): Operand;
  protected abstract initialize(target: Operand, initializer: Node, site: Site | undefined): void;

  value(node: Node | undefined): Expression {
    return this.places.read(this.operand(node));
  }

  /** A structure goes to and from a function by its address, so that what is known of its fields goes with it. */
  protected passed(operand: Operand): Expression {
    return kindOf(operand.type) === 's'
      ? this.places.addressOf(operand)
      : this.places.read(operand);
  }

  constantOf(node: Node | undefined): number | undefined {
    const value = node && this.value(node);
    return value?.kind === 'constant' ? value.value : undefined;
  }

  /** Ends the current block with a jump on the expression's truth. */
  condition(raw: Node | undefined, whenTrue: number, whenFalse: number, site: Site): void {
    const node = withoutParentheses(raw);
    const operator = node?.operator;
    if (node?.type === 'unary' && operator === '!')
      return this.condition(child(node, 'argument'), whenFalse, whenTrue, site);
    if (
      node?.type !== 'binary' ||
      (operator !== '&&' && operator !== '||') ||
      isPure(child(node, 'right'))
    ) {
      return this.builder.branch(this.value(node), whenTrue, whenFalse, site);
    }
    const right = this.builder.newBlock();
    this.condition(
      child(node, 'left'),
      operator === '&&' ? right : whenTrue,
      operator === '&&' ? whenFalse : right,
      site,
    );
    this.builder.resume(right);
    this.condition(child(node, 'right'), whenTrue, whenFalse, site);
  }

  operand(node: Node | undefined): Operand {
    const { places } = this;
    switch (node?.type) {
      case undefined:
        return NOTHING_KNOWN;
      case 'identifier':
        return places.named(node.first.text, node.first);
      case 'literal':
        return this.literal(node);
      case 'parenthesized':
        return this.operand(node.children[0]);
      case 'comma':
        return node.children.map((part) => this.operand(part))[node.children.length - 1];
      case 'block':
        return this.blockValue(node);
      case 'member': {
        const parent = this.operand(child(node, 'argument'));
        return places.member(
          node.operator === '->' ? places.dereference(parent) : parent,
          node.last.text,
        );
      }
      case 'subscript':
        return places.element(
          this.operand(child(node, 'argument')),
          this.value(child(node, 'index')),
        );
      case 'pointer': {
        const target = this.operand(child(node, 'argument'));
        return node.operator === '*'
          ? places.dereference(target)
          : { type: `*${target.type}`, value: places.addressOf(target) };
      }
      case 'cast': {
        const type = this.typeNamed(child(node, 'type'));
        return { type: unqualified(type), value: narrowed(this.value(child(node, 'value')), type) };
      }
      case 'compound_literal': {
        const target = places.newFrameSlot(this.typeNamed(child(node, 'type')));
        if (child(node, 'value')) this.initialize(target, child(node, 'value')!, undefined);
        return target;
      }
      case 'sizeof': {
        const subject = child(node, 'argument');
        const size = this.scope.sizeOf(
          subject
            ? isPure(subject)
              ? this.operand(subject).type
              : UNKNOWN_TYPE
            : this.typeNamed(child(node, 'type')),
        );
        return {
          type: UNSIGNED,
          value: size === undefined || subject?.last.kind === 'string' ? UNKNOWN : constant(size),
        };
      }
      case 'unary':
        return this.unary(node.operator, this.operand(child(node, 'argument')));
      case 'binary':
        return this.binary(node);
      case 'conditional':
        return this.choice(node);
      case 'assignment':
      case 'prefix':
      case 'postfix':
        return this.assignment(node);
      case 'call':
        return this.call(node);
      default:
        for (const part of node!.children) this.operand(part);
        return NOTHING_KNOWN;
    }
  }

  private typeNamed(node: Node | undefined): CType {
    return node ? this.types.declared(node)[0].type : UNKNOWN_TYPE;
  }

  private literal({ first }: Node): Operand {
    if (first.kind === 'string') return { type: '*i1', value: { kind: 'symbol', name: '"' } };
    const value = integerOf(first);
    if (value === undefined || value > 0xffffffffn) return NOTHING_KNOWN;
    if (first.kind === 'character' && value <= 0xffn)
      return { type: INT, value: narrowed(constant(Number(value)), 'i1') };
    const suffix = first.kind === 'number' ? first.text : '';
    const type = /(ll|i64)u?$/i.test(suffix)
      ? 'u8'
      : value > 0x7fffffffn || /u/i.test(suffix)
        ? UNSIGNED
        : INT;
    return { type, value: constant(Number(value)) };
  }

  private unary(operator: string, operand: Operand): Operand {
    const value = this.places.read(operand);
    const type = unqualified(operand.type) === UNSIGNED ? UNSIGNED : INT;
    if (operator === '!') return { type: INT, value: operation('==', value, ZERO) };
    return {
      type,
      value:
        operator === '-'
          ? operation('-', ZERO, value)
          : operator === '~'
            ? operation('^', value, constant(-1))
            : value,
    };
  }

  private arithmetic(operator: string, left: Operand, right: Operand): Operand {
    const first = this.places.read(left);
    const second = this.places.read(right);
    if ((operator === '+' || operator === '-') && isPointer(left.type) && !isPointer(right.type)) {
      return {
        type: `*${innerType(left.type)}`,
        value: this.places.advanced(first, operator, second),
      };
    }
    const types = [left.type, ...(operator === '>>' || operator === '<<' ? [] : [right.type])].map(
      unqualified,
    );
    if (types.some((type) => type === 'i8' || type === 'u8') && !isComparison(operator as Operator))
      return { type: 'u8', value: wideResult(operator as Operator, first, second) };
    const isUnsigned = types.includes(UNSIGNED);
    const exact = (
      isUnsigned && HAS_UNSIGNED_FORM.has(operator) ? `u${operator}` : operator
    ) as Operator;
    return {
      type: isUnsigned && !isComparison(exact) ? UNSIGNED : INT,
      value: operation(exact, first, second),
    };
  }

  private binary(node: Node): Operand {
    const { operator } = node;
    const left = child(node, 'left');
    const right = child(node, 'right');
    if (operator !== '&&' && operator !== '||')
      return this.arithmetic(operator, this.operand(left), this.operand(right));
    if (!isPure(right))
      return this.either(
        node,
        () => ({ type: INT, value: constant(1) }),
        () => ({ type: INT, value: ZERO }),
      );
    const first = this.value(left);
    const { cost } = this.builder.current;
    const value = operation(operator, first, this.value(right));
    // The right side may not run.
    this.builder.current.cost = cost;
    return { type: INT, value };
  }

  private choice(node: Node): Operand {
    const [test, whenTrue, whenFalse] = [
      child(node, 'condition'),
      child(node, 'consequence'),
      child(node, 'alternative'),
    ];
    const known = isPure(test) ? this.constantOf(test) : undefined;
    if (known !== undefined) return this.operand(known === 0 ? whenFalse : (whenTrue ?? test));
    return this.either(
      test ?? node.children[0],
      () => this.operand(whenTrue),
      () => this.operand(whenFalse),
    );
  }

  private either(test: Node, ...arms: [() => Operand, () => Operand]): Operand {
    const { builder } = this;
    const result = builder.newTemporary();
    const first = builder.newBlock();
    const second = builder.newBlock();
    const after = builder.newBlock();
    this.condition(test, first, second, siteOfNode(test));
    const types = [first, second].map((block, index) => {
      builder.resume(block);
      const arm = arms[index]();
      builder.emit({ op: 'assign', variable: result, value: this.places.read(arm) });
      builder.enter(after);
      return kindOf(arm.type) === '[' ? `*${innerType(arm.type)}` : unqualified(arm.type);
    });
    return { type: types.find(isPointer) ?? types[0], value: variable(result) };
  }

  private assignment(node: Node): Operand {
    const { places, builder } = this;
    const isUpdate = node.type !== 'assignment';
    const operator = node.operator.slice(0, -1);
    const target = this.operand(child(node, isUpdate ? 'argument' : 'left'));
    const source = isUpdate
      ? { type: INT, value: constant(1) }
      : this.operand(child(node, 'right'));
    const type = unqualified(target.type);
    if (operator === '' && kindOf(type) === 's') {
      places.copy(target, source, siteOfNode(node));
      return target;
    }
    const isPostfix = node.type === 'postfix';
    const old = isPostfix ? { type, value: builder.hold(places.read(target)) } : target;
    const computed = places.read(operator === '' ? source : this.arithmetic(operator, old, source));
    const value =
      'variable' in target || computed.kind === 'variable' ? computed : builder.hold(computed);
    places.write(target, value, siteOfNode(node));
    return isPostfix
      ? old
      : { type, value: 'variable' in target ? variable(target.variable) : value };
  }

  private call(node: Node): Operand {
    const { places, builder } = this;
    const site = siteOfNode(node);
    let callee = withoutParentheses(child(node, 'function'));
    // `(*f)(x)` is `f(x)`, unless f points at a pointer.
    const starred = callee?.type === 'pointer' && callee.operator === '*';
    if (starred) callee = withoutParentheses(child(callee, 'argument'));
    const list = child(node, 'arguments')!.children;
    const name =
      callee?.type === 'identifier' && !places.local(callee.first.text)
        ? callee.first.text
        : undefined;
    const auxiliary = name && this.scope.get(auxiliaryKey(name));
    const assembly = this.plain.assemblies.get(node.first) ?? (auxiliary && JSON.parse(auxiliary));
    if (assembly)
      return this.assembler.lower(
        assembly,
        list.map((argument) => this.operand(argument)),
        site,
      );
    if (name === '__builtin_expect') return this.operand(list[0]);
    if (
      name === '__builtin_constant_p' &&
      isPure(list[0]) &&
      this.constantOf(list[0]) !== undefined
    )
      return { type: INT, value: constant(1) };
    if (name === '__builtin_unreachable' || name === '__builtin_trap') builder.end({ op: 'stop' });
    let pointer = this.operand(callee);
    if (starred && kindOf(innerType(pointer.type)) === '*') pointer = places.dereference(pointer);
    const target = places.read(pointer);
    const operands = list.map((argument) => this.operand(argument));
    const passed = operands.map((operand) => this.passed(operand));
    const result = builder.newTemporary();
    let first = withoutParentheses(list[0]);
    while (first?.type === 'cast') first = withoutParentheses(child(first, 'value'));
    const firstType =
      first === list[0] || !isPure(first) ? operands[0]?.type : this.operand(first).type;
    builder.emit({
      op: 'call',
      target,
      arguments: passed,
      result,
      site,
      nameSite: target.kind === 'symbol' && target.spelled ? target.site : undefined,
      pointee:
        firstType && structureOf(kindOf(firstType) === '?' ? firstType : innerType(firstType)),
    });
    const signature = kindOf(pointer.type) === '*' ? innerType(pointer.type) : pointer.type;
    if (name !== undefined && firstType)
      this.noteBlockOperation(name, innerType(firstType), passed, list);
    const type = kindOf(signature) === '(' ? innerType(signature) : UNKNOWN_TYPE;
    return kindOf(type) === 's'
      ? { type, address: variable(result) }
      : { type, value: variable(result) };
  }

  /** `memset(&command, 0, sizeof command)` and `memcpy(&table, &other, sizeof table)` are followed field by field. */
  private noteBlockOperation(
    name: string,
    type: CType,
    [address, source]: readonly Expression[],
    list: readonly Node[],
  ): void {
    if (
      kindOf(type) !== 's' ||
      withoutParentheses(list[2])?.type !== 'sizeof' ||
      !list.every(isPure)
    )
      return;
    const structure = { type, address };
    if (COPIES.test(name)) this.places.copy(structure, { type, address: source }, undefined);
    else if (CLEARS.test(name) && source.kind === 'constant' && source.value === 0)
      this.places.assert(structure, this.places.zeroesOf(structure));
  }
}
