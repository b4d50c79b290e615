import type { Site } from '../formats/nlm/module';
import type { Place } from '../spec/finding';
import { hex } from '../support/format';
import type { ModuleSymbols } from './module-symbols';

export interface PlacedModule {
  name: string;
  codeBase: number;
  dataBase: number;
  symbols: ModuleSymbols;
}

/** A stopped machine. Reading it has no side effects. */
export interface Target {
  read(address: number, length: number): Uint8Array | undefined;
  readonly modules: readonly PlacedModule[];
  /** The name of the OS routine at exactly this address. */
  routineAt(address: number): string | undefined;
}

/** The module whose code holds the address. */
export function moduleAt(target: Target, address: number): PlacedModule | undefined {
  return target.modules.find(
    ({ codeBase, symbols }) =>
      address >= codeBase && address < codeBase + symbols.module.code.length,
  );
}

/** The module and the place in its code or data that hold the address. */
export function siteAt(
  target: Target,
  address: number,
): (Site & { module: PlacedModule }) | undefined {
  const owner = moduleAt(target, address);
  if (owner) return { module: owner, image: 'code', offset: address - owner.codeBase };
  const module = target.modules.find(
    ({ dataBase, symbols }) => address >= dataBase && address < dataBase + symbols.dataSize,
  );
  return module && { module, image: 'data', offset: address - module.dataBase };
}

export function addressOf(module: PlacedModule, { image, offset }: Site): number {
  return ((image === 'code' ? module.codeBase : module.dataBase) + offset) >>> 0;
}

/** The innermost place of a code address, which is empty outside every module. */
export function placeAt(target: Target, address: number): Place {
  const module = moduleAt(target, address);
  return module
    ? { ...module.symbols.placesAt(address - module.codeBase).at(-1), module: module.name }
    : {};
}

/** Such as `DelayMyself`, `AtaIsr+0x1C` or `ATA.DSK:data+0x40`. */
export function nameOfAddress(target: Target, address: number): string | undefined {
  const site = siteAt(target, address);
  if (!site) return target.routineAt(address);
  const symbol = site.module.symbols.symbolAt(site.image, site.offset) ?? {
    name: `${site.module.name}:${site.image}`,
    offset: 0,
  };
  return site.offset === symbol.offset
    ? symbol.name
    : `${symbol.name}+0x${hex(site.offset - symbol.offset)}`;
}

export function readLong(target: Target, address: number): number | undefined {
  const bytes = target.read(address >>> 0, 4);
  return bytes && (bytes[0] | (bytes[1] << 8) | (bytes[2] << 16) | (bytes[3] << 24)) >>> 0;
}
