// Answers the editor's questions about a finished analysis. Each answer is worked out on demand.
import { ENTRY_KINDS } from '../../runtime/spec/entry-points';
import { LEVELS } from '../../runtime/spec/levels';
import { isRoutineName } from '../../runtime/spec/routines';
import { nameOfSymbol, type FunctionGraph, type Site } from '../graph/graph';
import { namesIn, referencesOf } from '../graph/references';
import { compareSites, currentSite, holdsLine, keyOfSite } from '../graph/sites';
import { addTo } from '../support/collections';
import type { Exploration, Root } from './exploration';
import { flagAt, flagBefore } from './flag-at';
import type { LinkedProgram, Program } from './program';
import { rootsReaching } from './reach';
import type { Analysis, ExternalUse, FlagChange, FunctionFacts } from './result';
import type { Summary } from './summaries/summary';

/** A static function in a header is one function to the user, however many files include it. */
interface Definition {
  graphs: FunctionGraph[];
  facts: FunctionFacts;
}

type Explored = Pick<Exploration, 'reached' | 'roots'>;

class EditorFacts {
  private knownDefinitions: Definition[] | undefined;
  private summariesBySymbol: Map<string, Summary[]> | undefined;

  constructor(
    private readonly program: Program,
    private readonly linked: LinkedProgram,
    private readonly explored: Explored,
  ) {}

  get definitions(): Definition[] {
    this.knownDefinitions ??= this.findDefinitions();
    return this.knownDefinitions;
  }

  flagChanges(file: string): FlagChange[] {
    const changes = new Map<string, FlagChange>();
    for (const graph of this.linked.functions.values()) {
      if (graph.library || graph.site.file !== file) continue;
      const summaries = this.summariesOf(graph);
      for (const change of summaries.flatMap((summary) => summary.flagChanges)) {
        if (change.lost) continue;
        const site = currentSite(graph, change.site);
        const flag = flagBefore(summaries, change.block, change.index + 1) ?? 'unknown';
        changes.set(keyOfSite(site), { site, to: flag === 'unknown' ? 'restored' : flag });
      }
    }
    return [...changes.values()].sort((first, second) => compareSites(first.site, second.site));
  }

  externalUses(accepts: (name: string) => boolean): ExternalUse[] {
    const { externals, functions } = this.linked;
    const wanted = new Set([...externals].filter((symbol) => accepts(nameOfSymbol(symbol))));
    if (wanted.size === 0) return [];
    const uses = new Map<string, ExternalUse>();
    const add = (symbol: string, site: Site, spelled: boolean, user: string): void => {
      const use = { name: nameOfSymbol(symbol), site, spelled, function: user };
      uses.set(`${keyOfSite(site)} ${symbol}`, use);
    };
    for (const graph of functions.values()) {
      const { called, routinesNamed } = namesIn(graph.body);
      if (![...called, ...routinesNamed].some((symbol) => wanted.has(symbol))) continue;
      for (const { symbol, isCall, site = graph.nameSite, spelled } of referencesOf(graph.body)) {
        const isUse = wanted.has(symbol) && (isCall || isRoutineName(symbol));
        if (isUse) add(symbol, currentSite(graph, site), spelled, graph.name);
      }
    }
    for (const { value } of this.program.units.flatMap((unit) => unit.initializers)) {
      if (value.kind !== 'symbol' || !value.site) continue;
      const isUse = wanted.has(value.name) && isRoutineName(value.name);
      if (isUse) add(value.name, value.site, value.spelled === true, '');
    }
    return [...uses.values()];
  }

  stateAt(file: string, line: number, column: number): ReturnType<Analysis['stateAt']> {
    const found = this.definitions.find(({ facts }) => holdsLine(facts.site, file, line));
    if (!found) return undefined;
    const { graphs, facts } = found;
    const flags = graphs.map((graph) => flagAt(graph, this.summariesOf(graph), line, column));
    const flag = flags.every((other) => other === flags[0]) ? flags[0] : 'unknown';
    return { function: facts, levels: facts.levels, flag };
  }

  private findDefinitions(): Definition[] {
    const twins = new Map<string, FunctionGraph[]>();
    for (const graph of this.linked.functions.values()) {
      const key = `${keyOfSite(currentSite(graph, graph.nameSite))} ${graph.name}`;
      if (!graph.library) addTo(twins, key, graph);
    }
    const { roots } = this.explored;
    const reachedFrom = rootsReaching(roots.values());
    const rootsOf = new Map<FunctionGraph, Root[]>();
    for (const root of roots.values()) addTo(rootsOf, root.graph, root);
    return [...twins.values()].map((graphs) => {
      const callers = graphs.flatMap(({ symbol }) => reachedFrom.get(symbol) ?? []);
      const own = graphs.flatMap((graph) => rootsOf.get(graph) ?? []);
      return { graphs, facts: factsOf(graphs[graphs.length - 1], own, callers) };
    });
  }

  private summariesOf({ symbol }: FunctionGraph): Summary[] {
    if (!this.summariesBySymbol) {
      this.summariesBySymbol = new Map();
      for (const summary of this.explored.reached.keys())
        addTo(this.summariesBySymbol, summary.symbol, summary);
    }
    return this.summariesBySymbol.get(symbol) ?? [];
  }
}

function factsOf(
  graph: FunctionGraph,
  own: readonly Root[],
  callers: readonly Root[],
): FunctionFacts {
  return {
    name: graph.name,
    nameSite: currentSite(graph, graph.nameSite),
    site: currentSite(graph, graph.site),
    levels: LEVELS.filter((level) => callers.some((root) => root.level === level)),
    entries: ENTRY_KINDS.filter((kind) => own.some((root) => root.kind === kind)),
    reachedFrom: ENTRY_KINDS.filter((kind) => callers.some((root) => root.kind === kind)),
  };
}

export function editorFacts(
  program: Program,
  linked: LinkedProgram,
  explored: Explored,
): Omit<Analysis, 'findings' | 'notes'> {
  const facts = new EditorFacts(program, linked, explored);
  return {
    functions: () => facts.definitions.map((definition) => definition.facts),
    flagChanges: (file) => facts.flagChanges(file),
    externalUses: (accepts = () => true) => facts.externalUses(accepts),
    stateAt: (file, line, column) => facts.stateAt(file, line, column),
  };
}
