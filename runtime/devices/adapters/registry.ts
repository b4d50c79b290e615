import type { AdapterConfig } from '../contract';
import type { AdapterType } from './adapter-type';
import { ATA } from './ata/type';
import { MODEL } from './model/type';

export const ADAPTER_TYPES: readonly AdapterType[] = [ATA, MODEL];

/** The entries of a machine that lists none. */
export const DEFAULT_ADAPTERS = [{ type: ATA.name }, { type: ATA.name }];

export function adapterTypeOf({ type }: Pick<AdapterConfig, 'type'>): AdapterType {
  const found = ADAPTER_TYPES.find(({ name }) => name === type);
  if (!found) throw new Error(`There is no adapter type "${type}".`);
  return found;
}
