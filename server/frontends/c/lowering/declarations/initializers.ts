// Initializes what lives in a frame: an aggregate is filled with zeros, and then its parts are set.
import type { CType } from '../../../../../runtime/c/types';
import { constant, type Site } from '../../../../graph/graph';
import type { ExpressionNode, InitializerList, InitializerNode } from '../../parser/syntax';
import type { Context } from '../context';
import { valueOf } from '../expressions/expressions';
import { completedType, isStringFor, partsOf, takesList, type Part } from './initializer-parts';
import { intValue, ZERO, type MemoryPlace, type Place, type Value } from '../values/operand';
import { convertTo } from '../values/reinterpretations';
import { defineStaticData } from './static-data';

/** `int n = { 1 }` is C too, and `{}` gives 0. */
function withoutBraces(node: InitializerNode): ExpressionNode | undefined {
  if (node.kind !== 'list') return node;
  return node.items.length > 0 ? withoutBraces(node.items[0].value) : undefined;
}

function fillWithZeros({ places }: Context, place: MemoryPlace, site: Site | undefined): void {
  places.writeBlock(place, { kind: 'fill', value: ZERO, bytes: 1 }, site);
}

function setValue(
  context: Context,
  place: Place,
  node: ExpressionNode | undefined,
  site: Site | undefined,
): Value {
  const value = convertTo(context, node ? valueOf(context, node) : intValue(ZERO), place.type);
  context.places.store(place, value, site);
  return value;
}

function copyText(
  context: Context,
  { type, address }: MemoryPlace,
  text: string,
  site: Site | undefined,
): void {
  const room = context.sizes.assumed(type) ?? Infinity;
  const bytes = constant(Math.min(text.length + 1, room));
  const contents = { kind: 'copy', from: { kind: 'string', text } } as const;
  context.builder.emit({ op: 'write', address, bytes, contents, site });
}

function setPart(context: Context, { place, source }: Part, site: Site | undefined): void {
  if (source.kind === 'expression') setValue(context, place, source.node, site);
  else if (source.kind === 'text') copyText(context, place, source.text, site);
  else if (source.kind === 'unknown') context.places.writeBlock(place, source, site);
  else if (takesList(place.type)) fillWithZeros(context, place, site);
  else setValue(context, place, undefined, site);
}

/** Gives the value, if the place was set to one as a whole. */
export function initialize(
  context: Context,
  place: Place,
  node: InitializerNode,
  site: Site | undefined,
): Value | undefined {
  const hasParts = node.kind === 'list' ? takesList(place.type) : isStringFor(place.type, node);
  if (!hasParts || !('address' in place))
    return setValue(context, place, withoutBraces(node), site);
  fillWithZeros(context, place, site);
  for (const part of partsOf(context, { place, offset: 0 }, node)) setPart(context, part, site);
  return undefined;
}

export function lowerCompoundLiteral(
  context: Context,
  declared: CType,
  list: InitializerList,
): MemoryPlace {
  const type = completedType(context, declared, list);
  if (context.scope.isInFunction) {
    const place = context.places.newFrameSlot(type);
    initialize(context, place, list, undefined);
    return place;
  }
  const name = context.innerSymbol('literal');
  const known = defineStaticData(context, name, type, list);
  return { type, address: { kind: 'symbol', name }, known };
}
