import { ACCESS_FLAGS, ALERTS, IOCTL_SUBFUNCTIONS, SECTOR_SIZE } from '../../spec/constants';
import type { Kernel } from '../kernel';
import { recordOrigin } from '../origin';
import type { Card, Disk } from '../storage/storage';
import { requireModule } from './memory';
import type { Implementations } from './routine-call';

/** A request's count is one byte, and a sector of more than 8 KB would not fit a cache buffer. */
const LARGEST_REQUEST_SHIFT = 7;
const LARGEST_SECTOR_SHIFT = 4;
const FAILURE = 1;

function areRoutines(kernel: Kernel, addresses: number[]): boolean {
  return addresses.every(
    (address) =>
      kernel.modules.holding(address) ??
      kernel.resources.reject(address, 'the address of a routine'),
  );
}

function warnIfInUse(kernel: Kernel, disks: Disk[]): number {
  const used = disks.filter((disk) => disk.mounted);
  for (const disk of used)
    kernel.screen.notice(`Device ${disk.number} (${disk.name}) is in use: it is mounted.`);
  return used.length;
}

/** Puts the caller to sleep until the disk's requests are back and it is deactivated. Returns whether that is so. */
function flush(kernel: Kernel, disk: Disk): boolean {
  const { requests, processes } = kernel;
  const isBusy = (): boolean => requests.hasOutstanding((request) => request.disk === disk.slot);
  kernel.storage.close(disk);
  if (disk.status === 'closing' && !isBusy()) {
    disk.status = 'inactive';
    if (processes.maySleep) requests.issueControl('os', disk, 0, IOCTL_SUBFUNCTIONS.DEACTIVATE);
  }
  if (!isBusy() || !processes.maySleep) return true;
  processes.sleep('flush', disk.slot);
  return false;
}

function get(
  kernel: Kernel,
  queue: Disk | Card | undefined,
  isControl: boolean,
  request: number,
): number {
  return queue ? kernel.requests.get(queue, isControl, request) : 0;
}

function put(
  kernel: Kernel,
  queue: Disk | Card | undefined,
  isControl: boolean,
  request: number,
): number {
  return queue && kernel.requests.put(queue, isControl, request) ? 0 : FAILURE;
}

export const DISK_ROUTINES = {
  AddDiskSystem(
    kernel,
    moduleHandle,
    _config,
    ioctlPoll,
    scanForDevices,
    deleteDevice,
    _driverId,
    tagHandle,
    size,
  ) {
    const { resources, storage, heap } = kernel;
    const tag = requireModule(kernel, moduleHandle) && resources.requireTag(tagHandle, ['DRIVER']);
    if (
      !tag ||
      !areRoutines(kernel, [ioctlPoll, scanForDevices, deleteDevice].filter(Boolean)) ||
      resources.mustFail()
    )
      return 0;
    const area =
      storage.cards.count < storage.cards.capacity ? heap.allocate(size, 'card area') : undefined;
    const card = area && storage.cards.add();
    if (!card) return 0;
    recordOrigin(kernel, card, tag);
    Object.assign(card, {
      handle: area.start,
      ioctlPoll,
      scanForDevices,
      deleteDevice,
      needsScan: true,
    });
    return card.handle;
  },
  InitializeDiskCard: (kernel, card) => void kernel.storage.requireCard(card),
  DeleteDiskSystem(kernel, handle) {
    const card = kernel.storage.requireCard(handle);
    if (
      card &&
      kernel.storage.disks
        .filter((disk) => disk.card === card.slot)
        .every((disk) => flush(kernel, disk))
    )
      kernel.storage.deleteCard(card);
  },

  AddDiskDevice(
    kernel,
    nameAddress,
    ioPoll,
    sectors,
    driveSizes,
    _driveParameters,
    _driveId,
    cardHandle,
    size,
  ) {
    const { resources, storage, heap } = kernel;
    const card = storage.requireCard(cardHandle);
    const name = kernel.guest.countedString(nameAddress).trim();
    if (!card || !areRoutines(kernel, [ioPoll]) || resources.mustFail()) return 0;
    const number = storage.unusedNumber();
    const area =
      storage.disks.count < storage.disks.capacity ? heap.allocate(size, 'disk area') : undefined;
    const disk = area && storage.disks.add();
    if (!disk) return 0;
    recordOrigin(kernel, disk, { slot: card.tag, owner: card.owner });
    Object.assign(disk, {
      handle: area.start,
      card: card.slot,
      number,
      name,
      ioPoll,
      sectors,
      readOnly: (driveSizes & ACCESS_FLAGS.READ_ONLY) !== 0,
      largestRequest: 1 << Math.min((driveSizes >>> 16) & 0xff, LARGEST_REQUEST_SHIFT),
      sectorSize: SECTOR_SIZE << Math.min(driveSizes >>> 24, LARGEST_SECTOR_SHIFT),
    } satisfies Partial<Disk>);
    return disk.handle;
  },
  RemoveDiskDevice(kernel, handle) {
    const disk = kernel.storage.requireDisk(handle);
    if (disk && flush(kernel, disk)) disk.status = 'removed';
  },
  DeleteDiskDevice(kernel, handle) {
    const disk = kernel.storage.requireDisk(handle);
    if (disk) kernel.storage.deleteDisk(disk);
  },

  CheckDiskCard(kernel, handle) {
    const card = kernel.storage.requireCard(handle);
    return card
      ? warnIfInUse(
          kernel,
          kernel.storage.disks.filter((disk) => disk.card === card.slot),
        )
      : 0;
  },
  CheckDiskDevice(kernel, handle) {
    const disk = kernel.storage.requireDisk(handle);
    return disk ? warnIfInUse(kernel, [disk]) : 0;
  },
  AlertDevice(kernel, handle, alert) {
    const disk = kernel.storage.requireDisk(handle);
    if (!disk || disk.status === 'removed') return;
    const change = (status: Disk['status'], event: string): void => {
      Object.assign(disk, { status, mounted: false });
      kernel.screen.notice(`Device ${disk.number} (${disk.name}) ${event}.`);
    };
    if (alert & ALERTS.FAILED) change('failed', 'deactivated due to drive failure');
    if (alert & ALERTS.MEDIA_OUT) change('no media', 'deactivated: its media is out');
    if (alert & ALERTS.MEDIA_IN && disk.status === 'no media') change('new', 'has new media');
    disk.wantsDeletion ||= (alert & ALERTS.DELETE) !== 0;
    if (disk.wantsDeletion) kernel.console.wake();
    kernel.exerciser.checkFinished(disk);
  },

  GetRequest: (kernel, disk, request) =>
    get(kernel, kernel.storage.requireDisk(disk), false, request),
  PutRequest: (kernel, disk, request) =>
    put(kernel, kernel.storage.requireDisk(disk), false, request),
  GetIOCTL: (kernel, card, request) => get(kernel, kernel.storage.requireCard(card), true, request),
  PutIOCTL: (kernel, card, request) => put(kernel, kernel.storage.requireCard(card), true, request),
} satisfies Implementations;
