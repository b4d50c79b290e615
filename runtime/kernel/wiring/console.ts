import type { Hardware } from '../../devices/contract';
import { deleteDeviceCommand } from '../console/commands/delete-device';
import { downCommand } from '../console/commands/down';
import { exerciseCommand } from '../console/commands/exercise';
import { faultCommand } from '../console/commands/fault';
import { helpCommand } from '../console/commands/help';
import { interruptCommand } from '../console/commands/interrupt';
import { ioctlCommand } from '../console/commands/ioctl';
import { listDevicesCommand } from '../console/commands/list-devices';
import { loadCommand } from '../console/commands/load';
import { modulesCommand } from '../console/commands/modules';
import { mountCommand } from '../console/commands/mount';
import { scanForNewDevicesCommand } from '../console/commands/scan-for-new-devices';
import { setCommand } from '../console/commands/set';
import { transferCommand } from '../console/commands/transfer';
import { unloadCommand } from '../console/commands/unload';
import { waitCommand } from '../console/commands/wait';
import { Console } from '../console/console';
import { Failures } from '../console/failures';
import { InputQueue } from '../console/input-queue';
import type { JobDefinition, JobKind } from '../console/job';
import { Jobs } from '../console/jobs';
import { Operator } from '../console/operator';
import { activateJob } from '../console/subjobs/activate';
import { auditJob } from '../console/subjobs/audit';
import { flushJob } from '../console/subjobs/flush';
import { scanJob } from '../console/subjobs/scan';
import { scriptJob } from '../console/subjobs/script';
import type { Core } from './core';
import type { Disks } from './disks';
import type { Loading } from './modules';
import type { Rules } from './rules';
import type { Services } from './services';

export type ConsoleParts = ReturnType<typeof wireConsole>;

export function wireConsole(
  { arena, cpus, turns, activations, modules, screen, signals, status }: Core,
  { adapters }: Hardware,
  { watchdog }: Rules,
  { processes, resources, lines, systemIsr, notifications, settings }: Services,
  { storage, pool, deadlines, requests, exerciser, removal }: Disks,
  { loader, imports, audit }: Loading,
) {
  const jobs = new Jobs(arena, cpus, turns, activations, processes, watchdog, signals);
  const failures = new Failures(arena, screen);
  const queue = new InputQueue(arena, jobs, failures);
  const operator = new Operator(arena, processes, screen);
  const definitions: Record<JobKind, JobDefinition> = {
    LOAD: loadCommand(jobs, modules, loader, imports, settings, failures, screen),
    UNLOAD: unloadCommand(jobs, modules, loader, storage, removal, operator, screen),
    MODULES: modulesCommand(modules, screen),
    'LIST DEVICES': listDevicesCommand(storage, modules, screen),
    'SCAN FOR NEW DEVICES': scanForNewDevicesCommand(jobs, storage),
    MOUNT: mountCommand('mounted', jobs, storage, requests, settings, screen),
    DISMOUNT: mountCommand('dismounted', jobs, storage, requests, settings, screen),
    DOWN: downCommand(jobs, notifications, modules, storage, removal, operator, status),
    EXERCISE: exerciseCommand(jobs, storage, exerciser, screen),
    READ: transferCommand('READ', jobs, storage, pool, requests, exerciser, failures, screen),
    WRITE: transferCommand('WRITE', jobs, storage, pool, requests, exerciser, failures, screen),
    IOCTL: ioctlCommand(jobs, storage, pool, requests, screen),
    'DELETE DEVICE': deleteDeviceCommand(jobs, storage, removal, modules, screen),
    INTERRUPT: interruptCommand(jobs, systemIsr),
    FAULT: faultCommand(jobs, adapters, deadlines, resources, lines, systemIsr, screen),
    WAIT: waitCommand(jobs),
    SET: setCommand(settings, screen),
    HELP: helpCommand(screen),
    script: scriptJob(jobs, queue, settings),
    scan: scanJob(jobs, storage, modules),
    activate: activateJob(jobs, storage, requests, screen),
    flush: flushJob(jobs, storage, pool, requests),
    audit: auditJob(jobs, modules, activations, audit),
  };
  const console = new Console(definitions, jobs, queue, operator, failures, storage, cpus, screen);
  return { console, jobs, failures, operator };
}
