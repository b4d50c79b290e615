import type { EntryKind } from '../../runtime/spec/entry-points';
import { LEVELS, type Level, type NetWareVersion } from '../../runtime/spec/levels';
import { isRoutineName } from '../../runtime/spec/routines';
import { RULE_IDS } from '../../runtime/spec/rules';
import { allMatch } from '../support/collections';
import type { Body, FunctionGraph, Note, Unit } from '../graph/graph';
import { forEachPart, namesIn } from '../graph/references';
import { currentSite, holdsLine } from '../graph/sites';

export interface Program {
  units: readonly Unit[];
  /** The symbols that START, CHECK and EXIT name. Empty with no definition file. */
  entries: Partial<Record<Extract<EntryKind, 'Initialize' | 'Check' | 'Unload'>, string>>;
  netware?: NetWareVersion;
}

/** The units, joined by name. */
export interface LinkedProgram {
  functions: Map<string, FunctionGraph>;
  /** The symbols that initialized data points at. */
  initialized: readonly string[];
  called: Set<string>;
  addressTaken: Set<string>;
  /** What is called but not defined, and the OS routines whose addresses are taken. */
  externals: Set<string>;
  /** The functions that name, call or schedule code through pointers. */
  codeHandlers: Set<string>;
  declaredLevels: { graph: FunctionGraph; level: Level }[];
  notes: Note[];
}

type Said = Pick<LinkedProgram, 'declaredLevels' | 'notes'>;

function readAnnotations(unit: Unit, linked: Said): void {
  for (const annotation of unit.annotations) {
    const complain = (message: string): void =>
      void linked.notes.push({ kind: 'annotation', message, site: annotation.site });
    if (annotation.kind === 'ignore') {
      const unknown = annotation.rules.find((rule) => !RULE_IDS.some((id) => id === rule));
      if (unknown !== undefined)
        complain(
          `"${unknown}" is not a rule. Write the id that the finding shows, such as blocking-call.`,
        );
      continue;
    }
    const level = LEVELS.find((name) => name === annotation.level);
    const graph = unit.functions.find((candidate) =>
      holdsLine(currentSite(candidate, candidate.site), annotation.file, annotation.line),
    );
    if (!level)
      complain(`"${annotation.level}" is not a level. Write one of ${LEVELS.join(', ')}.`);
    else if (!graph)
      complain('This level belongs to no function. Put it just above a function definition.');
    else linked.declaredLevels.push({ graph, level });
  }
}

type Uses = Pick<LinkedProgram, 'called' | 'addressTaken' | 'externals' | 'codeHandlers'>;

function usesIn(functions: LinkedProgram['functions'], initialized: readonly string[]): Uses {
  const uses: Uses = {
    called: new Set(),
    addressTaken: new Set(initialized),
    externals: new Set(),
    codeHandlers: new Set(),
  };
  functions.forEach(({ body }, symbol) => {
    const { called, named, routinesNamed, runsCode } = namesIn(body);
    if (runsCode) uses.codeHandlers.add(symbol);
    for (const callee of called) if (callee !== symbol) uses.called.add(callee);
    for (const name of routinesNamed) if (!functions.has(name)) uses.addressTaken.add(name);
    for (const name of named) {
      if (!functions.has(name)) continue;
      if (name !== symbol) uses.addressTaken.add(name);
      uses.codeHandlers.add(symbol);
    }
  });
  for (const symbol of uses.called) if (!functions.has(symbol)) uses.externals.add(symbol);
  for (const symbol of uses.addressTaken)
    if (!functions.has(symbol) && isRoutineName(symbol)) uses.externals.add(symbol);
  return uses;
}

/** Whether the functions are the same ones, and name each other and the OS just as they did. */
function usesAsBefore(
  functions: LinkedProgram['functions'],
  before: LinkedProgram['functions'],
): boolean {
  const textOf = (body: Body): string => {
    const { called, named, routinesNamed, runsCode } = namesIn(body);
    return JSON.stringify([
      called,
      named.filter((name) => functions.has(name)),
      routinesNamed,
      runsCode,
    ]);
  };
  const earlier = before.values();
  for (const { symbol, body } of functions.values()) {
    const old: FunctionGraph | undefined = earlier.next().value;
    if (old?.symbol !== symbol || (old.body !== body && textOf(old.body) !== textOf(body)))
      return false;
  }
  return functions.size === before.size;
}

/** `last` is the same program before an edit. */
export function link({ units }: Program, last?: LinkedProgram): LinkedProgram {
  const functions = new Map<string, FunctionGraph>();
  const initialized: string[] = [];
  const said: Said = { declaredLevels: [], notes: [] };
  for (const unit of units) {
    for (const note of unit.notes) said.notes.push(note);
    for (const graph of unit.functions)
      if (!functions.has(graph.symbol) && graph.body.blocks.length > 0)
        functions.set(graph.symbol, graph);
    for (const { value } of unit.initializers)
      forEachPart(value, (part) => void (part.kind === 'symbol' && initialized.push(part.name)));
    readAnnotations(unit, said);
  }
  const isAsBefore =
    last &&
    allMatch(initialized, last.initialized, Object.is) &&
    usesAsBefore(functions, last.functions);
  return {
    ...(isAsBefore ? last : usesIn(functions, initialized)),
    ...said,
    functions,
    initialized,
  };
}
