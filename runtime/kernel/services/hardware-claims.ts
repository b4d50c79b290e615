import type { Arena } from '../../state/arena';
import type { Instance } from '../../state/record';
import { defineRow, Table } from '../../state/table';
import { hex } from '../../support/format';
import type { Modules } from '../core/modules';
import {
  ORIGIN_FIELDS,
  type Holding,
  type OriginFilter,
  type ResourceKeeper,
} from '../core/origin';
import type { Tag } from '../core/tags';
import { RESERVED_LINES } from './interrupts/lines';
import type { Resources } from './resources';

const ClaimRow = defineRow({
  ...ORIGIN_FIELDS,
  /** The address of the card's IOConfig. */
  config: 'u32',
  /** One row stands for the registration itself, since that may claim nothing. */
  kind: ['registration', 'slot', 'port', 'memory', 'interrupt', 'DMA channel'],
  first: 'u32',
  length: 'u32',
  shared: 'bool',
});

/** One slot, port range, memory range, line or DMA channel. */
export type Claim = Pick<Instance<typeof ClaimRow>, 'kind' | 'first' | 'length' | 'shared'>;

/** The unit of a memory range's length in an IOConfig. */
export const PARAGRAPH = 16;
/** The controllers, the timer, the keyboard and the CMOS. */
const SYSTEM_PORTS_END = 0x100;

/** The hardware options that cards have registered. */
export class HardwareClaims implements ResourceKeeper {
  private readonly table: Table<typeof ClaimRow.fields>;

  constructor(
    arena: Arena,
    private readonly modules: Modules,
    private readonly resources: Resources,
  ) {
    this.table = new Table(arena, ClaimRow, 512);
  }

  /** Says who has what this would claim, if anyone. */
  describeConflict(wanted: Claim): string | undefined {
    const holder = this.holderOf(wanted);
    return holder && `Hardware conflict: ${describeClaim(wanted)} is in use by ${holder}`;
  }

  /** Returns whether there was room. */
  register(config: number, claims: Claim[], tag: Tag): boolean {
    const { table, resources } = this;
    if (table.count + claims.length >= table.capacity || resources.mustFail()) return false;
    for (const claim of [{ kind: 'registration' } as const, ...claims]) {
      const row = table.add({ ...claim, config });
      if (row) resources.recordOrigin(row, tag);
    }
    return true;
  }

  /** Returns whether it was registered. */
  deregister(config: number): boolean {
    const rows = this.table.filter((row) => row.config === config);
    for (const row of rows) this.table.remove(row);
    return rows.length > 0;
  }

  holdings(matches: OriginFilter): Holding[] {
    const registrations = this.table.filter((row) => row.kind === 'registration' && matches(row));
    return registrations.map((registration) => ({
      origin: registration,
      description: this.describeRegistration(registration.config),
      releasedBy: 'DeRegisterHardwareOptions',
      release: () => this.deregister(registration.config),
    }));
  }

  private describeRegistration(config: number): string {
    const claims = this.table.filter((row) => row.config === config && row.kind !== 'registration');
    if (claims.length === 0) return 'registration of hardware options';
    return `registration of hardware options (${claims.map(describeClaim).join(', ')})`;
  }

  private holderOf(wanted: Claim): string | undefined {
    if (belongsToSystem(wanted)) return 'the system board';
    const held = this.table.find((row) => conflict(row, wanted));
    return held && this.modules.at(held.owner).name;
  }
}

function belongsToSystem({ kind, first }: Claim): boolean {
  if (kind === 'interrupt') return RESERVED_LINES.includes(first);
  return kind === 'port' && first < SYSTEM_PORTS_END;
}

function conflict(held: Claim, wanted: Claim): boolean {
  if (held.kind !== wanted.kind) return false;
  if (held.shared && wanted.shared) return false;
  return held.first < wanted.first + wanted.length && wanted.first < held.first + held.length;
}

function describeClaim({ kind, first, length }: Claim): string {
  if (kind === 'slot' || kind === 'DMA channel') return `${kind} ${first}`;
  if (length > 1) return `${kind} ${hex(first)}-${hex(first + length - 1)}`;
  return `${kind} ${hex(first)}`;
}
