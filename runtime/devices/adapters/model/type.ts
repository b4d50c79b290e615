import { PORT_COUNT } from '../../buses/port-map';
import { ADAPTER_MEMORY } from '../../buses/slot';
import { FIRST_ADAPTER_PORT } from '../../config/adapter-entry';
import type { AdapterType } from '../adapter-type';
import { ModelAdapter, type ModelConfig } from './adapter';
import { MODEL_STATE_LIMIT } from './state';

const MAX_DISKS = 16;

export const MODEL: AdapterType<ModelConfig> = {
  name: 'model',
  keys: ['model', 'port', 'irq', 'memory', 'disks', 'options'],

  // The ports and memory that a model takes are known only when it runs, so the board checks those.
  read(entry) {
    const { setting } = entry;
    const options = setting.get('options').object() ?? {};
    const { start, end } = ADAPTER_MEMORY;
    return {
      type: this.name,
      model:
        entry.file('model') ??
        setting.fail(`${setting.label} needs a "model": the path of its JavaScript file.`),
      port: setting.get('port').hexadecimal(FIRST_ADAPTER_PORT, PORT_COUNT - 1, '330'),
      irq: entry.irq(),
      memory: setting.get('memory').hexadecimal(start, end - 1, 'd0000'),
      disks: entry.disks(MAX_DISKS) ?? [],
      options: { ...options },
    };
  },

  create: (config, slot) => new ModelAdapter(config, slot),
  extraBytes: MODEL_STATE_LIMIT,
  hostCodeFile: ({ model }) => model,
};
