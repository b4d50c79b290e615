// Works out which part of an object each item of an initializer is for.
import { isAggregate, plain, withQualifiersOf, type CType } from '../../../../../runtime/c/types';
import { constant, UNKNOWN } from '../../../../graph/graph';
import { LimitError, LIMITS } from '../../limits';
import type {
  Designator,
  ExpressionNode,
  InitializerList,
  InitializerNode,
} from '../../parser/syntax';
import { findMember, type SourceMember } from '../../scope/tables';
import type { Context } from '../context';
import { constantOf, isSameStructure, typeOf } from '../expressions/expressions';
import { lowerString, numbersAsText } from '../values/literals';
import type { MemoryPlace } from '../values/operand';

/** An object, or a member or an element of one at any depth. */
export interface Subobject {
  place: MemoryPlace;
  /** From the start of the whole object. Absent if a missing header hides it. */
  offset: number | undefined;
  /** Present if it is a member of a structure that is known. */
  member?: SourceMember;
}

export type Source =
  | { kind: 'expression'; node: ExpressionNode }
  /** For an array. Each character is a byte, and zeros follow. */
  | { kind: 'text'; text: string }
  /** A new list wipes what earlier items had set. */
  | { kind: 'zeros' }
  | { kind: 'unknown' };

export interface Part extends Subobject {
  source: Source;
}

/** A list of this many plain numbers, such as firmware, is taken whole, as a string is. */
const LONG_LIST = 256;

/** An aggregate that is being filled, and the index of its member or element that comes next. */
interface Level {
  object: Subobject;
  members: readonly SourceMember[] | undefined;
  next: number;
  /** A designator has named a member that is not known, or an index that is not. */
  unknownTarget?: Subobject;
}

/** Whether braces around its initializer hold its parts, and not one value. */
export function takesList(type: CType): boolean {
  return isAggregate(type) || plain(type).kind === 'unknown';
}

/** `char text[] = "..."`. */
export function isStringFor(type: CType, node: InitializerNode): boolean {
  const bare = plain(type);
  if (node.kind !== 'string' || bare.kind !== 'array') return false;
  const { kind } = plain(bare.element);
  return kind === 'integer' || kind === 'unknown';
}

function added(first: number | undefined, second: number | undefined): number | undefined {
  return first === undefined || second === undefined ? undefined : first + second;
}

class Resolver {
  readonly parts: Part[] = [];
  /** How many elements of the outermost array are set. NaN if that is not known. */
  length = 0;
  /** The last offset at which something is set. A designator may go back before it. */
  private furthest = -1;
  private steps = 0;

  constructor(
    private readonly context: Context,
    private readonly root: Subobject,
  ) {}

  fill(object: Subobject, node: InitializerNode): void {
    const { type } = object.place;
    if (node.kind === 'string' && isStringFor(type, node)) {
      const literal = lowerString(this.context.scope, node);
      return this.addText(object, literal.address.text, literal.type.count);
    }
    if (node.kind !== 'list') return this.add(object, { kind: 'expression', node });

    const mayOverride = object.offset !== undefined && object.offset <= this.furthest;
    if (mayOverride) this.add(object, { kind: 'zeros' });
    const { items } = node;
    if (items.length === 0) return;
    const holdsOneString = items.length === 1 && isStringFor(type, items[0].value);
    if (holdsOneString || !takesList(type)) return this.fill(object, items[0].value);
    const text =
      items.length >= LONG_LIST ? numbersAsText(this.context.scope, type, node) : undefined;
    if (text === undefined) this.fillFromList(object, node);
    else this.addText(object, text, items.length);
  }

  private add({ place, offset, member }: Subobject, source: Source): void {
    this.parts.push({ place, offset, member, source });
    this.furthest = Math.max(this.furthest, offset ?? -1);
  }

  /** `count` is absent if some of the text is from a missing header. */
  private addText(object: Subobject, text: string, count: number | undefined): void {
    this.add(object, count === undefined ? { kind: 'unknown' } : { kind: 'text', text });
    if (object === this.root) this.length = count ?? NaN;
  }

  private fillFromList(object: Subobject, { items }: InitializerList): void {
    // Braces may be left out, so the list can be deep inside its object.
    const levels = [this.levelOf(object)];
    for (const { designators, value } of items) {
      if (designators.length === 0) {
        if (this.leaveFullLevels(levels)) this.fillNext(levels, value);
        continue;
      }
      levels.length = 1;
      this.fillDesignated(levels, designators, value);
    }
  }

  /** False if the object of the list is itself full. */
  private leaveFullLevels(levels: Level[]): boolean {
    while (this.isFull(levels[levels.length - 1])) {
      if (levels.length === 1) return false;
      levels.pop();
      this.advance(levels[levels.length - 1]);
    }
    return true;
  }

  /** Gives the value to the next part, or to the first thing inside it that can take it. */
  private fillNext(levels: Level[], value: InitializerNode): void {
    for (;;) {
      this.countStep();
      const level = levels[levels.length - 1];
      const part = this.nextIn(level);
      if (this.takesWhole(part.place.type, value)) {
        this.fill(part, value);
        return this.advance(level);
      }
      levels.push(this.levelOf(part));
      if (!this.leaveFullLevels(levels)) return;
    }
  }

  private fillDesignated(
    levels: Level[],
    path: readonly Designator[],
    value: InitializerNode,
  ): void {
    const [designator, ...rest] = path;
    const fillThere = (): void => {
      if (rest.length === 0) return this.fillNext(levels, value);
      levels.push(this.levelOf(this.nextIn(levels[levels.length - 1])));
      this.fillDesignated(levels, rest, value);
    };
    if (designator.kind === 'member') {
      this.moveToMember(levels, designator.name);
      return fillThere();
    }
    const depth = levels.length;
    const level = levels[depth - 1];
    const first = Number(constantOf(this.context, designator.index) ?? NaN);
    const last = designator.last ? Number(constantOf(this.context, designator.last) ?? NaN) : first;
    // It runs once for an index that is not known.
    level.next = Number.isNaN(last) ? NaN : first;
    fillThere();
    for (let index = first + 1; index <= last; index++) {
      levels.length = depth;
      level.next = index;
      fillThere();
    }
  }

  private moveToMember(levels: Level[], name: string): void {
    const level = levels[levels.length - 1];
    const member = findMember(level.members, name);
    if (!level.members || !member) {
      const place = this.context.places.member(level.object.place, name);
      level.unknownTarget = { place, offset: undefined };
      return;
    }
    level.next = level.members.indexOf(member);
    if (member.name === name) return;
    levels.push(this.levelOf(this.nextIn(level)));
    this.moveToMember(levels, name);
  }

  private levelOf(object: Subobject): Level {
    const type = plain(object.place.type);
    const members =
      type.kind === 'structure' ? this.context.scope.inFile('members', type.tag) : undefined;
    return { object, members, next: 0 };
  }

  private isFull({ object, members, next }: Level): boolean {
    if (members) return next >= members.length;
    const type = plain(object.place.type);
    return type.kind === 'array' && next >= (type.count ?? Infinity);
  }

  private advance(level: Level): void {
    const type = plain(level.object.place.type);
    const isUnion = type.kind === 'structure' && type.keyword === 'union';
    level.next = isUnion && level.members ? level.members.length : level.next + 1;
    level.unknownTarget = undefined;
  }

  private nextIn({ object, members, next, unknownTarget }: Level): Subobject {
    const { places, sizes } = this.context;
    if (unknownTarget) return unknownTarget;
    const member = members?.[next];
    if (member) {
      const offset = member.field.offset === undefined ? undefined : member.offset;
      const place = places.directMember(object.place, member);
      return { place, offset: added(object.offset, offset), member };
    }
    // The members of a structure that is not known are named by their positions.
    if (plain(object.place.type).kind !== 'array')
      return { place: places.member(object.place, String(next)), offset: undefined };

    if (object === this.root) this.length = Math.max(this.length, next + 1);
    const isKnown = !Number.isNaN(next);
    const place = places.element(places.load(object.place), isKnown ? constant(next) : UNKNOWN);
    const stride = isKnown ? sizes.stride(place.type) : undefined;
    return {
      place,
      offset: added(object.offset, stride === undefined ? undefined : next * stride),
    };
  }

  private takesWhole(type: CType, value: InitializerNode): boolean {
    if (value.kind === 'list' || !isAggregate(type) || isStringFor(type, value)) return true;
    const mayBeStructure = value.kind !== 'constant' && value.kind !== 'string';
    if (!mayBeStructure || plain(type).kind !== 'structure') return false;
    return isSameStructure(type, typeOf(this.context, value));
  }

  private countStep(): void {
    this.steps++;
    if (this.steps <= LIMITS.initializedParts) return;
    const message = `This initializer sets over ${LIMITS.initializedParts} values.`;
    throw new LimitError(message, this.context.plain.tokens[0]);
  }
}

function resolved(context: Context, object: Subobject, node: InitializerNode): Resolver {
  const resolver = new Resolver(context, object);
  resolver.fill(object, node);
  return resolver;
}

/** In the order of the source. A later part overrides an earlier one. */
export function partsOf(context: Context, object: Subobject, node: InitializerNode): Part[] {
  return resolved(context, object, node).parts;
}

/** An array with no length gets that of its initializer. */
export function completedType(context: Context, type: CType, node: InitializerNode): CType {
  const bare = plain(type);
  if (bare.kind !== 'array' || bare.count !== undefined || bare.isVariable) return type;
  const { length } = resolved(context, { place: { type, address: UNKNOWN }, offset: 0 }, node);
  return Number.isNaN(length) ? type : withQualifiersOf(type, { ...bare, count: length });
}
