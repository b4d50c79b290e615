import { TAG_SIGNATURES } from '../spec/constants';
import type { Arena } from '../state/arena';
import { defineRecord, type Instance } from '../state/record';
import { defineRow, Table } from '../state/table';
import { hex } from '../support/format';
import { handleOf } from './address-map';
import type { Kernel } from './kernel';
import { ORIGIN_FIELDS } from './origin';

const TagRow = defineRow({ owner: 'i32', signature: 'u32', description: { text: 80 } });
export type Tag = Instance<typeof TagRow>;
export type TagKind = keyof typeof TAG_SIGNATURES;

const SemaphoreRow = defineRow({ ...ORIGIN_FIELDS, value: 'i32' });
export type Semaphore = Instance<typeof SemaphoreRow>;
const NotificationRow = defineRow({
  ...ORIGIN_FIELDS,
  event: 'u32',
  priority: 'u32',
  warn: 'u32',
  report: 'u32',
  lastCall: 'f64',
});

/** One slot, port range, memory range, line or DMA channel that a card has registered. */
const ClaimRow = defineRow({
  ...ORIGIN_FIELDS,
  /** The address of the card's IOConfig. */
  config: 'u32',
  kind: ['nothing', 'slot', 'port', 'memory', 'interrupt', 'DMA channel'],
  first: 'u32',
  length: 'u32',
  shared: 'bool',
});
export type Claim = Instance<typeof ClaimRow>;

const AllocationFaults = defineRecord({ attempts: 'f64', skip: 'f64', failures: 'f64' });

/** Shipped drivers use these interchangeably. */
export const MEMORY_TAGS: readonly TagKind[] = ['ALLOC', 'SEMI_PERM_MEMORY', 'BELOW_16_MEG'];

/** Resource tags, and the small resources that have no service of their own. */
export class Resources {
  readonly tags: Table<typeof TagRow.fields>;
  readonly semaphores: Table<typeof SemaphoreRow.fields>;
  readonly notifications: Table<typeof NotificationRow.fields>;
  readonly claims: Table<typeof ClaimRow.fields>;
  readonly faults: Instance<typeof AllocationFaults>;

  constructor(
    private readonly kernel: Kernel,
    arena: Arena,
  ) {
    this.tags = new Table(arena, TagRow, 1024);
    this.semaphores = new Table(arena, SemaphoreRow, 1024);
    this.notifications = new Table(arena, NotificationRow, 64);
    this.claims = new Table(arena, ClaimRow, 512);
    this.faults = AllocationFaults.create(arena);
  }

  /** Counts one attempt to take a resource, and says whether FAULT ALLOC makes it fail. */
  mustFail(): boolean {
    const { faults } = this;
    faults.attempts++;
    if (faults.failures === 0) return false;
    if (faults.skip > 0) {
      faults.skip--;
      return false;
    }
    faults.failures--;
    this.kernel.screen.notice(`Fault injected: ${this.kernel.guest.actor} fails.`);
    return true;
  }

  /** The tag with this handle. One of the wrong kind is reported too, but serves. */
  requireTag(handle: number, kinds: readonly TagKind[]): Tag | undefined {
    const tag = this.tags.find((row) => handleOf('tag', row) === handle);
    if (tag && kinds.some((kind) => TAG_SIGNATURES[kind] === tag.signature)) return tag;
    const { findings, screen, guest } = this.kernel;
    const given = tag
      ? `the tag "${tag.description}", whose signature is ${hex(tag.signature, 8)}`
      : `${hex(handle, 8)}, which is no resource tag`;
    const fix = `Pass a tag from AllocateResourceTag with the signature TAG_${kinds[0]} (${hex(TAG_SIGNATURES[kinds[0]], 8)}).`;
    if (findings.report('bad-argument', () => `${guest.actor} is given ${given}.`, {}, fix))
      screen.line(`Invalid resource tag passed to ${guest.actor}.`);
    return tag;
  }

  /** Reports that the routine being called was given a value that is not `what`. */
  reject(value: number, what: string): undefined {
    this.kernel.findings.report(
      'bad-argument',
      () => `${this.kernel.guest.actor} is given ${hex(value, 8)}, which is not ${what}.`,
    );
    return undefined;
  }
}

export function describeClaim({
  kind,
  first,
  length,
}: Pick<Claim, 'kind' | 'first' | 'length'>): string {
  if (kind === 'slot' || kind === 'DMA channel') return `${kind} ${first}`;
  return `${kind} ${hex(first)}${length > 1 ? `-${hex(first + length - 1)}` : ''}`;
}
