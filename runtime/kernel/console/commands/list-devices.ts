import type { Modules } from '../../core/modules';
import type { Screen } from '../../core/screen';
import type { Storage } from '../../disks/storage';
import { Arguments } from '../arguments';
import { describeDisk } from '../devices';
import { defineJob, type JobDefinition } from '../job';

export function listDevicesCommand(
  storage: Storage,
  modules: Modules,
  screen: Screen,
): JobDefinition {
  return defineJob({
    steps: {
      start(job) {
        new Arguments(job.text).finish();
        const disks = storage.inService();
        for (const disk of disks)
          screen.line(`${describeDisk(disk)} on ${modules.at(disk.owner).name}`);
        if (disks.length === 0) screen.line('There are no devices.');
      },
    },
  });
}
