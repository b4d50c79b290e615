// Finds the variables and fields whose address a function takes, other than to load or store there.
import type { Body, Expression } from '../../graph/graph';
import { forEachChild, forEachOperand, forEachStep } from '../../graph/walk';
import { allMatch } from '../../support/collections';
import { typeOfMember, type FieldType, type StructureType } from '../values/access-type';

/** An address that is kept or handed on: `symbol + offset`, and every `stride` after it. */
export interface Origin {
  readonly symbol: string;
  readonly offset: number;
  readonly stride: number;
}

/** What one function, or one initializer, takes the address of. */
export interface TakenAddresses {
  readonly origins: readonly Origin[];
  readonly members: readonly (FieldType | StructureType)[];
}

class AddressFinder implements TakenAddresses {
  readonly origins: Origin[] = [];
  readonly members: (FieldType | StructureType)[] = [];

  /** An expression whose value is used. */
  readonly value = (expression: Expression): void => {
    if (expression.kind === 'load') return this.accessed(expression.address);
    const member = lastMemberOf(expression);
    if (member) this.members.push(member);
    const origin = originOf(expression);
    if (origin) this.origins.push(origin);
    if (member || origin) this.accessed(expression);
    else forEachChild(expression, this.value);
  };

  /** An address that is only read or written through. */
  accessed(address: Expression): void {
    if (address.kind === 'symbol') return;
    const base = baseOf(address);
    if (!base) return this.value(address);
    this.accessed(base);
    if (address.kind === 'element') this.value(address.index);
  }
}

/** The address that this one is a step on from. */
function baseOf(address: Expression): Expression | undefined {
  switch (address.kind) {
    case 'member':
    case 'array':
    case 'element':
      return address.base;
    case 'binary':
      return address.operator === '+' && address.right.kind === 'constant'
        ? address.left
        : undefined;
    default:
      return undefined;
  }
}

/** The field that an address lies in. All that lies in a union counts as the union. */
function lastMemberOf(address: Expression): FieldType | StructureType | undefined {
  const base = baseOf(address);
  const outer = base && lastMemberOf(base);
  if (address.kind !== 'member' || outer?.kind === 'structure') return outer;
  return typeOfMember(address.field);
}

function originOf(address: Expression): Origin | undefined {
  if (address.kind === 'symbol')
    return address.undeclared ? undefined : { symbol: address.name, offset: 0, stride: 0 };
  const base = baseOf(address);
  const outer = base && originOf(base);
  if (!outer) return undefined;
  if (address.kind === 'member')
    return { ...outer, offset: outer.offset + (address.field.offset ?? 0) };
  if (address.kind === 'binary' && address.right.kind === 'constant')
    return { ...outer, offset: outer.offset + address.right.value };
  if (address.kind !== 'element') return outer;
  const { index, stride = 1 } = address;
  if (index.kind === 'constant') return { ...outer, offset: outer.offset + index.value * stride };
  return { ...outer, stride };
}

const takenByBody = new WeakMap<Body, TakenAddresses>();

export function addressesTakenIn(body: Body): TakenAddresses {
  const known = takenByBody.get(body);
  if (known) return known;
  const finder = new AddressFinder();
  forEachStep(body, (step) => {
    if (step.op !== 'store' && step.op !== 'write') return forEachOperand(step, finder.value);
    finder.accessed(step.address);
    if (step.op === 'store') finder.value(step.value);
    else if (step.contents.kind === 'copy') finder.accessed(step.contents.from);
    else if (step.contents.kind === 'fill') finder.value(step.contents.value);
  });
  const taken = { origins: finder.origins, members: finder.members };
  takenByBody.set(body, taken);
  return taken;
}

export function addressesTakenBy(values: readonly Expression[]): TakenAddresses {
  const finder = new AddressFinder();
  values.forEach(finder.value);
  return finder;
}

export function sameOrigin(first: Origin, second: Origin): boolean {
  const haveSameStart = first.symbol === second.symbol && first.offset === second.offset;
  return haveSameStart && first.stride === second.stride;
}

export function sameAddresses(first: TakenAddresses, second: TakenAddresses): boolean {
  return (
    allMatch(first.origins, second.origins, sameOrigin) &&
    allMatch(first.members, second.members, Object.is)
  );
}
