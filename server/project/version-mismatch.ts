import { PREFERRED_YIELD, type NetWareVersion } from '../../runtime/spec/levels';
import type { Routine } from '../../runtime/spec/routine';
import { findRoutine } from '../../runtime/spec/routines';
import { RULES } from '../../runtime/spec/rules';
import type { StaticFinding } from '../analysis/result';
import { isSuppressed } from '../analysis/suppression';
import type { Site, Unit } from '../graph/graph';

const RULE = 'version-mismatch';

export interface ImportUse {
  name: string;
  site: Site;
  /** Whether `site` holds exactly the name. */
  spelled?: boolean;
  function?: string;
}

export function existsIn(name: string, netware: NetWareVersion): boolean {
  return findRoutine(name)?.versions.includes(netware) ?? true;
}

export function versionMismatches(
  uses: readonly ImportUse[],
  netware: NetWareVersion,
  units: readonly Unit[],
): StaticFinding[] {
  return uses.flatMap((use) => {
    const routine = findRoutine(use.name);
    if (!routine || routine.versions.includes(netware)) return [];
    return isSuppressed(units, RULE, use.site) ? [] : mismatchOf(use, routine, netware);
  });
}

function mismatchOf(use: ImportUse, routine: Routine, netware: NetWareVersion): StaticFinding {
  const { name, site } = use;
  const isPlainYield = routine.yields && routine.parameters.length === 0;
  const substitute = isPlainYield ? PREFERRED_YIELD[netware] : undefined;
  const remedy = substitute ? `Call ${substitute} instead` : 'Do without it';
  const message =
    `NetWare ${netware} has no ${name}, so it would refuse to load the module. ` +
    `${remedy}, or target NetWare ${routine.versions.join(' or ')}.`;
  const { file, line, column, module, offset } = site;
  const place = { file, line, column, module, offset, function: use.function };
  const { severity } = RULES[RULE];
  const found: StaticFinding = {
    finding: { rule: RULE, severity, message, ...place, path: [place] },
    site,
    related: [],
  };
  if (!substitute || !use.spelled) return found;
  const title = `Use ${substitute}, the yield of NetWare ${netware}`;
  return { ...found, fix: { title, site, text: substitute } };
}
