import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { ADAPTER_TYPES } from '../../../runtime/devices/adapters/registry';
import { resolveMachineConfig } from '../../../runtime/devices/config/machine-config';
import schema from '../../../runtime/devices/machine.schema.json';
import { folderWith, repositoryRoot } from '../../support/files';
import { createRig } from '../rig';
import { LEAST_ENTRIES } from './least-entries';

const FILES = { 'card.js': "module.exports = { apiVersion: 1, name: 'Card', create() {} };" };

describe.each(ADAPTER_TYPES.map(({ name }) => name))('the adapter type %s', (type) => {
  const machine = { adapters: [{ type, ...LEAST_ENTRIES[type] }] };

  test('has an entry in test/devices/adapters/least-entries.ts', () => {
    expect(Object.keys(LEAST_ENTRIES)).toContain(type);
  });

  test('is defined and offered in machine.schema.json', () => {
    expect(schema.definitions[type]?.properties.type.const).toBe(type);
    expect(schema.properties.adapters.items.oneOf).toContainEqual({
      $ref: `#/definitions/${type}`,
    });
  });

  test('is named in docs/machine.md', () => {
    const page = readFileSync(join(repositoryRoot, 'docs/machine.md'), 'utf8');
    expect(page).toContain(`\`"${type}"\``);
  });

  test('reads its entry into plain data, which a worker can receive', () => {
    const [config] = resolveMachineConfig(machine, folderWith(FILES), 'test').adapters;
    expect(config.type).toBe(type);
    expect(structuredClone(config)).toStrictEqual(config);
  });

  test('writes no state when a second thread builds it, or when it is described', () => {
    const folder = folderWith(FILES);
    const first = createRig(machine, folder);
    const before = first.snapshot();
    const second = createRig(machine, folder, first.arena.buffer);
    expect(second.board.adapters[0].describe()).toEqual(first.board.adapters[0].describe());
    const changed = first.snapshot().filter(({ bytes }, at) => !bytes.equals(before[at].bytes));
    expect(changed.map(({ start }) => start)).toEqual([]);
  });
});
