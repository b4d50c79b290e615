import { ENTRY_KINDS } from '../../spec/entry-points';
import type { RecordOf } from '../../state/record';

/** Who took a resource and where, which is what a leak's finding needs long afterwards. */
export const ORIGIN_FIELDS = {
  /** The slot of the module that must release it, or 0 for the OS's own. */
  owner: 'i32',
  /** The slot of its resource tag, or 0. */
  tag: 'i32',
  /**
   * The activation that took it, which tells what a failed load left from what earlier ones hold.
   */
  takenBy: 'u32',
  entry: ENTRY_KINDS,
  address: 'u32',
  caller1: 'u32',
  caller2: 'u32',
  caller3: 'u32',
  caller4: 'u32',
} as const;
export type Origin = RecordOf<typeof ORIGIN_FIELDS>;
export type OriginFilter = (origin: Origin) => boolean;

export const CALLER_FIELDS = ['caller1', 'caller2', 'caller3', 'caller4'] as const;

/** Something that a module must give back. */
export interface Holding {
  origin: Origin;
  description: string;
  /** The routines that the driver should call. */
  releasedBy: string;
  release(): void;
}

/** A service that hands out resources. The audit after an unload asks each what is left. */
export interface ResourceKeeper {
  holdings(matches: OriginFilter): Holding[];
}

/** Return addresses, innermost first. */
export function callersOf(origin: Origin): number[] {
  return CALLER_FIELDS.map((field) => origin[field]).filter((address) => address !== 0);
}
