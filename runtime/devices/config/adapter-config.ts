import { ADAPTER_TYPES, adapterTypeOf, DEFAULT_ADAPTERS } from '../adapters/registry';
import { SYSTEM_PORTS } from '../buses/system-ports';
import type { AdapterConfig } from '../contract';
import { AdapterEntry, type SharedResources } from './adapter-entry';
import { DiskReader } from './disk-config';
import type { Setting } from './setting';

const MAX_ADAPTERS = 16;

function readTypeName(setting: Setting): string {
  setting.object();
  const names = ADAPTER_TYPES.map(({ name }) => name);
  const choices = names.map((name) => `"${name}"`).join(' or ');
  return (
    setting.get('type').choice(names) ??
    setting.fail(`${setting.label} needs a "type": ${choices}.`)
  );
}

/** Reads the "adapters" list, and checks each entry against those before it. */
export function readAdapters(adapters: Setting, folder: string): AdapterConfig[] {
  const shared: SharedResources = {
    folder,
    ports: Object.values(SYSTEM_PORTS),
    disks: new DiskReader(folder),
  };
  const configs: AdapterConfig[] = [];
  for (const setting of adapters.withDefault(DEFAULT_ADAPTERS).list(MAX_ADAPTERS) ?? []) {
    const type = adapterTypeOf({ type: readTypeName(setting) });
    setting.keys(['type', ...type.keys]);
    const indexInType = configs.filter((config) => config.type === type.name).length;
    configs.push(type.read(new AdapterEntry(setting, configs.length, indexInType, shared)));
  }
  return configs;
}
