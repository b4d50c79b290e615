import { hex } from '../../../support/format';
import { PORT_COUNT } from '../../buses/port-map';
import { FIRST_ADAPTER_PORT, type AdapterEntry } from '../../config/adapter-entry';
import { DEFAULT_DISK } from '../../config/disk-config';
import type { AdapterType } from '../adapter-type';
import { AtaAdapter, ataName, type AtaConfig } from './adapter';
import { BUS_MASTER_PORTS, COMMAND_BLOCK_PORTS, CONTROL_OFFSET } from './registers';

const CUSTOMARY_CHANNELS = [
  { port: 0x1f0, irq: 14, busMaster: 0xf000 },
  { port: 0x170, irq: 15, busMaster: 0xf008 },
  { port: 0x1e8, irq: 11, busMaster: 0xf010 },
  { port: 0x168, irq: 10, busMaster: 0xf018 },
];
const PRIMARY_PORT = CUSTOMARY_CHANNELS[0].port;
/** An adapter at another port gets its bus master here, plus 8 for each adapter before it. */
const OTHER_BUS_MASTERS = 0xf020;
const DRIVES_PER_CHANNEL = 2;

function customaryAt(port: number): (typeof CUSTOMARY_CHANNELS)[number] | undefined {
  return CUSTOMARY_CHANNELS.find((channel) => channel.port === port);
}

function readPort({ setting, indexInType }: AdapterEntry): number {
  const lastPort = PORT_COUNT - 1 - CONTROL_OFFSET;
  return (
    setting.get('port').hexadecimal(FIRST_ADAPTER_PORT, lastPort, '1f0') ??
    CUSTOMARY_CHANNELS[indexInType]?.port ??
    setting.fail(`${setting.label} needs a "port", such as "1e0".`)
  );
}

function readBusMaster(entry: AdapterEntry, port: number): number | undefined {
  const setting = entry.setting.get('busMaster');
  if (setting.value === false) return undefined;
  const first =
    setting.hexadecimal(FIRST_ADAPTER_PORT, PORT_COUNT - BUS_MASTER_PORTS, 'f000') ??
    customaryAt(port)?.busMaster ??
    OTHER_BUS_MASTERS + entry.index * BUS_MASTER_PORTS;
  const owner = `the bus master of ${ataName(port)}`;
  entry.claimPorts('busMaster', { owner, first, count: BUS_MASTER_PORTS });
  return first;
}

export const ATA: AdapterType<AtaConfig> = {
  name: 'ata',
  keys: ['port', 'irq', 'busMaster', 'disks'],

  read(entry) {
    const port = readPort(entry);
    const irq =
      entry.irq() ??
      customaryAt(port)?.irq ??
      entry.setting.fail(`Port ${hex(port)} has no customary interrupt. Add an "irq", such as 11.`);
    const owner = ataName(port);
    entry.claimPorts('port', { owner, first: port, count: COMMAND_BLOCK_PORTS });
    entry.claimPorts('port', { owner, first: port + CONTROL_OFFSET, count: 1 });
    const disks = entry.disks(DRIVES_PER_CHANNEL) ?? [{ ...DEFAULT_DISK }];
    return { type: this.name, port, irq, disks, busMaster: readBusMaster(entry, port) };
  },

  create: (config, slot) => new AtaAdapter(config, slot),

  // An AT BIOS knows only the primary channel.
  biosDisks: ({ port, disks }) => (port === PRIMARY_PORT ? disks : []),
};
