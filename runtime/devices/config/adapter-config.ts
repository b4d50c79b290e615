import { accessSync, constants, statSync } from 'node:fs';
import { SECTOR_SIZE } from '../../spec/constants';
import { findFile, resolveDosPath } from '../../support/dos-path';
import { hex } from '../../support/format';
import { MEGABYTE } from '../../support/text-file';
import { ataName } from '../adapters/ata/adapter';
import { BUS_MASTER_PORTS, COMMAND_BLOCK_PORTS, CONTROL_OFFSET } from '../adapters/ata/registers';
import type { AtaConfig, DiskConfig, ModelConfig } from '../contract';
import { PORT_COUNT } from '../buses/port-map';
import { MAX_SECTORS } from '../disks/sector-store';
import type { Setting } from './setting';
import { ADAPTER_MEMORY } from '../buses/slot';
import { SYSTEM_PORTS, type PortRange } from '../buses/system-ports';

export const DISK_KEYS = ['sizeMB', 'image', 'writable'];
export const ADAPTER_KEYS = {
  ata: ['type', 'port', 'irq', 'busMaster', 'disks'],
  model: ['type', 'model', 'port', 'irq', 'memory', 'disks', 'options'],
};

const MAX_ADAPTERS = 16;
const MAX_MODEL_DISKS = 16;
const SECTORS_PER_MB = MEGABYTE / SECTOR_SIZE;
const MAX_DISK_MB = Math.floor(MAX_SECTORS / SECTORS_PER_MB);
const DEFAULT_DISK: DiskConfig = { sectors: 100 * SECTORS_PER_MB, writable: false };
/** Ports below it belong to the motherboard. */
const FIRST_ADAPTER_PORT = 0x100;

/** The four customary ATA channels. */
const CHANNELS = [
  { port: 0x1f0, irq: 14, busMaster: 0xf000 },
  { port: 0x170, irq: 15, busMaster: 0xf008 },
  { port: 0x1e8, irq: 11, busMaster: 0xf010 },
  { port: 0x168, irq: 10, busMaster: 0xf018 },
];
/** An adapter at another port gets its bus master here, plus 8 for each adapter before it. */
const OTHER_BUS_MASTERS = 0xf020;

/** Reads the "adapters" list, and checks each entry against those before it. */
export class AdapterReader {
  private readonly ports: PortRange[] = Object.values(SYSTEM_PORTS);
  /** Whether each image is writable, by its identity on the host. */
  private readonly images = new Map<string, boolean>();
  private ataCount = 0;

  constructor(private readonly folder: string) {}

  read(adapters: Setting): (AtaConfig | ModelConfig)[] {
    const entries = adapters.list(MAX_ADAPTERS);
    if (!entries)
      return CHANNELS.slice(0, 2).map((channel) => ({
        type: 'ata',
        ...channel,
        disks: [{ ...DEFAULT_DISK }],
      }));
    return entries.map((entry, index) => {
      entry.keys();
      const type =
        entry.get('type').choice(['ata', 'model']) ??
        entry.fail(`${entry.label} needs a "type": "ata" or "model".`);
      entry.keys(ADAPTER_KEYS[type]);
      return type === 'ata' ? this.readAta(entry, index) : this.readModel(entry);
    });
  }

  private readAta(entry: Setting, index: number): AtaConfig {
    const usualPort = CHANNELS[this.ataCount++]?.port;
    const port =
      entry.get('port').hexadecimal(FIRST_ADAPTER_PORT, PORT_COUNT - 1 - CONTROL_OFFSET, '1f0') ??
      usualPort ??
      entry.fail(`${entry.label} needs a "port", such as "1e0".`);
    const usual = CHANNELS.find((channel) => channel.port === port);
    const irq =
      readIrq(entry) ??
      usual?.irq ??
      entry.fail(`Port ${hex(port)} has no customary interrupt. Add an "irq", such as 11.`);
    const owner = ataName(port);
    this.claim(entry.get('port'), { owner, first: port, count: COMMAND_BLOCK_PORTS });
    this.claim(entry.get('port'), { owner, first: port + CONTROL_OFFSET, count: 1 });
    const config: AtaConfig = {
      type: 'ata',
      port,
      irq,
      disks: this.readDisks(entry, 2) ?? [{ ...DEFAULT_DISK }],
    };
    const busMaster = entry.get('busMaster');
    if (busMaster.value === false) return config;
    const first =
      busMaster.hexadecimal(FIRST_ADAPTER_PORT, PORT_COUNT - BUS_MASTER_PORTS, 'f000') ??
      usual?.busMaster ??
      OTHER_BUS_MASTERS + index * BUS_MASTER_PORTS;
    this.claim(busMaster, { owner: `the bus master of ${owner}`, first, count: BUS_MASTER_PORTS });
    return { ...config, busMaster: first };
  }

  /** How many ports and how much memory a model takes is known only when it runs, so the board checks those. */
  private readModel(entry: Setting): ModelConfig {
    const options = entry.get('options');
    options.keys();
    return {
      type: 'model',
      model:
        this.readFile(entry.get('model')) ??
        entry.fail(`${entry.label} needs a "model": the path of its JavaScript file.`),
      port: entry.get('port').hexadecimal(FIRST_ADAPTER_PORT, PORT_COUNT - 1, '330'),
      irq: readIrq(entry),
      memory: entry
        .get('memory')
        .hexadecimal(ADAPTER_MEMORY.start, ADAPTER_MEMORY.end - 1, 'd0000'),
      disks: this.readDisks(entry, MAX_MODEL_DISKS) ?? [],
      options: { ...(options.value as object | undefined) },
    };
  }

  private readDisks(adapter: Setting, most: number): DiskConfig[] | undefined {
    return adapter
      .get('disks')
      .list(most)
      ?.map((disk) => this.readDisk(disk));
  }

  private readDisk(disk: Setting): DiskConfig {
    disk.keys(DISK_KEYS);
    const sizeMB = disk.get('sizeMB').number(0.01, MAX_DISK_MB);
    const writable = disk.get('writable').boolean() ?? false;
    const setting = disk.get('image');
    const image = this.readFile(setting);
    if (image === undefined)
      return sizeMB === undefined
        ? { ...DEFAULT_DISK }
        : { sectors: Math.floor(sizeMB * SECTORS_PER_MB), writable: false };
    if (sizeMB !== undefined)
      disk
        .get('sizeMB')
        .failAtKey('A disk with an "image" takes its size from the file. Remove "sizeMB".');
    const { size, dev, ino } = statSync(image, { bigint: true });
    const sectors = Math.floor(Number(size) / SECTOR_SIZE);
    if (sectors < 1 || sectors > MAX_SECTORS)
      setting.fail(
        `${image} has ${size} bytes. Use a raw image of ${SECTOR_SIZE} bytes to ${MAX_DISK_MB} MB.`,
      );
    try {
      accessSync(image, constants.R_OK | (writable ? constants.W_OK : 0));
    } catch {
      setting.fail(
        `${image} cannot be ${writable ? 'written. Allow that, or remove "writable"' : 'read. Allow reading it'}.`,
      );
    }
    const identity = ino === 0n ? image : `${dev}:${ino}`;
    if (this.images.has(identity) && (writable || this.images.get(identity))) {
      setting.fail(`Two disks use ${image}, and one is writable. Give that disk its own copy.`);
    }
    this.images.set(identity, writable);
    return { sectors, image, writable };
  }

  private readFile(setting: Setting): string | undefined {
    const name = setting.fileName();
    if (name === undefined) return undefined;
    return (
      findFile(this.folder, name) ??
      setting.fail(
        `There is no file ${resolveDosPath(this.folder, name)}. Correct ${setting.label}.`,
      )
    );
  }

  private claim(setting: Setting, range: PortRange): void {
    const rival = this.ports.find(
      ({ first, count }) => first < range.first + range.count && range.first < first + count,
    );
    if (rival)
      setting.fail(
        `Port ${hex(Math.max(rival.first, range.first))} already belongs to ${rival.owner}. Choose another ${setting.label}.`,
      );
    this.ports.push(range);
  }
}

function readIrq(entry: Setting): number | undefined {
  const irq = entry.get('irq');
  return irq.value === 2
    ? irq.fail(
        'Line 2 joins the two interrupt controllers. A card set to IRQ 2 arrives on 9; write 9.',
      )
    : irq.integer(3, 15);
}
