import { COMPLETION_CODES, IOCTL_SUBFUNCTIONS } from '../../../spec/constants';
import { hex, plural } from '../../../support/format';
import type { Kernel } from '../../kernel';
import { isAccepted } from '../../storage/requests';
import type { Disk } from '../../storage/storage';
import { Arguments } from '../arguments';
import { CommandError, WAIT, type Job, type JobDefinition } from '../job';

function sendControl(kernel: Kernel, disk: Disk, subfunction: number): void {
  kernel.console.await(
    kernel.requests.issueControl('console', disk, 0, subfunction),
    COMPLETION_CODES.NOT_SUPPORTED,
  );
}

function wasAccepted({ console }: Kernel): boolean {
  return isAccepted(console.state.result);
}

export function requireActive(disk: Disk): Disk {
  if (disk.status === 'active') return disk;
  throw new CommandError(
    `Device ${disk.number} is not active (${disk.status}). IOCTL ${disk.number} 0 0 activates it.`,
  );
}

/** Calls ScanForDevices for each card that is marked for it. */
export const SCAN: JobDefinition = {
  steps: {
    start(kernel, job) {
      const card = kernel.storage.cards.find(({ needsScan }) => needsScan);
      if (!card) {
        kernel.console.push('activate');
        return 'done';
      }
      card.needsScan = false;
      if (card.scanForDevices)
        kernel.console.call(
          job,
          'ScanForDevices',
          kernel.modules.table.at(card.owner),
          card.scanForDevices,
          [card.handle],
        );
      return 'start';
    },
    done() {},
  },
};

/** Brings each new disk into service. */
export const ACTIVATE: JobDefinition = {
  steps: {
    start(kernel, job) {
      const disk = kernel.storage.disks.find(({ status }) => status === 'new');
      if (!disk) return;
      job.subject = disk.slot;
      sendControl(kernel, disk, IOCTL_SUBFUNCTIONS.ACTIVATE);
      return 'answered';
    },
    answered(kernel, job) {
      const disk = kernel.storage.disks.get(job.subject);
      if (disk?.status !== 'new') return 'start';
      disk.status = wasAccepted(kernel) ? 'active' : 'inactive';
      const { result } = kernel.console.state;
      kernel.screen.line(
        `${describeDisk(disk)}${disk.status === 'active' || result < 0 ? '' : `: activation failed with code ${hex(result, 4)}`}`,
      );
      return 'start';
    },
  },
};

/** Waits for the requests of every disk that is being closed, and deactivates it. */
export const FLUSH: JobDefinition = {
  steps: {
    start(kernel) {
      const { disks } = kernel.storage;
      if (kernel.requests.hasOutstanding((request) => disks.at(request.disk).status !== 'active'))
        return WAIT;
      const disk = disks.find(({ status }) => status === 'closing');
      if (!disk) return;
      disk.status = 'inactive';
      sendControl(kernel, disk, IOCTL_SUBFUNCTIONS.DEACTIVATE);
      return 'start';
    },
  },
};

function describeDisk(disk: Disk): string {
  const size = `${plural(disk.sectors, 'sector')}, ${Number(((disk.sectors * disk.sectorSize) / 2 ** 20).toFixed(1))} MB`;
  const notes = [
    disk.readOnly && 'read-only',
    disk.mounted && 'mounted',
    disk.status !== 'active' && disk.status,
  ].filter(Boolean);
  return `Device ${disk.number}: ${disk.name} (${[size, ...notes].join(', ')})`;
}

export const LIST_DEVICES: JobDefinition = {
  steps: {
    start(kernel, job) {
      new Arguments(job.text).finish();
      const disks = kernel.storage.inService();
      for (const disk of disks)
        kernel.screen.line(`${describeDisk(disk)} on ${kernel.modules.table.at(disk.owner).name}`);
      if (disks.length === 0) kernel.screen.line('There are no devices.');
    },
  },
};

export const SCAN_FOR_NEW_DEVICES: JobDefinition = {
  steps: {
    start(kernel, job) {
      new Arguments(job.text).finish();
      for (const card of kernel.storage.cards.all()) card.needsScan = true;
      kernel.console.push('scan');
      return 'done';
    },
    done() {},
  },
};

export const DELETE_DEVICE: JobDefinition = {
  steps: {
    start(kernel, job) {
      const args = new Arguments(job.text);
      const disk = args.disk(kernel);
      args.finish();
      if (!kernel.storage.cards.at(disk.card).deleteDevice)
        throw new CommandError(`The driver of device ${disk.number} has no DeleteDevice routine.`);
      job.subject = disk.slot;
      kernel.storage.close(disk);
      kernel.console.push('flush');
      return 'delete';
    },
    delete(kernel, job) {
      const disk = kernel.storage.disks.get(job.subject);
      const card = disk && kernel.storage.cards.get(disk.card);
      if (card)
        kernel.console.call(
          job,
          'DeleteDevice',
          kernel.modules.table.at(card.owner),
          card.deleteDevice,
          [disk.handle],
        );
      return 'deleted';
    },
    deleted(kernel, job) {
      const { number } = Object.assign(kernel.storage.disks.at(job.subject), {
        wantsDeletion: false,
      });
      kernel.screen.line(
        kernel.storage.numbered(number)
          ? `Device ${number} is deactivated, but its driver has kept it.`
          : `Device ${number} deleted.`,
      );
    },
  },
};

/** MOUNT and DISMOUNT. There is no file system: SYS: is only a folder of modules, and a mounted disk only counts as in use. */
function mounting(mounted: boolean): JobDefinition {
  const verb = mounted ? 'mounted' : 'dismounted';
  const disksOf = (kernel: Kernel, job: Job): Disk[] => {
    const args = new Arguments(job.text.replace(/:$/, ''));
    const all = args.flag('all');
    const sys = args.flag('sys');
    const disks = all
      ? kernel.storage.inService().filter(({ status }) => status === 'active')
      : sys
        ? []
        : [requireActive(args.disk(kernel))];
    args.finish();
    if ((all || sys) && job.counter++ === 0) {
      kernel.console.state.sysMounted = mounted;
      kernel.screen.line(`Volume SYS ${verb}`);
    }
    return disks;
  };
  return {
    steps: {
      start(kernel) {
        kernel.console.push('activate');
        return 'next';
      },
      next(kernel, job) {
        const disk = disksOf(kernel, job).find((row) => row.mounted !== mounted);
        if (!disk) return;
        job.subject = disk.slot;
        sendControl(kernel, disk, mounted ? IOCTL_SUBFUNCTIONS.MOUNT : IOCTL_SUBFUNCTIONS.DISMOUNT);
        return 'answered';
      },
      answered(kernel, job) {
        const disk = kernel.storage.disks.at(job.subject);
        if (mounted && !wasAccepted(kernel))
          throw new CommandError(`The driver refuses to mount device ${disk.number}.`);
        disk.mounted = mounted;
        kernel.screen.line(`Device ${disk.number} ${verb}`);
        return 'next';
      },
    },
  };
}

export const MOUNT = mounting(true);
export const DISMOUNT = mounting(false);
