import { Protection } from '../../cpu/contract';
import type { GuestMemory } from '../../cpu/guest-memory';
import { hex, plural } from '../../support/format';
import type { Activations } from '../core/activations';
import {
  HEAP_START,
  NULL_REGION_END,
  STACK_GUARD,
  STACK_SIZE,
  stackBottom,
  STACKS_START,
} from '../core/address-map';
import type { Cpus } from '../core/cpus';
import type { Blame, Findings } from '../core/findings';
import type { Block, Heap } from '../core/memory/heap';
import type { ServerMemory } from '../core/memory/server-memory';
import { PAGE_FAULT, type ServerStatus } from '../core/status';

interface Diagnosis {
  /** Completes "... reads" or "... writes". */
  target: () => string;
  fix?: string;
  /** A server would go on. */
  survivable: boolean;
}

// Each bad access that is survived is slow, so a loop of them must end. Writing code costs a new
// translation.
const STRIKE_LIMIT = 100_000;
export const STRIKES = { access: 1, dataInstruction: 20, codeWrite: 400 };
/** The most that one instruction writes below ESP, as PUSHAD does. */
const LARGEST_PUSH = 32;

/** Judges the accesses that the protection of guest memory forbids. */
export class MemoryRules {
  constructor(
    private readonly memory: GuestMemory,
    private readonly heap: Heap,
    private readonly serverMemory: ServerMemory,
    private readonly cpus: Cpus,
    private readonly activations: Activations,
    private readonly findings: Findings,
    private readonly status: ServerStatus,
  ) {}

  /**
   * Reports the access if it is bad, and abends if a server would. Returns whether it may go on.
   */
  judge(actor: string, address: number, length: number, writes: boolean, blame?: Blame): boolean {
    const denied = this.memory.firstDenied(address, length, writes);
    if (denied < 0) return true;
    const isCode = this.memory.protectionAt(denied) === Protection.Code;
    const { target, fix, survivable } = isCode ? diagnoseCodeWrite(denied) : this.diagnose(denied);
    this.findings.report(
      isCode ? 'segment-assumption' : 'bad-memory-access',
      () => `${actor} ${writes ? 'writes' : 'reads'} ${target()}.`,
      blame,
      fix,
    );
    if (survivable && this.serverMemory.contains(address, length))
      this.strike(isCode ? STRIKES.codeWrite : STRIKES.access);
    else this.status.abend(PAGE_FAULT);
    return !this.status.hasAbended;
  }

  /** Counts a bad access that the running call has survived. */
  strike(weight: number): void {
    const running = this.activations.current;
    if (!running) return;
    running.strikes += weight;
    if (running.strikes > STRIKE_LIMIT)
      this.status.abend('Too many bad memory accesses in one call');
  }

  private diagnose(address: number): Diagnosis {
    if (address < NULL_REGION_END) {
      return {
        target: () => `address ${hex(address, 8)}, through a null pointer`,
        fix: 'Check the pointer before using it.',
        survivable: false,
      };
    }
    if (this.overflowsStack(address)) {
      return {
        target: () => `beyond its ${STACK_SIZE / 1024} KB stack, which overflows`,
        fix: 'Bound the recursion, and allocate large buffers.',
        survivable: false,
      };
    }
    if (address >= STACKS_START && address < HEAP_START) {
      return {
        target: () => `stack memory at ${hex(address, 8)} that no running call owns`,
        fix: 'Keep no pointer to a local variable after its entry point returns.',
        survivable: true,
      };
    }
    if (this.heap.hasUsed(address))
      return { target: () => describeBlock(this.heap.around(address), address), survivable: true };
    const isReadOnly = this.memory.protectionAt(address) === Protection.ReadOnly;
    const kind = isReadOnly ? 'read-only' : 'unmapped';
    return { target: () => `${kind} memory at ${hex(address, 8)}`, survivable: false };
  }

  private overflowsStack(address: number): boolean {
    const running = this.activations.current;
    if (!running) return false;
    const bottom = stackBottom(running.slot);
    if (address >= bottom) return false;
    if (address >= bottom - STACK_GUARD) return true;
    // A large frame can take ESP past the guard.
    const { esp } = this.cpus.current.registers;
    return esp < bottom && address >= esp - LARGEST_PUSH;
  }
}

function diagnoseCodeWrite(address: number): Diagnosis {
  return { target: () => `code, at ${hex(address, 8)}, through a data address`, survivable: true };
}

function describeBlock(block: Block | undefined, address: number): string {
  if (!block) return `memory at ${hex(address, 8)} that is not allocated`;
  const kind = block.purpose === 'memory' ? 'block' : block.purpose;
  const name = `${kind} of ${plural(block.size, 'byte')} at ${hex(block.start, 8)}`;
  if (block.freed && block.purpose === 'request buffer')
    return `the ${name}, whose request is already complete`;
  if (block.freed) return `the freed ${name}`;
  if (address < block.start) return `${plural(block.start - address, 'byte')} before the ${name}`;
  return `past the end of the ${name}, at offset ${address - block.start}`;
}
