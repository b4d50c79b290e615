import { printable } from '../support/format';
import type { Variable } from './contract';
import { Unavailable } from '../formats/dwarf/location';
import { Compiled } from './expression/compiled';
import { Evaluator } from './expression/evaluator';
import { sizeOf } from '../c/layout';
import { typeName } from '../c/type-names';
import { namedMembers, plain } from '../c/types';
import type { Environment } from './values/environment';
import { formatValue } from './values/format';
import { addressOfValue, inMemory, partOf, readInteger, type Value } from './values/value';

/** The most elements that one call of `children` gives. */
const MAX_PAGE = 10_000;

type Child = [name: string, value: Value, expression: string | undefined];
interface Children {
  indexed: number;
  named: number;
  at(index: number): Child;
}

const NO_CHILDREN: Children = { indexed: 0, named: 0, at: () => undefined as never };

/** Names come from the module, so they too are a driver's text. */
const oneLine = (text: string): string => printable(text).replace(/[\t\n]/g, ' ');

/** In parentheses, unless a postfix operator can follow it as it is. */
function operand(expression: string): string {
  // In the outline, a group in parentheses is `#` and a subscript is a member.
  let outline = expression.replace(/'[^']*'::/g, '');
  let before;
  do {
    before = outline;
    outline = outline.replace(/\([^()]*\)/g, '#').replace(/\[[^[\]]*\]/g, '.i');
  } while (outline !== before);
  return /^(#|[\w$]+)((\.|->)\w+)*$/.test(outline) ? expression : `(${expression})`;
}

function childrenOf(
  value: Value,
  name: string,
  expression: string | undefined,
  pointsTo: number | undefined,
): Children {
  const type = plain(value.type);
  const parent = expression && operand(expression);
  if (type.kind === 'array') {
    const size = sizeOf(type.element) ?? 0;
    const at = (index: number): Child => [
      `[${index}]`,
      partOf(value, { type: type.element, offset: index * size }),
      parent && `${parent}[${index}]`,
    ];
    return { indexed: type.count ?? 0, named: 0, at };
  }
  const owner = type.kind === 'pointer' ? pointsTo && inMemory(type.target, pointsTo) : value;
  if (!owner) return NO_CHILDREN;
  const ownerType = plain(owner.type);
  if (ownerType.kind === 'structure') {
    const members = namedMembers(ownerType);
    const access = parent && `${parent}${owner === value ? '.' : '->'}`;
    return {
      indexed: 0,
      named: members.length,
      at: (index) => [
        members[index].name,
        partOf(owner, members[index]),
        access && access + members[index].name,
      ],
    };
  }
  const isShown = owner !== value && !['void', 'unknown', 'function'].includes(ownerType.kind);
  return isShown
    ? { indexed: 0, named: 1, at: () => [`*${name}`, owner, parent && `*${parent}`] }
    : NO_CHILDREN;
}

function contentsOf(
  { context }: Environment,
  value: Value,
): Pick<Variable, 'text' | 'available' | 'integer'> {
  try {
    const isInteger = ['integer', 'pointer'].includes(plain(value.type).kind);
    return {
      text: oneLine(formatValue(context, value)),
      available: true,
      integer: isInteger ? readInteger(context, value) : undefined,
    };
  } catch (error) {
    if (error instanceof Unavailable) return { text: `<${error.message}>`, available: false };
    throw error;
  }
}

export function variableOf(
  environment: Environment,
  name: string,
  value: Value,
  expression: string | undefined,
): Variable {
  const contents = contentsOf(environment, value);
  const isPointer = plain(value.type).kind === 'pointer';
  const pointsTo = isPointer && contents.available ? Number(contents.integer) : undefined;
  const canExpand = contents.available && value.text === undefined;
  const children = canExpand ? childrenOf(value, name, expression, pointsTo) : NO_CHILDREN;
  const address = addressOfValue(value);
  return {
    name: oneLine(name),
    typeName: oneLine(typeName(value.type) + (value.bits ? ` : ${value.bits.width}` : '')),
    ...contents,
    address,
    size: address === undefined ? undefined : sizeOf(value.type),
    pointsTo,
    expression,
    indexedCount: children.indexed,
    namedCount: children.named,
    children(start = 0, count = 0) {
      if (start < 0) return [];
      const left = children.indexed + children.named - start;
      const length = Math.min(left, count || MAX_PAGE, MAX_PAGE);
      return Array.from({ length }, (_, index) =>
        variableOf(environment, ...children.at(start + index)),
      );
    },
    assign(text) {
      new Evaluator(environment, text).assign(value, new Compiled(text).treeIn(environment));
      return variableOf(environment, name, value, expression);
    },
  };
}
