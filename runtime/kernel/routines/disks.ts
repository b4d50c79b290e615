import { ACCESS_FLAGS, ALERTS, SECTOR_SIZE } from '../../spec/constants';
import type { DISK_ROUTINES } from '../../spec/routines/disks';
import type { Jobs } from '../console/jobs';
import type { Heap } from '../core/memory/heap';
import type { Screen } from '../core/screen';
import type { Exerciser } from '../disks/exercise/exerciser';
import type { DiskRemoval } from '../disks/removal';
import type { Card, Disk, Storage } from '../disks/storage';
import type { ArgumentRules } from '../rules/arguments';
import type { GuestAccess } from '../services/memory/guest-access';
import type { Resources } from '../services/resources';
import type { Implementations } from './implementation';

/** A request's count is one byte, and a sector of more than 8 KB would not fit a cache buffer. */
const LARGEST_REQUEST_SHIFT = 7;
const LARGEST_SECTOR_SHIFT = 4;

function unpackDriveSizes(sizes: number): Pick<Disk, 'readOnly' | 'largestRequest' | 'sectorSize'> {
  return {
    readOnly: (sizes & ACCESS_FLAGS.READ_ONLY) !== 0,
    largestRequest: 1 << Math.min((sizes >>> 16) & 0xff, LARGEST_REQUEST_SHIFT),
    sectorSize: SECTOR_SIZE << Math.min(sizes >>> 24, LARGEST_SECTOR_SHIFT),
  };
}

export function diskRoutines(
  storage: Storage,
  removal: DiskRemoval,
  exerciser: Exerciser,
  jobs: Jobs,
  heap: Heap,
  resources: Resources,
  guest: GuestAccess,
  rules: ArgumentRules,
  screen: Screen,
): Implementations<typeof DISK_ROUTINES> {
  // The handle of a card or disk is the address of the area that the driver has asked for.
  function addCard(areaSize: number, fields: Partial<Card>): Card | undefined {
    if (storage.cards.isFull) return undefined;
    const area = heap.allocate(areaSize, 'card area');
    return area && storage.cards.add({ ...fields, handle: area.start, needsScan: true });
  }

  function addDisk(areaSize: number, fields: Partial<Disk>): Disk | undefined {
    if (storage.disks.isFull) return undefined;
    const area = heap.allocate(areaSize, 'disk area');
    const number = storage.unusedNumber();
    return area && storage.disks.add({ ...fields, handle: area.start, number });
  }

  function announce(disk: Disk, event: string): void {
    screen.notice(`Device ${disk.number} (${disk.name}) ${event}.`);
  }

  function changeStatus(disk: Disk, status: Disk['status'], event: string): void {
    disk.status = status;
    disk.mounted = false;
    announce(disk, event);
  }

  /** Returns how many are. */
  function warnIfInUse(disks: Disk[]): number {
    const used = disks.filter((disk) => disk.mounted);
    for (const disk of used) announce(disk, 'is in use: it is mounted');
    return used.length;
  }

  return {
    AddDiskSystem(module, _config, ioctlPoll, scanForDevices, deleteDevice, _id, tagHandle, size) {
      if (!rules.requireModule(module)) return 0;
      const tag = rules.requireTag(tagHandle, ['DRIVER']);
      if (!tag) return 0;
      const routines = { ioctlPoll, scanForDevices, deleteDevice };
      const given = Object.values(routines).filter((address) => address !== 0);
      if (!given.every((address) => rules.requireCode(address))) return 0;
      return resources.take(tag, () => addCard(size, routines))?.handle ?? 0;
    },
    InitializeDiskCard(handle) {
      storage.requireCard(handle);
    },
    DeleteDiskSystem(handle) {
      const card = storage.requireCard(handle);
      if (!card) return;
      const isFlushed = storage.disksOf(card).every((disk) => removal.flush(disk));
      if (isFlushed) removal.deleteCard(card);
    },

    AddDiskDevice(nameAddress, ioPoll, sectors, driveSizes, _parameters, _id, cardHandle, size) {
      const card = storage.requireCard(cardHandle);
      const name = guest.countedString(nameAddress).trim();
      if (!card || !rules.requireCode(ioPoll)) return 0;
      const fields = { card: card.slot, name, ioPoll, sectors, ...unpackDriveSizes(driveSizes) };
      const tag = { slot: card.tag, owner: card.owner };
      return resources.take(tag, () => addDisk(size, fields))?.handle ?? 0;
    },
    RemoveDiskDevice(handle) {
      const disk = storage.requireDisk(handle);
      if (disk && removal.flush(disk)) disk.status = 'removed';
    },
    DeleteDiskDevice(handle) {
      const disk = storage.requireDisk(handle);
      if (disk) removal.deleteDisk(disk);
    },

    CheckDiskCard(handle) {
      const card = storage.requireCard(handle);
      return card ? warnIfInUse(storage.disksOf(card)) : 0;
    },
    CheckDiskDevice(handle) {
      const disk = storage.requireDisk(handle);
      return disk ? warnIfInUse([disk]) : 0;
    },
    AlertDevice(handle, alert) {
      const disk = storage.requireDisk(handle);
      if (!disk || disk.status === 'removed') return;
      if (alert & ALERTS.FAILED) changeStatus(disk, 'failed', 'deactivated due to drive failure');
      if (alert & ALERTS.MEDIA_OUT) changeStatus(disk, 'no media', 'deactivated: its media is out');
      if (alert & ALERTS.MEDIA_IN && disk.status === 'no media')
        changeStatus(disk, 'new', 'has new media');
      if (alert & ALERTS.DELETE) disk.wantsDeletion = true;
      if (disk.wantsDeletion) jobs.wake();
      exerciser.checkFinished(disk);
    },
  };
}
