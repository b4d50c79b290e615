import type { EntryKind } from '../../runtime/spec/entry-points';
import type { Finding } from '../../runtime/spec/finding';
import type { Level } from '../../runtime/spec/levels';
import type { Note, Site } from '../graph/graph';
import type { Flag } from './values/value';

export interface StaticFinding {
  /** As `nwdrv check` prints it. */
  finding: Finding;
  /** The range to underline. */
  site: Site;
  /** The entry point, then each call on the way, then any other place that explains the finding. */
  related: { site: Site; message: string }[];
  /** An edit that is safe to offer: put `text` in place of `site`. */
  fix?: { title: string; site: Site; text: string };
}

export interface FunctionFacts {
  name: string;
  nameSite: Site;
  site: Site;
  /** Empty if no entry point is known to reach it. */
  levels: Level[];
  /** What it is registered as. */
  entries: EntryKind[];
  /** The entry points that reach it, itself included. */
  reachedFrom: EntryKind[];
}

/** A statement or call after which the interrupt flag is not what it was. */
export interface FlagChange {
  site: Site;
  /** `restored` is a return to a saved state that differs between callers. */
  to: 'enabled' | 'disabled' | 'restored';
}

/** A call of, or a pointer to, an OS routine or another function that the program does not define. */
export interface ExternalUse {
  name: string;
  /** The name alone where the text spells it, otherwise the macro or the instruction. */
  site: Site;
  /** Whether `site` holds exactly the name, so that an edit may replace it. */
  spelled: boolean;
  function: string;
}

export interface Analysis {
  findings: StaticFinding[];
  notes: Note[];
  /** The user's functions. This and what follows are computed when first asked for. */
  functions(): FunctionFacts[];
  flagChanges(file: string): FlagChange[];
  /** In all code, whether or not an entry point reaches it. With `accepts`, only the uses of those names. */
  externalUses(accepts?: (name: string) => boolean): ExternalUse[];
  /** Undefined outside a function. */
  stateAt(
    file: string,
    line: number,
    column: number,
  ): { function: FunctionFacts; levels: Level[]; flag: Flag } | undefined;
}
