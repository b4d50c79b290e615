import { Protection } from '../../cpu/contract';
import type { GuestMemory } from '../../cpu/guest-memory';
import { STRUCTURES } from '../../spec/structures';
import { hex } from '../../support/format';
import type { Findings } from '../core/findings';
import type { Module, Modules } from '../core/modules';
import type { Origin } from '../core/origin';
import { PAGE_FAULT, type ServerStatus } from '../core/status';
import type { MemoryRules } from './memory-access';

const { fields, size } = STRUCTURES.AESEvent;
const FALLS_DUE = 'The AES event scheduled here falls due';

export function routineOfEvent(memory: GuestMemory, event: number): number {
  return memory.view.getUint32(event + fields.routine.offset, true);
}

/** A driver may have freed or overwritten an AES event by the time that it falls due. */
export class AesEventRules {
  constructor(
    private readonly memory: GuestMemory,
    private readonly modules: Modules,
    private readonly findings: Findings,
    private readonly status: ServerStatus,
    private readonly memoryRules: MemoryRules,
  ) {}

  /** The routine of a due event. If there is none, the call that scheduled it is blamed. */
  requireRoutine(event: number, origin: Origin): { module: Module; address: number } | undefined {
    if (this.memory.firstDenied(event, size, false) >= 0) {
      this.memoryRules.judge(`${FALLS_DUE}, and the OS`, event, size, false, { origin });
      return undefined;
    }
    const address = routineOfEvent(this.memory, event);
    const module = this.modules.holding(address);
    if (module) return { module, address };

    const isData = this.memory.protectionAt(address) === Protection.Data;
    this.findings.report(
      isData ? 'segment-assumption' : 'bad-memory-access',
      () => `${FALLS_DUE}, but its routine, ${hex(address, 8)}, is not code.`,
      { origin },
      "Set the event's routine, and leave the event alone while it is pending.",
    );
    this.status.abend(PAGE_FAULT);
    return undefined;
  }
}
