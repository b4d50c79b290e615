import { ENTRY_KINDS } from '../../runtime/spec/entry-points';
import { LEVELS } from '../../runtime/spec/levels';
import { isRoutineName } from '../../runtime/spec/routines';
import { addTo } from '../support/collections';
import type { Exploration, Root } from './exploration';
import { nameOfSymbol, type FunctionGraph, type Site } from '../graph/graph';
import type { LinkedProgram, Program } from './program';
import { rootsReaching } from './reach';
import { namesIn, referencesOf } from '../graph/references';
import type { Analysis, ExternalUse, Flag, FlagChange, FunctionFacts } from './result';
import { compareSites, currentSite, holdsLine, keyOfSite } from '../graph/sites';
import { FLAG_BITS, type Summary } from './summary';

/** The flags that are possible just before an instruction, as a mask. */
function flagsBefore(summaries: readonly Summary[], block: number, index: number): number {
  let all = 0;
  for (const summary of summaries) {
    let flags = summary.blockFlags[block];
    for (const record of summary.records)
      if (record.kind === 'flag-change' && record.block === block && record.index < index)
        flags = record.after;
    all |= flags;
  }
  return all;
}

function flagOf(flags: number): Flag {
  return flags === FLAG_BITS.enabled
    ? 'enabled'
    : flags === FLAG_BITS.disabled
      ? 'disabled'
      : 'unknown';
}

/** Goes by the nearest statement: the flag after it if it ends before the position, otherwise the flag before it. */
function flagAt(
  graph: FunctionGraph,
  summaries: readonly Summary[],
  line: number,
  column: number,
): Flag {
  const COLUMNS = 1000;
  const position = (line - (graph.lineShift ?? 0)) * COLUMNS + column;
  let nearest = { distance: Infinity, block: 0, index: 0 };
  graph.body.blocks.forEach(({ instructions, end }, block) => {
    if (flagsBefore(summaries, block, 0) === 0) return;
    [...instructions, end].forEach((step, index) => {
      const site = 'site' in step ? step.site : undefined;
      if (site?.line === undefined) return;
      const [start, stop] = [
        site.line * COLUMNS + (site.column ?? 1),
        (site.endLine ?? site.line) * COLUMNS + (site.endColumn ?? COLUMNS),
      ];
      const isPast = stop <= position;
      if (isPast && step === end && end.op !== 'branch') return;
      // Lines count first, and columns only break a tie.
      const [from, to] = isPast ? [stop, position] : [position, Math.max(start, position)];
      const distance =
        (Math.floor(to / COLUMNS) - Math.floor(from / COLUMNS)) * COLUMNS ** 2 + to - from;
      if (distance < nearest.distance)
        nearest = { distance, block, index: isPast ? index + 1 : index };
    });
  });
  return flagOf(flagsBefore(summaries, nearest.block, nearest.index));
}

export function editorFacts(
  program: Program,
  linked: LinkedProgram,
  { reached, roots }: Pick<Exploration, 'reached' | 'roots'>,
): Omit<Analysis, 'findings' | 'notes'> {
  // A static function in a header is one function to the user, however many files include it.
  let definitions: Map<string, { graphs: FunctionGraph[]; facts: FunctionFacts }> | undefined;
  const define = (): NonNullable<typeof definitions> => {
    if (definitions) return definitions;
    definitions = new Map();
    const reachedFrom = rootsReaching(roots.values());
    const kinds = new Map<FunctionGraph, Root[]>();
    for (const root of roots.values()) addTo(kinds, root.graph, root);
    for (const graph of linked.functions.values()) {
      if (graph.library) continue;
      const nameSite = currentSite(graph, graph.nameSite);
      const key = `${keyOfSite(nameSite)} ${graph.name}`;
      const graphs = [...(definitions.get(key)?.graphs ?? []), graph];
      const callers = graphs.flatMap(({ symbol }) => reachedFrom.get(symbol) ?? []);
      const own = graphs.flatMap((twin) => kinds.get(twin) ?? []);
      const facts = {
        name: graph.name,
        nameSite,
        site: currentSite(graph, graph.site),
        levels: LEVELS.filter((level) => callers.some((root) => root.level === level)),
        entries: ENTRY_KINDS.filter((kind) => own.some((root) => root.kind === kind)),
        reachedFrom: ENTRY_KINDS.filter((kind) => callers.some((root) => root.kind === kind)),
      };
      definitions.set(key, { graphs, facts });
    }
    return definitions;
  };

  let bySymbol: Map<string, Summary[]> | undefined;
  const summariesOf = ({ symbol }: FunctionGraph): Summary[] => {
    if (!bySymbol) {
      bySymbol = new Map();
      for (const summary of reached.keys()) addTo(bySymbol, summary.symbol, summary);
    }
    return bySymbol.get(symbol) ?? [];
  };

  const flagChanges = (file: string): FlagChange[] => {
    const changes = new Map<string, FlagChange>();
    for (const graph of linked.functions.values()) {
      if (graph.library || graph.site.file !== file) continue;
      const summaries = summariesOf(graph);
      for (const record of summaries.flatMap((summary) => summary.records)) {
        if (record.kind !== 'flag-change' || record.lost) continue;
        const site = currentSite(graph, record.site);
        const flag = flagOf(flagsBefore(summaries, record.block, record.index + 1));
        changes.set(keyOfSite(site), { site, to: flag === 'unknown' ? 'restored' : flag });
      }
    }
    return [...changes.values()].sort((a, b) => compareSites(a.site, b.site));
  };

  const externalUses = (accepts = (_name: string): boolean => true): ExternalUse[] => {
    const wanted = new Set([...linked.externals].filter((symbol) => accepts(nameOfSymbol(symbol))));
    if (wanted.size === 0) return [];
    const uses = new Map<string, ExternalUse>();
    const add = (symbol: string, site: Site, spelled: boolean, user: string): void =>
      void uses.set(`${keyOfSite(site)} ${symbol}`, {
        name: nameOfSymbol(symbol),
        site,
        spelled,
        function: user,
      });
    for (const graph of linked.functions.values()) {
      const { called, routinesNamed } = namesIn(graph.body);
      if (![...called, ...routinesNamed].some((symbol) => wanted.has(symbol))) continue;
      for (const { symbol, isCall, site, spelled } of referencesOf(graph.body)) {
        if (wanted.has(symbol) && (isCall || isRoutineName(symbol)))
          add(symbol, currentSite(graph, site ?? graph.nameSite), spelled, graph.name);
      }
    }
    for (const { value } of program.units.flatMap((unit) => unit.initializers)) {
      if (
        value.kind === 'symbol' &&
        value.site &&
        isRoutineName(value.name) &&
        wanted.has(value.name)
      )
        add(value.name, value.site, value.spelled === true, '');
    }
    return [...uses.values()];
  };

  return {
    functions: () => [...define().values()].map(({ facts }) => facts),
    flagChanges,
    externalUses,
    stateAt(file, line, column) {
      const found = [...define().values()].find(({ facts }) => holdsLine(facts.site, file, line));
      if (!found) return undefined;
      const flags = new Set(
        found.graphs.map((graph) => flagAt(graph, summariesOf(graph), line, column)),
      );
      return {
        function: found.facts,
        levels: found.facts.levels,
        flag: flags.size === 1 ? [...flags][0] : 'unknown',
      };
    },
  };
}
