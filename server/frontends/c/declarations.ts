import { constant, UNKNOWN, type Expression, type Initializer, type Site } from '../../graph/graph';
import { isSmallTable, keyOfCell } from './constant-tables';
import { ExpressionLowering, withoutParentheses } from './expressions';
import { narrowed, NOTHING_KNOWN, type Operand } from './places';
import { innerType, isVolatile, kindOf, structureOf } from './scope';
import { child, childrenOf, type Node } from './syntax';
import { siteOf } from './token';
import { hasWord, type Declared } from './types';

/** As long as the usual SCSI commands. */
const LONGEST_LIST_KEPT = 12;

type Setter = (target: Operand, value: Node) => void;

function isAddress(value: Expression): boolean {
  return value.kind === 'symbol'
    ? value.name !== '"'
    : value.kind === 'member' || value.kind === 'element';
}

function isAggregate({ type }: Operand): boolean {
  return kindOf(type) === 's' || kindOf(type) === '[';
}

/** Lowers declarations, in a function or outside. */
export abstract class DeclarationLowering extends ExpressionLowering {
  /** The locals that must live in memory. */
  protected readonly addressTaken = new Set<string>();
  protected functionName = '';

  declaration(node: Node): undefined {
    for (const declared of this.types.declared(node)) {
      if (!declared.name) continue;
      if (hasWord(node, 'typedef'))
        this.scope.declareName(declared.name.first.text, 'type', declared.type);
      else this.object(node, declared, declared.name.first.text);
    }
  }

  /** A name that was once declared static stays so. */
  protected declareGlobal(node: Node, name: string, type: string): Operand {
    this.scope.declareName(
      name,
      hasWord(node, 'static') || this.scope.name(name)?.meaning === 'static' ? 'static' : 'extern',
      type,
    );
    return this.places.named(name);
  }

  private object(node: Node, { type, initializer, name: nameNode }: Declared, name: string): void {
    const { places } = this;
    const isGlobal = !places.isInFunction || hasWord(node, 'extern') || kindOf(type) === '(';
    const isStatic = isGlobal || hasWord(node, 'static');
    const isFixed =
      isStatic && hasWord(node, 'const') && 'iu'.includes(kindOf(type)) && !isVolatile(type);
    const fixed = isFixed ? this.constantOf(initializer) : undefined;
    if (fixed !== undefined && isGlobal)
      return this.scope.declareName(name, 'constant', String(fixed));
    if (fixed !== undefined) return void places.bind(name, { type, value: constant(fixed) });
    let target: Operand;
    if (isGlobal) target = this.declareGlobal(node, name, type);
    else if (isStatic)
      target = places.bind(name, {
        type,
        address: { kind: 'symbol', name: places.symbolOf(`${this.functionName}.${name}`, true) },
      });
    else target = places.newLocal(name, type, this.addressTaken.has(name));
    if (!initializer) return;
    if (!isStatic)
      return this.initialize(target, initializer, siteOf(nameNode!.first, initializer.last));
    const contents: Initializer[] = [];
    const numbers = places.zeroesOf(hasWord(node, 'const') ? target : NOTHING_KNOWN);
    const isConstant = hasWord(node, 'const') && kindOf(type) === 's';
    let isTable = hasWord(node, 'const') && isSmallTable(type, initializer.children.length);
    this.fill(target, initializer, (cell, source) => {
      const address = places.addressOf(cell);
      const value =
        source.type === 'literal' && address.kind !== 'member' && !isTable
          ? UNKNOWN
          : this.value(source);
      if (isTable) {
        const [key, stored] = [keyOfCell(address), narrowed(value, cell.type)];
        // A cell that cannot be placed would be taken for 0.
        isTable = key !== undefined;
        if (key === undefined) numbers.clear();
        else numbers.set(key, stored.kind === 'constant' ? stored.value : NaN);
      }
      if (
        address.kind === 'member' &&
        address.base.kind === 'symbol' &&
        numbers.delete(address.field) &&
        value.kind === 'constant'
      ) {
        numbers.set(address.field, value.value);
      }
      if (isAddress(value) || address.kind === 'member')
        contents.push({
          address,
          value: isAddress(value) || value.kind === 'constant' ? value : UNKNOWN,
          isConstant,
        });
    });
    if (!isGlobal && kindOf(type) === 's') places.assert(target, numbers);
    else if (numbers.size > 0)
      this.scope.declareContents(isGlobal ? name : `${this.functionName}.${name}`, numbers);
    const isNeeded = !hasWord(node, 'const') || contents.some(({ value }) => isAddress(value));
    if (isNeeded) for (const content of contents) places.initializers.push(content);
  }

  protected initialize(target: Operand, initializer: Node, site: Site | undefined): void {
    if (initializer.type === 'initializer_list')
      this.places.assert(target, this.places.zeroesOf(target));
    // The numbers of a long list are left out: they would crowd out what is known of other memory.
    const keepsNumbers =
      kindOf(target.type) !== '[' || initializer.children.length <= LONGEST_LIST_KEPT;
    this.fill(target, initializer, (cell, source) => {
      if (keepsNumbers || source.type !== 'literal')
        this.places.copy(cell, this.operand(source), site);
    });
  }

  private fill(target: Operand, initializer: Node, set: Setter): void {
    if (initializer.type !== 'initializer_list') return set(target, initializer);
    const items = initializer.children.toReversed();
    if (isAggregate(target) || kindOf(target.type) === '?')
      this.fillParts(target, items, set, true);
    else if (items.length > 0) this.fill(target, items[items.length - 1], set);
  }

  /** Takes from the end of `items`. Without braces of its own, a part takes only as many as it has room for. */
  private fillParts(
    target: Operand,
    items: Node[],
    set: Setter,
    isBraced: boolean,
    depth = 0,
  ): void {
    const { places } = this;
    const fields =
      kindOf(target.type) === '[' ? undefined : this.scope.fieldsOf(structureOf(target.type));
    const room = fields?.length ?? (parseInt(target.type.slice(1)) || Infinity);
    for (let position = 0; items.length > 0 && (isBraced || position < room); position++) {
      const item = items[items.length - 1];
      if (item.type === 'initializer_pair') {
        if (!isBraced) return;
        items.pop();
        let part = target;
        for (const designator of childrenOf(item, 'designator')) {
          const index =
            designator.type === 'subscript_designator'
              ? this.value(designator.children[0])
              : undefined;
          if (part === target)
            position = index
              ? index.kind === 'constant'
                ? index.value
                : NaN
              : (fields?.indexOf(designator.last.text) ?? NaN);
          part = index ? places.element(part, index) : places.member(part, designator.last.text);
        }
        if (child(item, 'value')) this.fill(part, child(item, 'value')!, set);
        continue;
      }
      const part = fields
        ? places.member(target, fields[position] ?? `${position}`)
        : places.element(target, Number.isNaN(position) ? UNKNOWN : constant(position));
      const isWhole =
        item.type === 'initializer_list' ||
        (item.first.kind === 'string' &&
          kindOf(part.type) === '[' &&
          kindOf(innerType(part.type)) !== '*');
      const isVariable =
        withoutParentheses(item)?.type === 'identifier' && kindOf(this.operand(item).type) === 's';
      const before = items.length;
      if (isAggregate(part) && !isWhole && !isVariable && depth < 8)
        this.fillParts(part, items, set, false, depth + 1);
      if (items.length === before) this.fill(part, items.pop()!, set);
    }
  }
}
