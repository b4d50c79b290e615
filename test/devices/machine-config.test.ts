import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { ADAPTER_TYPES } from '../../runtime/devices/adapters/registry';
import { DISK_KEYS } from '../../runtime/devices/config/disk-config';
import {
  MACHINE_KEYS,
  overrideMachine,
  readMachineFile,
  resolveMachineConfig,
} from '../../runtime/devices/config/machine-config';
import schema from '../../runtime/devices/machine.schema.json';
import { folderWith } from '../support/files';
import { LEAST_ENTRIES } from './adapters/least-entries';

const FILES = {
  'DOS/readme': '',
  'Images/DISK.IMG': Buffer.alloc(5000),
  'empty.img': '',
  'card.js': '',
};

function read(text: string | Buffer) {
  const folder = folderWith({ ...FILES, 'machine.json': text });
  return { folder, config: readMachineFile(join(folder, 'machine.json')) };
}

const resolve = (value: unknown, folder = '.') =>
  resolveMachineConfig(value, folder, 'launch.json');

test('the default machine', () => {
  const disks = [{ sectors: 204800, writable: false }];
  expect(resolve({})).toEqual({
    ...{
      cpus: 2,
      netware: '4.10',
      memoryMB: 32,
      seed: 1,
      schedule: 'lockstep',
      affinity: 'module',
      hangSeconds: 10,
      drives: {},
    },
    sectorPlacement: 'exact',
    adapters: [
      { type: 'ata', port: 0x1f0, irq: 14, busMaster: 0xf000, disks },
      { type: 'ata', port: 0x170, irq: 15, busMaster: 0xf008, disks },
    ],
  });
});

test('a file may have comments, trailing commas and DOS paths, in UTF-16 with CRLF', () => {
  const text = `\ufeff// Mine.
    { "cpus": 1, "drives": { "C:": "dos\\\\" }, /* café */
      "adapters": [ { "type": "ata", "port": "0x1E8", "disks": [{ "image": ".\\\\images\\\\disk.img", "writable": true },] },
                    { "type": "ata", "port": "300h", "irq": 5 },
                    { "type": "model", "model": "CARD.JS", "memory": "d0000", "options": { "list": [1] } } ] }\n\x1a`;
  const { folder, config } = read(Buffer.from(text.replaceAll('\n', '\r\n'), 'utf16le'));
  expect(config).toMatchObject({
    cpus: 1,
    drives: { c: join(folder, 'DOS') },
    adapters: [
      {
        port: 0x1e8,
        irq: 11,
        busMaster: 0xf010,
        disks: [{ sectors: 9, image: join(folder, 'Images/DISK.IMG'), writable: true }],
      },
      { port: 0x300, irq: 5, busMaster: 0xf028 },
      { model: join(folder, 'card.js'), memory: 0xd0000, disks: [], options: { list: [1] } },
    ],
  });
});

// The ^ marks the place that the error must name.
test.each([
  ['^', 'Write {} for the default machine'],
  ['^[]', 'The machine must be an object'],
  ['{ "cpus": 1\n  ^"seed": 2 }', 'Add a comma'],
  ['{ ^cpus: 1 }', 'double quotes'],
  ['{ "drives": { "c": ^"dos\\x" } }', 'backslash'],
  ['{ "cpus": 1,\n  ^"cpus": 2 }', '"cpus" is given twice'],
  ['{\n  ^"memory": 8 }', 'Write "memoryMB"'],
  ['{ ^"__proto__": {} }', 'not a known key'],
  ['{ "cpus": ^9 }', '"cpus" must be a whole number from 1 to 8, not 9'],
  ['{ "cpus": ^null }', 'not null'],
  ['{ "netware": ^4.10 }', 'one of "3.12", "4.10"'],
  ['{ "drives": { ^"vol1": "DOS" } }', 'Use a letter or "sys"'],
  ['{ "drives": { "a": ^"floppy" } }', 'There is no folder'],
  ['{ "adapters": ^{} }', 'a list'],
  ['{ "adapters": [^{}] }', 'needs a "type"'],
  [
    '{ "adapters": [{ "type": "ata", "port": ^170 }] }',
    '"adapters[0].port" must be a hexadecimal string',
  ],
  ['{ "adapters": [^{ "type": "ata", "port": "300" }] }', 'Add an "irq"'],
  ['{ "adapters": [{ "type": "ata", "irq": ^2 }] }', 'write 9'],
  ['{ "adapters": [{ "type": "ata", ^"memory": "d0000" }] }', 'not a known key'],
  [
    '{ "adapters": [{ "type": "ata" },\n  { "type": "ata", "irq": 5, "port": ^"1f4" }] }',
    'Port 1F4 already belongs to ATA at 1F0',
  ],
  [
    '{ "adapters": [{ "type": "ata" }, { "type": "ata", "irq": 5, "port": ^"3f0" }] }',
    'Port 3F6 already',
  ],
  ['{ "adapters": [{ "type": "ata", "busMaster": ^"4d0" }] }', 'edge/level'],
  ['{ "adapters": [{ "type": "ata", "disks": [{}, {}, ^{}] }] }', 'can hold 2 entries'],
  ['{ "adapters": [{ "type": "ata", "disks": [{ "image": ^"none.img" }] }] }', 'There is no file'],
  ['{ "adapters": [{ "type": "ata", "disks": [{ "image": ^"empty.img" }] }] }', 'has 0 bytes'],
  [
    '{ "adapters": [{ "type": "ata", "disks": [{ "image": "images/disk.img", ^"sizeMB": 1 }] }] }',
    'Remove "sizeMB"',
  ],
  [
    '{ "adapters": [{ "type": "ata", "disks": [{ "image": "images/disk.img", "writable": true }, { "image": ^"IMAGES/disk.img" }] }] }',
    'its own copy',
  ],
  ['{ "adapters": [^{ "type": "model" }] }', 'needs a "model"'],
  [
    '{ "adapters": [{ "type": "model", "model": "card.js", "memory": ^"d000" }] }',
    'from "A0000" to "EFFFF"',
  ],
])('%s', (marked, message) => {
  const lines = marked.split('^')[0].split('\n');
  const attempt = () => read(marked.replace('^', ''));
  expect(attempt).toThrow(`machine.json:${lines.length}:${lines.at(-1)!.length + 1}: error: `);
  expect(attempt).toThrow(message);
});

test.each([100, 100_000])('nesting %i deep is refused', (depth) => {
  expect(() => read('['.repeat(depth) + ']'.repeat(depth))).toThrow('nested too deeply');
});

test('an error in an inline machine names its origin', () => {
  expect(() => resolve({ memoryMB: 4 })).toThrow(
    'launch.json: "memoryMB" must be a whole number from 8 to 512, not 4.',
  );
});

test('command-line options override, and are checked by the same rules', () => {
  const config = resolve({ cpus: 4, seed: 9 });
  expect(overrideMachine(config, { seed: '0', netware: '3.12', affinity: 'any' })).toEqual({
    ...config,
    seed: 0,
    netware: '3.12',
    affinity: 'any',
  });
  expect(() => overrideMachine(config, { cpus: 'two' })).toThrow(
    '--cpus must be a whole number from 1 to 8, not "two".',
  );
  expect(() => overrideMachine(config, { schedule: '' })).toThrow(
    '--schedule must be one of "lockstep", "parallel"',
  );
});

describe('the schema agrees with the parser', () => {
  const { disk } = schema.definitions;
  const objects = [
    ['machine', schema, MACHINE_KEYS, (fields: object) => fields],
    ...ADAPTER_TYPES.map(({ name, keys }) => [
      name,
      schema.definitions[name] ?? { properties: {} },
      ['type', ...keys],
      (fields: object) => ({ adapters: [{ type: name, ...LEAST_ENTRIES[name], ...fields }] }),
    ]),
    [
      'disk',
      disk,
      DISK_KEYS,
      (fields: object) => ({ adapters: [{ type: 'ata', disks: [fields] }] }),
    ],
  ] as const;

  test.each(objects)(
    'on the keys, defaults and limits of a %s',
    (_, { properties }, keys, wrap) => {
      const folder = folderWith(FILES);
      expect(Object.keys(properties).sort()).toEqual([...keys].sort());
      for (const [key, property] of Object.entries(properties)) {
        const parse = (value: unknown) => resolve(wrap({ [key]: value }), folder);
        expect(property.description).toMatch(/\.$/);
        if ('default' in property)
          expect(parse(property.default)).toEqual(resolve(wrap({}), folder));
        for (const value of [...(property.enum ?? []), ...(property.examples ?? [])]) parse(value);
        if ('maximum' in property) {
          parse(property.minimum);
          parse(property.maximum);
          const step = property.type === 'integer' ? 1 : 0.001;
          const fraction = property.type === 'integer' ? [property.minimum + 0.5] : [];
          for (const value of [property.minimum - step, property.maximum + step, ...fraction])
            expect(() => parse(value)).toThrow();
        }
        if ('maxItems' in property) {
          const list = (length: number) =>
            Array(length).fill(key === 'disks' ? {} : { type: 'model', model: 'card.js' });
          parse(list(property.maxItems));
          expect(() => parse(list(property.maxItems + 1))).toThrow('can hold');
        }
      }
    },
  );
});
