// Finds places by name, by member and by index, and reads and writes them.
import {
  decayed,
  hasQualifier,
  isAggregate,
  plain,
  withQualifiersOf,
  UNSIGNED,
  type CType,
} from '../../../../../runtime/c/types';
import {
  constant,
  UNKNOWN,
  variable,
  type Access,
  type BlockWrite,
  type Expression,
  type Field,
  type Site,
  type SymbolAddress,
} from '../../../../graph/graph';
import type { Scope } from '../../scope/scope';
import type { SourceMember, SymbolBinding } from '../../scope/tables';
import { USUAL_CONSTANTS } from '../../scope/usual-names';
import { siteOf, type Token } from '../../text/token';
import { loadBitField, needsSeveralAccesses, storeBitField } from './bit-fields';
import type { Builder } from '../builder';
import { converted } from './conversions';
import {
  intValue,
  isWide,
  UNKNOWN_TYPE,
  unknownValue,
  type MemoryPlace,
  type Operand,
  type Place,
  type Value,
  type VariablePlace,
} from './operand';
import type { Sizes } from '../types/sizes';
import { cutTo, plus, readsMemory } from './words';

const WORD_SIZE = constant(4);

/** The width of an access to a scalar, or to each half of a wide one. */
function accessWidth(type: CType): Access['bytes'] {
  const bare = plain(type);
  if (bare.kind !== 'integer') return 4;
  return bare.size === 1 || bare.size === 2 ? bare.size : 4;
}

/** With a site, the editor can point at the name. */
function symbolAt(name: string, token: Token | undefined, undeclared: boolean): SymbolAddress {
  if (!token) return { kind: 'symbol', name, undeclared };
  return { kind: 'symbol', name, undeclared, site: siteOf(token), spelled: !token.from };
}

function placeOfSymbol({ type, symbol, known }: SymbolBinding, token?: Token): MemoryPlace {
  const isFunction = plain(type).kind === 'function';
  return { type, address: symbolAt(symbol, isFunction ? token : undefined, false), known };
}

export class Places {
  private frameSlots = 0;

  constructor(
    private readonly scope: Scope,
    private readonly sizes: Sizes,
    private readonly builder: Builder,
  ) {}

  newFrameSlot(type: CType): MemoryPlace {
    return { type, address: { kind: 'frame', slot: this.frameSlots++ } };
  }

  newLocal(type: CType, needsAddress: boolean): Place {
    if (needsAddress || isAggregate(type)) return this.newFrameSlot(type);
    const low = this.builder.newVariable();
    const highVariable = isWide(type) ? this.builder.newVariable() : undefined;
    return { type, variable: low, highVariable };
  }

  /** Lasts to the end of the statement. For a structure, it holds the address. */
  newTemporary(type: CType): VariablePlace {
    const low = this.builder.newTemporary();
    const highVariable = isWide(type) ? this.builder.newTemporary() : undefined;
    return { type, variable: low, highVariable };
  }

  named(name: string, token?: Token): Operand {
    const binding = this.scope.name(name);
    if (binding?.kind === 'local') return binding.place;
    if (binding?.kind === 'symbol') return placeOfSymbol(binding, token);
    if (binding?.kind === 'enumerator') return binding.value;
    const usual = USUAL_CONSTANTS.get(name);
    if (usual !== undefined) return intValue(constant(usual));
    return { type: UNKNOWN_TYPE, value: symbolAt(name, token, true) };
  }

  /** A name that nothing declares is taken for a global here. */
  addressOf(operand: Operand): Expression {
    if ('address' in operand) return operand.address;
    if ('variable' in operand) return UNKNOWN;
    const { type, value } = operand;
    if (plain(type).kind === 'structure') return value;
    const isUndeclared = value.kind === 'symbol' && value.undeclared;
    return isUndeclared ? { kind: 'symbol', name: value.name } : UNKNOWN;
  }

  /** With its header missing, a pointer type's name stands for what it points at. */
  dereference({ type, value }: Value): MemoryPlace {
    const bare = plain(type);
    if (bare.kind === 'pointer') return { type: bare.target, address: value };
    return { type: bare.kind === 'unknown' ? bare : UNKNOWN_TYPE, address: value };
  }

  element(pointer: Value, index: Expression): MemoryPlace {
    const { type, address: base } = this.dereference(pointer);
    return { type, address: { kind: 'element', base, index, stride: this.sizes.stride(type) } };
  }

  /** It may lie in an anonymous member, or in a structure that a missing header would define. */
  member(parent: Operand, name: string): MemoryPlace {
    const structure = plain(parent.type);
    const found = structure.kind === 'structure' && this.scope.member(structure.tag, name);
    if (found) {
      const place = this.directMember(parent, found);
      return found.name === name ? place : this.member(place, name);
    }
    const field: Field = { structure: this.sizes.structuresIn(structure)?.[0] ?? '', name };
    return {
      type: withQualifiersOf(parent.type, UNKNOWN_TYPE),
      address: { kind: 'member', base: this.addressOf(parent), field },
    };
  }

  directMember(parent: Operand, member: SourceMember): MemoryPlace {
    const { field, bits, isOpenEnded } = member;
    const start: Expression = { kind: 'member', base: this.addressOf(parent), field };
    const address = plus(start, constant(member.offsetInField));
    return { type: withQualifiersOf(parent.type, member.type), address, bits, isOpenEnded };
  }

  /** What it gives when it is used as a value. An array or a function becomes a pointer. */
  load(operand: Operand): Value {
    if ('value' in operand) return operand;
    if (operand.known) return operand.known;
    const type = plain(operand.type);
    const isAccessed = !isAggregate(type) && hasQualifier(operand.type, 'volatile');
    if (isAccessed) this.builder.current.cost++;
    if (type.kind === 'float' || type.kind === 'void') return unknownValue(type);
    if ('address' in operand) return this.loadFromMemory(operand, isAccessed);
    const { highVariable } = operand;
    const high = highVariable === undefined ? undefined : variable(highVariable);
    return { type, value: variable(operand.variable), high };
  }

  /** The value must have the type of the target. */
  store(target: Operand, source: Value, site: Site | undefined): void {
    if (hasQualifier(target.type, 'volatile')) this.builder.current.cost++;
    if ('variable' in target) return this.assign(target, source, site);
    const place = 'address' in target ? target : { ...target, address: this.addressOf(target) };
    this.storeInMemory(place, source, site);
  }

  /** Writes all of the target's bytes. */
  writeBlock(target: MemoryPlace, contents: BlockWrite['contents'], site: Site | undefined): void {
    const { type, address } = target;
    const bare = plain(type);
    const size = bare.kind === 'unknown' ? undefined : this.sizes.assumed(type);
    const bytes = size === undefined ? UNKNOWN : constant(size);
    const structures = bare.kind === 'structure' ? this.sizes.structuresIn(type) : undefined;
    this.builder.emit({ op: 'write', address, bytes, contents, structures, site });
  }

  /** A value that later writes to memory do not change. */
  snapshot(source: Value): Value {
    const value = this.snapshotOfWord(source.value);
    return { type: source.type, value, high: source.high && this.snapshotOfWord(source.high) };
  }

  /** The same place, whatever is later written to memory. */
  pinned<Target extends Operand>(target: Target): Target {
    if (!('address' in target)) return target;
    return { ...target, address: this.snapshotOfAddress(target.address) };
  }

  /** One word of an operand of any type. */
  read(operand: Operand): Expression {
    return plain(operand.type).kind === 'structure' ? UNKNOWN : this.load(operand).value;
  }

  /** Puts one word in a place of any type. */
  write(target: Operand, word: Expression, site: Site | undefined): void {
    const source = converted(this.builder, { type: UNSIGNED, value: word }, target.type);
    this.store(target, source.high ? { ...source, high: UNKNOWN } : source, site);
  }

  private snapshotOfWord(word: Expression): Expression {
    return readsMemory(word) ? this.builder.hold(word) : word;
  }

  /** Holds only what is read, so that the steps of the address stay in sight. */
  private snapshotOfAddress(address: Expression): Expression {
    switch (address.kind) {
      case 'member':
      case 'array':
        return { ...address, base: this.snapshotOfAddress(address.base) };
      case 'element': {
        const base = this.snapshotOfAddress(address.base);
        return { ...address, base, index: this.snapshotOfWord(address.index) };
      }
      default:
        return this.snapshotOfWord(address);
    }
  }

  private loadFromMemory(place: MemoryPlace, volatile: boolean): Value {
    const { address, bits } = place;
    const type = plain(place.type);
    if (type.kind === 'array') return { type: decayed(type), value: this.startOfArray(place) };
    if (type.kind === 'function' || type.kind === 'structure')
      return { type: decayed(type), value: address };
    if (!bits && !isWide(type)) {
      const bytes = accessWidth(type);
      const word: Expression = { kind: 'load', address, bytes, volatile };
      const isSigned = type.kind === 'integer' && type.signed;
      return { type, value: isSigned ? cutTo(word, 8 * bytes, true) : word };
    }
    if (bits) return loadBitField(needsSeveralAccesses(bits) ? this.pinned(place) : place, bits);
    const start = this.snapshotOfAddress(address);
    return {
      type,
      value: { kind: 'load', address: start, bytes: 4, volatile },
      high: { kind: 'load', address: plus(start, WORD_SIZE), bytes: 4, volatile },
    };
  }

  private startOfArray({ type, address, isOpenEnded }: MemoryPlace): Expression {
    if (address.kind === 'string') return address;
    const bytes = isOpenEnded ? undefined : this.sizes.assumed(type);
    return { kind: 'array', base: address, bytes: bytes || undefined };
  }

  private assign(target: VariablePlace, source: Value, site: Site | undefined): void {
    const { builder } = this;
    const { highVariable } = target;
    // The upper half may be worked out from the old lower half.
    const high = highVariable === undefined ? undefined : builder.hold(source.high ?? UNKNOWN);
    builder.emit({ op: 'assign', variable: target.variable, value: source.value, site });
    if (highVariable !== undefined && high)
      builder.emit({ op: 'assign', variable: highVariable, value: high, site });
  }

  private storeInMemory(target: MemoryPlace, source: Value, site: Site | undefined): void {
    const { builder } = this;
    const { bits } = target;
    const { kind } = plain(target.type);
    if (kind === 'structure' && source.value.kind !== 'unknown')
      return this.writeBlock(target, { kind: 'copy', from: source.value }, site);
    if (kind === 'structure' || kind === 'array' || kind === 'float')
      return this.writeBlock(target, { kind: 'unknown' }, site);

    const takesSeveralStores = bits ? needsSeveralAccesses(bits) : source.high !== undefined;
    const place = takesSeveralStores ? this.pinned(target) : target;
    const stored = takesSeveralStores ? this.snapshot(source) : source;
    if (bits) return storeBitField(builder, place, bits, stored, site);
    const { address } = place;
    const bytes = accessWidth(place.type);
    builder.emit({ op: 'store', address, bytes, value: stored.value, site });
    if (stored.high)
      builder.emit({
        op: 'store',
        address: plus(address, WORD_SIZE),
        bytes,
        value: stored.high,
        site,
      });
  }
}
