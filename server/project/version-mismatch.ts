import { PREFERRED_YIELD, type NetWareVersion } from '../../runtime/spec/levels';
import { findRoutine } from '../../runtime/spec/routines';
import { RULES } from '../../runtime/spec/rules';
import type { Site } from '../graph/graph';
import type { StaticFinding } from '../analysis/result';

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
): StaticFinding[] {
  return uses.flatMap(({ name, site, spelled, function: holder }): StaticFinding[] => {
    const routine = findRoutine(name);
    if (!routine || routine.versions.includes(netware)) return [];
    const substitute =
      routine.yields && routine.parameters.length === 0 ? PREFERRED_YIELD[netware] : undefined;
    const advice = `${substitute ? `Call ${substitute} instead` : 'Do without it'}, or target NetWare ${routine.versions.join(' or ')}.`;
    const message = `NetWare ${netware} has no ${name}, so it would refuse to load the module. ${advice}`;
    const { file, line, column, module, offset } = site;
    const place = { file, line, column, module, offset, function: holder };
    return [
      {
        finding: {
          rule: 'version-mismatch',
          severity: RULES['version-mismatch'].severity,
          message,
          ...place,
          path: [place],
        },
        site,
        related: [],
        fix:
          substitute && spelled
            ? {
                title: `Use ${substitute}, the yield of NetWare ${netware}`,
                site,
                text: substitute,
              }
            : undefined,
      },
    ];
  });
}
