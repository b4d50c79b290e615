import { routine } from '../routine';

/** Cards and disks. */
export const DISK_ROUTINES = {
  AddDiskSystem: routine({
    summary:
      'Registers a card. Returns its handle, which points at `size` zeroed bytes for the ' +
      'driver, or 0.',
    returns: 'void *',
    parameters: {
      module: 'LONG',
      config: 'IOConfig *',
      ioctlPoll: 'DriverRoutine',
      scanForDevices: 'DriverRoutine',
      deleteDevice: 'DriverRoutine',
      driverId: 'LONG',
      tag: 'ResourceTag *',
      size: 'LONG',
    },
    evidence: 'observed',
    blocking: true,
    registers: {
      ioctlPoll: 'IOCTLPoll',
      scanForDevices: 'ScanForDevices',
      deleteDevice: 'DeleteDevice',
    },
    startsService: true,
  }),
  InitializeDiskCard: routine({
    summary: 'Announces that a card is ready; the last call of Initialize.',
    returns: 'void',
    parameters: { card: 'void *' },
    evidence: 'observed',
    blocking: true,
  }),
  AddDiskDevice: routine({
    summary:
      'Registers a disk; `name` starts with its length. ' +
      'Returns its handle, which points at `size` zeroed bytes for the driver, or 0.',
    returns: 'void *',
    parameters: {
      name: 'const void *',
      ioPoll: 'DriverRoutine',
      sectors: 'LONG',
      driveSizes: 'LONG',
      driveParameters: 'LONG',
      driveId: 'LONG',
      card: 'void *',
      size: 'LONG',
    },
    evidence: 'observed',
    blocking: true,
    registers: { ioPoll: 'IOPoll' },
  }),
  RemoveDiskDevice: routine({
    summary: 'Takes a disk out of service and waits for its outstanding requests.',
    returns: 'void',
    parameters: { disk: 'void *', status: 'LONG' },
    evidence: 'observed',
    blocking: true,
  }),
  DeleteDiskDevice: routine({
    summary: 'Frees a disk and its handle.',
    returns: 'void',
    parameters: { disk: 'void *' },
    evidence: 'observed',
    blocking: true,
  }),
  DeleteDiskSystem: routine({
    summary: 'Frees a card and its handle.',
    returns: 'void',
    parameters: { card: 'void *', status: 'LONG' },
    evidence: 'observed',
    blocking: true,
  }),
  CheckDiskCard: routine({
    summary: 'Returns 0 when no disk of the card is in use.',
    returns: 'LONG',
    parameters: { card: 'void *', screen: 'LONG' },
    evidence: 'observed',
    blocking: true,
  }),
  CheckDiskDevice: routine({
    summary: 'Returns 0 when the disk is not in use.',
    returns: 'LONG',
    parameters: { disk: 'void *', screen: 'LONG' },
    evidence: 'unconfirmed',
    blocking: true,
  }),
  AlertDevice: routine({
    summary: 'Reports a failed disk, a change of media, or a disk to delete.',
    returns: 'void',
    parameters: { disk: 'void *', alert: 'LONG' },
    evidence: 'unconfirmed',
    needsInterruptsOff: true,
  }),
};
