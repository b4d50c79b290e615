import { DEBUG_BASES, type ImageName, type Site } from '../../formats/nlm/module';

/** One of the module's two images, or one of its DWARF sections. */
export interface Area {
  kind: ImageName | 'debug';
  name: string;
  size: number;
  /** Empty until everything has its place. */
  bytes: Uint8Array;
}

export interface Place {
  area: Area;
  offset: number;
}

/** With no area, it is a fixed number, which loading does not move. */
export interface Address {
  area?: Area;
  offset: number;
}

/** Undefined for an address that is in neither image. */
export function siteOf(address: Address | undefined): Site | undefined {
  if (!address?.area || address.area.kind === 'debug') return undefined;
  return { image: address.area.kind, offset: address.offset };
}

/** The address as the attached DWARF has it. */
export function debugAddress(address: Address): number {
  const site = siteOf(address);
  return site ? DEBUG_BASES[site.image] + site.offset : address.offset;
}

export function writeField({ area, offset }: Place, width: number, value: number): void {
  for (let index = 0; index < width; index++) area.bytes[offset + index] = value >> (8 * index);
}
