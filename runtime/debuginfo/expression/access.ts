// Reads and writes the values that an expression has found.
import { promoted } from '../../c/conversions';
import { sizeOf } from '../../c/layout';
import { typeName } from '../../c/type-names';
import { decayed, isAggregate, plain, UNSIGNED, type CType } from '../../c/types';
import { Unavailable } from '../../formats/dwarf/location';
import { InputError } from '../../support/input-error';
import type { Context } from '../contract';
import { isCharacter, readString } from '../values/text';
import {
  addressOfValue,
  inMemory,
  ofFloat,
  ofInteger,
  readBytes,
  readFloat,
  readInteger,
  writeValue,
  type Value,
} from '../values/value';
import { convert, type Scalar } from './arithmetic';

const MAX_COPIED_BYTES = 0x10000;

export function valueOf({ type, value }: Scalar): Value {
  return typeof value === 'number' ? ofFloat(type, value) : ofInteger(type, value);
}

export function pointee({ type, value }: Scalar): Value {
  const bare = plain(type);
  // As in gdb, a plain number is the address of a 32-bit word.
  if (bare.kind === 'integer') return inMemory(UNSIGNED, Number(BigInt.asUintN(32, BigInt(value))));
  if (bare.kind !== 'pointer' || ['void', 'unknown'].includes(plain(bare.target).kind))
    throw new InputError(`${typeName(type)} cannot be followed; cast it to a pointer to some type`);
  return inMemory(bare.target, Number(value));
}

function nameOfAddressless({ bits, storage }: Value): string {
  if (bits) return 'A bit field';
  return storage.kind === 'register' ? 'A value in a register' : 'This value';
}

export class Access {
  /** Set where only a type is wanted, as under `sizeof`: nothing is read or written. */
  typesOnly = false;

  constructor(private readonly context: Context) {}

  addressOf(value: Value): bigint {
    const address = addressOfValue(value);
    if (address !== undefined || this.typesOnly) return BigInt(address ?? 0);
    if (value.storage.kind === 'missing') throw new Unavailable(value.storage.reason);
    throw new InputError(`${nameOfAddressless(value)} has no address`);
  }

  /** Arrays and functions become pointers. */
  read(value: Value): Scalar {
    const bare = plain(value.type);
    const isMadeUp = this.typesOnly && value.storage.kind !== 'bytes';
    switch (bare.kind) {
      case 'array':
      case 'function':
        return { type: decayed(bare), value: this.addressOf(value) };
      case 'float':
        return { type: value.type, value: isMadeUp ? 1 : readFloat(this.context, value) };
      case 'integer':
      case 'pointer': {
        const isPromoted = bare.kind === 'integer' && value.bits && value.bits.width < 32;
        const type = isPromoted ? promoted(bare, value.bits?.width) : value.type;
        return { type, value: isMadeUp ? 1n : readInteger(this.context, value) };
      }
      default:
        throw new InputError(`${typeName(value.type)} is not a number or a pointer`);
    }
  }

  /** Up to `limit` characters of an array or a pointer. Undefined for a null pointer. */
  readText(value: Value, element: CType, limit: number): string | undefined {
    const type = plain(value.type);
    const start = type.kind === 'array' ? value : pointee(this.read(value));
    if (this.typesOnly || addressOfValue(start) === 0) return undefined;
    const room = (type.kind === 'array' && type.count) || limit;
    const { bytes } = readString(this.context, start, element, Math.min(limit, room));
    return Buffer.from(bytes).toString('latin1');
  }

  store(destination: Value, value: Value): void {
    if (this.typesOnly) return;
    const { type } = destination;
    const bytes = isAggregate(type)
      ? this.bytesOfAggregate(type, value)
      : readBytes(this.context, valueOf(convert(this.read(value), type)));
    writeValue(this.context, destination, bytes);
  }

  private bytesOfAggregate(type: CType, value: Value): Uint8Array {
    const bare = plain(type);
    const size = sizeOf(type) ?? Infinity;
    if (size > MAX_COPIED_BYTES) throw new InputError(`${typeName(type)} is too large to assign`);
    if (bare.kind === 'array' && isCharacter(bare.element) && value.text !== undefined) {
      if (value.text.length > size)
        throw new InputError(`The text does not fit in ${typeName(type)}`);
      return Buffer.from(value.text.padEnd(size, '\0'), 'latin1');
    }
    const isSame = typeName(bare) === typeName(plain(value.type)) && size === sizeOf(value.type);
    if (!isSame)
      throw new InputError(`${typeName(value.type)} cannot be assigned to ${typeName(type)}`);
    return readBytes(this.context, value).slice();
  }
}
