// What variables that live as long as the program start with.
import {
  hasQualifier,
  innermostElement,
  isAggregate,
  plain,
  type CType,
} from '../../../../../runtime/c/types';
import {
  constant,
  nameOfSymbol,
  UNKNOWN,
  type Expression,
  type Initializer,
} from '../../../../graph/graph';
import { forEachPart } from '../../../../graph/walk';
import type { ExpressionNode, InitializerNode } from '../../parser/syntax';
import type { SourceMember } from '../../scope/tables';
import { ByteImage } from './byte-image';
import type { Context } from '../context';
import { valueOf } from '../expressions/expressions';
import { partsOf, type Source, type Subobject } from './initializer-parts';
import { numberIn, type Value } from '../values/operand';
import { convertTo } from '../values/reinterpretations';
import { plus } from '../values/words';

const MAX_IMAGE_BYTES = 64 * 1024;

type Contents =
  | { kind: 'number'; value: Value; number: bigint }
  | { kind: 'address'; address: Expression }
  | Exclude<Source, { kind: 'expression' }>;

interface Cell extends Subobject {
  contents: Contents;
}

/** Whether it starts from a symbol or a string, and needs nothing that is known only later. */
function isFixedAddress(word: Expression): boolean {
  let hasRoot = false;
  let isFixed = true;
  forEachPart(word, ({ kind }) => {
    if (kind === 'symbol' || kind === 'string') hasRoot = true;
    if (kind === 'variable' || kind === 'load' || kind === 'frame') isFixed = false;
  });
  return hasRoot && isFixed;
}

function evaluated(context: Context, type: CType, node: ExpressionNode): Contents {
  const value = convertTo(context, valueOf(context, node), type);
  if (isAggregate(type)) return { kind: 'unknown' };
  const number = numberIn(value);
  if (number !== undefined) return { kind: 'number', value, number };
  if (isFixedAddress(value.value)) return { kind: 'address', address: value.value };
  return { kind: 'unknown' };
}

function cellsOf(context: Context, object: Subobject, node: InitializerNode): Cell[] {
  return partsOf(context, object, node).flatMap((part): Cell | Cell[] => {
    const { place, offset, member, source } = part;
    if (source.kind !== 'expression') return { place, offset, member, contents: source };
    // GNU C takes a compound literal here for its list.
    if (source.node.kind === 'compound literal' && isAggregate(place.type))
      return cellsOf(context, part, source.node.list);
    return { place, offset, member, contents: evaluated(context, place.type, source.node) };
  });
}

/** Leaves out the cells that later ones override. Those of bit-fields are merged in the image. */
function withoutOverridden({ sizes }: Context, cells: readonly Cell[]): Cell[] {
  const kept = new Map<number | Cell, Cell>();
  for (const cell of cells) {
    const { offset, place, contents } = cell;
    if (offset !== undefined && contents.kind === 'zeros' && !place.bits) {
      const size = Math.min(sizes.assumed(place.type) ?? 0, MAX_IMAGE_BYTES);
      for (let byte = 0; byte < size; byte++) kept.delete(offset + byte);
    } else if (offset === undefined) kept.set(cell, cell);
    else kept.set(offset - (cell.member?.offsetInField ?? 0), cell);
  }
  return [...kept.values()];
}

/** Undefined if the object is too large, or a missing header hides where something in it lies. */
function imageOf({ sizes }: Context, type: CType, cells: readonly Cell[]): ByteImage | undefined {
  const size = innermostElement(type).kind === 'unknown' ? undefined : sizes.assumed(type);
  if (size === undefined || size > MAX_IMAGE_BYTES) return undefined;
  const image = new ByteImage(size);
  for (const { place, offset, contents } of cells) {
    if (offset === undefined) return undefined;
    const length = sizes.assumed(place.type) ?? 0;
    const bits = place.bits ?? { shift: 0, width: 8 * length };
    if (contents.kind === 'number') image.setNumber(offset, bits, contents.number);
    else if (contents.kind === 'text') image.setText(offset, length, contents.text);
    else if (contents.kind !== 'zeros') image.leaveOut(offset, bits);
    else if (place.bits) image.setNumber(offset, bits, 0n);
    else image.setText(offset, length, '');
  }
  return image;
}

function isFunctionAddress({ scope }: Context, { contents }: Cell): boolean {
  if (contents.kind !== 'address' || contents.address.kind !== 'symbol') return false;
  const binding = scope.name(nameOfSymbol(contents.address.name));
  return binding?.kind === 'symbol' && plain(binding.type).kind === 'function';
}

function isTableOfFunctions(context: Context, type: CType, cells: readonly Cell[]): boolean {
  const hasRows = plain(type).kind === 'array' && innermostElement(type).kind === 'structure';
  return hasRows && cells.some((cell) => isFunctionAddress(context, cell));
}

/** The bytes that some bit-fields share are one field, with one value. */
function bitFieldInitializer(
  { place, offset }: Cell,
  member: SourceMember,
  image: ByteImage | undefined,
): Initializer {
  const { offsetInField, field } = member;
  const address = place.address.kind === 'binary' ? place.address.left : place.address;
  if (offset === undefined || field.bytes === undefined) return { address, value: UNKNOWN };
  const word = image?.wordAt(offset - offsetInField, field.bytes);
  return { address, value: word === undefined ? UNKNOWN : constant(word) };
}

/** One for each word of a field that may be changed. */
function fieldInitializers(cell: Cell, image: ByteImage | undefined): Initializer[] {
  const { member, contents } = cell;
  const { address } = cell.place;
  if (member?.bits) return [bitFieldInitializer(cell, member, image)];
  if (contents.kind !== 'number') return [{ address, value: UNKNOWN }];
  const { value, high } = contents.value;
  const low = { address, value };
  return high ? [low, { address: plus(address, constant(4)), value: high }] : [low];
}

/** Gives the number in a constant scalar, which its users can then take as it is. */
export function defineStaticData(
  context: Context,
  symbol: string,
  type: CType,
  node: InitializerNode,
): Value | undefined {
  const { output } = context;
  const object: Subobject = {
    place: { type, address: { kind: 'symbol', name: symbol } },
    offset: 0,
  };
  const cells = context.builder.unevaluated(() => cellsOf(context, object, node));
  const isVolatile = hasQualifier(type, 'volatile');
  const isConstant = hasQualifier(type, 'const') && !isVolatile;
  const givesBytes = isConstant || (!isVolatile && isTableOfFunctions(context, type, cells));
  const needsImage = givesBytes || cells.some(({ place }) => place.bits);
  const image = needsImage ? imageOf(context, type, cells) : undefined;

  if (givesBytes && image)
    for (const run of image.runs()) output.initialBytes.push({ symbol, ...run, isConstant });
  for (const cell of withoutOverridden(context, cells)) {
    const { place, member, contents } = cell;
    const isField = member !== undefined || place.address.kind === 'member';
    if (contents.kind === 'address')
      output.initializers.push({ address: place.address, value: contents.address, isConstant });
    else if (isField && !isConstant && !isAggregate(place.type))
      output.initializers.push(...fieldInitializers(cell, image));
  }

  const { kind } = plain(type);
  const contents = cells[0]?.contents;
  const isScalar = kind === 'integer' || kind === 'pointer';
  return isConstant && isScalar && contents?.kind === 'number' ? contents.value : undefined;
}
