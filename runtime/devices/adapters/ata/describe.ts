import { hex, plural } from '../../../support/format';
import type { RegisterView } from '../../contract';
import { NO_SECTOR } from '../faults';
import { registerView } from '../register-view';
import type { Channel } from './channel';
import type { Drive } from './drive';
import { COMMAND_NAMES, DEVICE_CONTROL, DEVICE_HEAD, ERROR, STATUS } from './registers';

function activity({ progress, buffer }: Channel): string {
  const moving = progress.protocol.endsWith('-in') ? 'read' : 'write';
  return {
    command: 'idle',
    setup: 'preparing to take data',
    drive: progress.protocol === 'reset' ? 'resetting' : 'busy',
    data: `waiting for the driver to ${moving} ${plural(buffer.bytesLeft, 'byte')}`,
    'bus master': 'waiting for the bus master',
    reset: 'held in reset',
  }[progress.waitsFor];
}

function describeDrive({ disk, registers, cylinders }: Drive, unit: number): RegisterView {
  return {
    name: unit === 0 ? 'Master' : 'Slave',
    value: plural(disk.sectors, 'sector'),
    children: [
      registerView('Status', registers.status, STATUS),
      {
        name: 'Cylinders/heads/sectors',
        value: `${cylinders}/${registers.heads}/${registers.sectorsPerTrack}`,
      },
      {
        name: 'Multiple mode',
        value: registers.multiple === 0 ? 'off' : plural(registers.multiple, 'sector'),
      },
      { name: 'Interrupt pending', value: String(registers.interruptPending) },
    ],
  };
}

export function describeChannel(channel: Channel): RegisterView[] {
  const { taskFile, selected } = channel;
  const { status, error } = selected?.registers ?? { status: 0, error: 0 };
  const sector = selected?.addressed(taskFile) ?? NO_SECTOR;
  return [
    { name: 'State', value: activity(channel) },
    registerView('Status', status, STATUS),
    // Without ERR the register holds a diagnostic code, not these bits.
    registerView('Error', error, status & STATUS.ERR ? ERROR : {}),
    {
      name: 'Command',
      value: `0x${hex(taskFile.command, 2)} ${COMMAND_NAMES.get(taskFile.command) ?? ''}`.trim(),
    },
    registerView('Features', taskFile.features),
    registerView('Sector Count', taskFile.sectorCount),
    registerView('Sector Number', taskFile.sectorNumber),
    registerView('Cylinder Low', taskFile.cylinderLow),
    registerView('Cylinder High', taskFile.cylinderHigh),
    registerView('Device/Head', taskFile.deviceHead, DEVICE_HEAD),
    registerView('Device Control', taskFile.deviceControl, DEVICE_CONTROL),
    { name: 'Addressed sector', value: sector === NO_SECTOR ? 'none' : String(sector) },
    ...channel.drives.map(describeDrive),
  ];
}
