import type { REQUEST_ROUTINES } from '../../spec/routines/requests';
import { STRUCTURES } from '../../spec/structures';
import type { Activations } from '../core/activations';
import type { Findings } from '../core/findings';
import { isQueued, type Request } from '../disks/request';
import type { RequestPool } from '../disks/request-pool';
import type { Requests } from '../disks/requests';
import type { Storage } from '../disks/storage';
import type { ArgumentRules } from '../rules/arguments';
import type { GuestAccess } from '../services/memory/guest-access';
import { FAILURE, SUCCESS, type Implementations } from './implementation';

/** The reads and writes of a disk, or the control requests of a card. */
interface Queue {
  of: 'disk' | 'card';
  slot: number;
}

/** It is at the same offset in both kinds of request. */
const COMPLETION_CODE = STRUCTURES.IORequest.fields.completionCode;

function isOn(request: Request, { of, slot }: Queue): boolean {
  if (of === 'card') return request.isControl && request.card === slot;
  return !request.isControl && request.disk === slot;
}

export function requestRoutines(
  storage: Storage,
  pool: RequestPool,
  requests: Requests,
  activations: Activations,
  guest: GuestAccess,
  rules: ArgumentRules,
  findings: Findings,
): Implementations<typeof REQUEST_ROUTINES> {
  function queueOf(of: Queue['of'], handle: number): Queue | undefined {
    const owner = of === 'disk' ? storage.requireDisk(handle) : storage.requireCard(handle);
    return owner && { of, slot: owner.slot };
  }

  function get(queue: Queue | undefined, address: number): number {
    if (!queue) return 0;
    if (address === 0)
      return pool.table.find((row) => isOn(row, queue) && isQueued(row))?.address ?? 0;
    if (!pool.wasIssued(address)) rules.reject(address, 'a request');
    const request = pool.withAddress(address);
    if (!request || !isOn(request, queue) || !isQueued(request)) return 0;
    request.status = 'taken';
    return address;
  }

  function put(queue: Queue | undefined, address: number): number {
    if (!queue) return FAILURE;
    const request = pool.withAddress(address);
    if (request && isOn(request, queue)) {
      requests.complete(request, guest.readField(address, COMPLETION_CODE));
      return SUCCESS;
    }
    if (!request && pool.wasIssued(address)) {
      findings.report(
        'request-completed-twice',
        () => `${activations.routineName} completes a request that is already complete.`,
      );
    } else {
      rules.reject(address, `a request of this ${queue.of}`);
    }
    return FAILURE;
  }

  return {
    GetRequest: (disk, request) => get(queueOf('disk', disk), request),
    PutRequest: (disk, request) => put(queueOf('disk', disk), request),
    GetIOCTL: (card, request) => get(queueOf('card', card), request),
    PutIOCTL: (card, request) => put(queueOf('card', card), request),
  };
}
