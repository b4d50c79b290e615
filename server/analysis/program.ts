import type { EntryKind } from '../../runtime/spec/entry-points';
import { LEVELS, type Level, type NetWareVersion } from '../../runtime/spec/levels';
import { isRoutineName } from '../../runtime/spec/routines';
import { RULE_IDS } from '../../runtime/spec/rules';
import type { FunctionGraph, Note, Unit } from './graph';
import { forEachPart, namesIn } from './references';
import { currentSite, holdsLine } from './sites';

export interface Program {
  units: readonly Unit[];
  /** The symbols that START, CHECK and EXIT name. Empty with no definition file. */
  entries: Partial<Record<Extract<EntryKind, 'Initialize' | 'Check' | 'Unload'>, string>>;
  netware?: NetWareVersion;
}

/** The units, joined by name. */
export interface LinkedProgram {
  functions: Map<string, FunctionGraph>;
  called: Set<string>;
  addressTaken: Set<string>;
  /** What is called but not defined, and the OS routines whose addresses are taken. */
  externals: Set<string>;
  /** The functions that name, call or schedule code through pointers. */
  codeHandlers: Set<string>;
  declaredLevels: { graph: FunctionGraph; level: Level }[];
  notes: Note[];
}

function readAnnotations(unit: Unit, linked: LinkedProgram): void {
  for (const annotation of unit.annotations) {
    const complain = (message: string): void => void linked.notes.push({ kind: 'annotation', message, site: annotation.site });
    if (annotation.kind === 'ignore') {
      const unknown = annotation.rules.find((rule) => !RULE_IDS.some((id) => id === rule));
      if (unknown !== undefined)
        complain(`"${unknown}" is not a rule. Write the id that the finding shows, such as blocking-call.`);
      continue;
    }
    const level = LEVELS.find((name) => name === annotation.level);
    const graph = unit.functions.find((candidate) =>
      holdsLine(currentSite(candidate, candidate.site), annotation.file, annotation.line),
    );
    if (!level) complain(`"${annotation.level}" is not a level. Write one of ${LEVELS.join(', ')}.`);
    else if (!graph) complain('This level belongs to no function. Put it just above a function definition.');
    else linked.declaredLevels.push({ graph, level });
  }
}

export function link({ units }: Program): LinkedProgram {
  const linked: LinkedProgram = {
    functions: new Map(),
    called: new Set(),
    addressTaken: new Set(),
    externals: new Set(),
    codeHandlers: new Set(),
    declaredLevels: [],
    notes: [],
  };
  const { functions } = linked;
  for (const unit of units) {
    for (const note of unit.notes) linked.notes.push(note);
    for (const graph of unit.functions)
      if (!functions.has(graph.symbol) && graph.body.blocks.length > 0) functions.set(graph.symbol, graph);
    for (const { value } of unit.initializers)
      forEachPart(value, (part) => void (part.kind === 'symbol' && linked.addressTaken.add(part.name)));
    readAnnotations(unit, linked);
  }
  for (const { symbol, body } of functions.values()) {
    const { called, named, routinesNamed, runsCode } = namesIn(body);
    if (runsCode) linked.codeHandlers.add(symbol);
    for (const callee of called) if (callee !== symbol) linked.called.add(callee);
    for (const name of routinesNamed) if (!functions.has(name)) linked.addressTaken.add(name);
    for (const name of named) {
      if (!functions.has(name)) continue;
      if (name !== symbol) linked.addressTaken.add(name);
      linked.codeHandlers.add(symbol);
    }
  }
  for (const symbol of linked.called) if (!functions.has(symbol)) linked.externals.add(symbol);
  for (const symbol of linked.addressTaken) if (!functions.has(symbol) && isRoutineName(symbol)) linked.externals.add(symbol);
  return linked;
}
