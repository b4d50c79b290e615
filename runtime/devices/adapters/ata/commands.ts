import { NO_SECTOR } from '../faults';
import type { Channel } from './channel';
import type { Drive } from './drive';
import { REVOLUTION } from './mechanism';
import { COMMAND_NAMES, ERROR, MAX_MULTIPLE, type CommandName } from './registers';

type Command = (channel: Channel, drive: Drive) => void;

const WHOLE_TRANSFER = 256;
const SET_TRANSFER_MODE = 0x03;
const MULTIWORD_DMA = 0x20;
/** The default PIO mode, with or without IORDY; PIO modes 0 to 4; multiword DMA modes 0 to 2. */
const TRANSFER_MODES = [0x00, 0x01, 0x08, 0x09, 0x0a, 0x0b, 0x0c, 0x20, 0x21, 0x22];
/**
 * Switches for the caches, retries, error correction and power-on defaults. They are accepted and
 * change nothing.
 */
const HARMLESS_FEATURES = [0x02, 0x33, 0x55, 0x66, 0x77, 0x82, 0x88, 0x99, 0xaa, 0xcc];

const abort = (channel: Channel): void => channel.run('non-data', { error: ERROR.ABRT });

function multiple(protocol: 'pio-in' | 'pio-out'): Command {
  return (channel, { registers }) =>
    registers.multiple === 0 ? abort(channel) : channel.runTransfer(protocol, registers.multiple);
}

function onTrack(protocol: 'non-data' | 'buffer-out', duration: number): Command {
  return (channel, drive) => {
    const sector = drive.addressed(channel.taskFile, true);
    if (sector === NO_SECTOR) channel.run('non-data', { error: ERROR.IDNF });
    else channel.run(protocol, { duration: duration + drive.mechanism.seek(sector) });
  };
}

function powerMode(standby: boolean): Command {
  return (channel, { registers }) => {
    registers.standby = standby;
    channel.run('non-data');
  };
}

const COMMANDS: Record<CommandName, Command> = {
  'READ SECTORS': (channel) => channel.runTransfer('pio-in', 1),
  'WRITE SECTORS': (channel) => channel.runTransfer('pio-out', 1),
  'WRITE VERIFY': (channel) => channel.runTransfer('pio-out', 1),
  'READ MULTIPLE': multiple('pio-in'),
  'WRITE MULTIPLE': multiple('pio-out'),
  'READ DMA': (channel) => channel.runTransfer('dma-in', WHOLE_TRANSFER),
  'WRITE DMA': (channel) => channel.runTransfer('dma-out', WHOLE_TRANSFER),
  'READ VERIFY SECTORS': (channel) => channel.runTransfer('verify', WHOLE_TRANSFER),
  'READ BUFFER': (channel) => channel.run('buffer-in'),
  'WRITE BUFFER': (channel) => channel.run('buffer-out'),
  RECALIBRATE: (channel, drive) => channel.run('non-data', { duration: drive.mechanism.seek(0) }),
  SEEK: onTrack('non-data', 0),
  // The standard leaves the effect to the vendor. This drive takes the sector table and keeps its
  // data.
  'FORMAT TRACK': onTrack('buffer-out', REVOLUTION),
  'EXECUTE DEVICE DIAGNOSTIC': (channel) => channel.run('diagnostic'),
  'FLUSH CACHE': (channel) => channel.run('non-data'),
  STANDBY: powerMode(true),
  'STANDBY IMMEDIATE': powerMode(true),
  IDLE: powerMode(false),
  'IDLE IMMEDIATE': powerMode(false),

  'CHECK POWER MODE'(channel, { registers }) {
    channel.taskFile.sectorCount = registers.standby ? 0x00 : 0xff;
    channel.run('non-data');
  },

  'IDENTIFY DEVICE'(channel, drive) {
    channel.buffer.bytes.set(drive.identify());
    channel.run('buffer-in');
  },

  'INITIALIZE DEVICE PARAMETERS'(channel, { registers }) {
    registers.heads = (channel.taskFile.deviceHead & 15) + 1;
    registers.sectorsPerTrack = channel.taskFile.sectorCount;
    channel.run('non-data', { error: registers.sectorsPerTrack === 0 ? ERROR.ABRT : 0 });
  },

  'SET MULTIPLE MODE'(channel, { registers }) {
    const count = channel.taskFile.sectorCount;
    const supported = count <= MAX_MULTIPLE && (count & (count - 1)) === 0;
    registers.multiple = supported ? count : 0;
    channel.run('non-data', { error: supported ? 0 : ERROR.ABRT });
  },

  'SET FEATURES'(channel, { registers }) {
    const { features, sectorCount: mode } = channel.taskFile;
    const setsMode = features === SET_TRANSFER_MODE && TRANSFER_MODES.includes(mode);
    if (setsMode && mode >= MULTIWORD_DMA) registers.dmaMode = mode - MULTIWORD_DMA;
    channel.run('non-data', {
      error: setsMode || HARMLESS_FEATURES.includes(features) ? 0 : ERROR.ABRT,
    });
  },
};

/**
 * A command for a drive that is not there is ignored. Only the diagnostic goes to the master
 * whichever is selected.
 */
export function execute(channel: Channel, opcode: number): void {
  const name = COMMAND_NAMES.get(opcode);
  const drive = name === 'EXECUTE DEVICE DIAGNOSTIC' ? channel.drives[0] : channel.selected;
  channel.taskFile.command = opcode;
  if (!drive) return;
  channel.begin(drive);
  if (name) COMMANDS[name](channel, drive);
  else abort(channel);
}
