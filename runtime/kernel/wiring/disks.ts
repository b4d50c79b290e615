import { RequestDeadlines } from '../disks/deadlines';
import { DataCheck } from '../disks/exercise/data-check';
import { Exerciser } from '../disks/exercise/exerciser';
import { DiskRemoval } from '../disks/removal';
import type { Request } from '../disks/request';
import { RequestPool } from '../disks/request-pool';
import { Requests } from '../disks/requests';
import { Storage } from '../disks/storage';
import type { Core } from './core';
import type { Rules } from './rules';
import type { Services } from './services';

export type Disks = ReturnType<typeof wireDisks>;

interface DiskEvents {
  requestFinished(request: Request, code: number): void;
  exerciseEnded(): void;
}

export function wireDisks(core: Core, rules: Rules, services: Services, events: DiskEvents) {
  const { config, arena, memory, heap, cpus, turns, modules, findings, screen, trace } = core;
  const storage = new Storage(arena, rules.argumentRules);
  const pool = new RequestPool(arena, memory, heap);
  const deadlines = new RequestDeadlines(arena, rules.watchdog.hangTime, cpus, pool);
  const requests = new Requests(
    arena,
    pool,
    deadlines,
    storage,
    cpus,
    turns,
    modules,
    services.calls,
    findings,
    trace,
    events.requestFinished,
  );
  const dataCheck = new DataCheck(config.sectorPlacement, memory, storage, pool, findings);
  const exerciser = new Exerciser(
    arena,
    config.seed,
    storage,
    pool,
    requests,
    dataCheck,
    cpus,
    turns,
    modules,
    screen,
    events.exerciseEnded,
  );
  const removal = new DiskRemoval(storage, pool, requests, exerciser, services.processes, heap);
  return { storage, pool, deadlines, requests, dataCheck, exerciser, removal };
}
