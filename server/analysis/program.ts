// Joins the units of a program by name.
import type { EntryKind } from '../../runtime/spec/entry-points';
import { LEVELS, type Level, type NetWareVersion } from '../../runtime/spec/levels';
import { isRoutineName } from '../../runtime/spec/routines';
import { RULE_IDS } from '../../runtime/spec/rules';
import type { Annotation, Body, FunctionGraph, Note, Unit } from '../graph/graph';
import { namesIn } from '../graph/references';
import { currentSite, holdsLine } from '../graph/sites';
import { forEachPart } from '../graph/walk';
import { allMatch } from '../support/collections';

export interface Program {
  units: readonly Unit[];
  /** The symbols that the definition file, or a module's header, names as entry points. */
  entries: Partial<Record<EntryKind, string>>;
  netware?: NetWareVersion;
}

/** How the functions name each other and the OS. */
interface Uses {
  called: Set<string>;
  addressTaken: Set<string>;
  /** What is called but not defined, and the OS routines whose addresses are taken. */
  externals: Set<string>;
}

export interface LinkedProgram extends Uses {
  functions: Map<string, FunctionGraph>;
  /** The symbols that initialized data points at. */
  initialized: readonly string[];
  declaredLevels: { graph: FunctionGraph; level: Level }[];
  notes: Note[];
  /** The functions whose bodies an edit has changed. Absent if some have come, gone or moved. */
  edited: readonly Edit[] | undefined;
}

export interface Edit {
  symbol: string;
  before: Body;
  after: Body;
}

export function entriesOf({ entries }: Program): { kind: EntryKind; symbol: string }[] {
  return Object.entries(entries).map(([kind, symbol]) => ({ kind: kind as EntryKind, symbol }));
}

/** `last` is the same program before an edit. */
export function link({ units }: Program, last?: LinkedProgram): LinkedProgram {
  const functions = new Map<string, FunctionGraph>();
  const initialized: string[] = [];
  const declaredLevels: LinkedProgram['declaredLevels'] = [];
  const notes = units.flatMap((unit) => unit.notes);
  for (const unit of units) {
    for (const graph of unit.functions) {
      const isDefinition = graph.body.blocks.length > 0;
      if (isDefinition && !functions.has(graph.symbol)) functions.set(graph.symbol, graph);
    }
    for (const { value } of unit.initializers) {
      forEachPart(value, (part) => {
        if (part.kind === 'symbol') initialized.push(part.name);
      });
    }
    for (const annotation of unit.annotations) {
      const message = readAnnotation(annotation, unit, declaredLevels);
      if (message) notes.push({ kind: 'annotation', message, site: annotation.site });
    }
  }
  const edited = last && editsSince(last.functions, functions);
  const isAsBefore =
    edited?.every((edit) => namesAlike(edit, functions)) &&
    allMatch(initialized, last!.initialized, Object.is);
  const uses = isAsBefore ? last! : usesIn(functions, initialized);
  return { ...uses, functions, initialized, declaredLevels, notes, edited };
}

/** Says what is wrong with it, if anything. */
function readAnnotation(
  annotation: Annotation,
  unit: Unit,
  declaredLevels: LinkedProgram['declaredLevels'],
): string | undefined {
  if (annotation.kind === 'ignore') {
    const unknown = annotation.rules.find((rule) => !RULE_IDS.some((id) => id === rule));
    if (unknown === undefined) return undefined;
    return `"${unknown}" is not a rule. Write the id that the finding shows, such as blocking-call.`;
  }
  const level = LEVELS.find((name) => name === annotation.level);
  if (!level) return `"${annotation.level}" is not a level. Write one of ${LEVELS.join(', ')}.`;
  const graph = unit.functions.find((candidate) =>
    holdsLine(currentSite(candidate, candidate.site), annotation.file, annotation.line),
  );
  if (!graph) return 'This level belongs to no function. Put it just above a function definition.';
  declaredLevels.push({ graph, level });
  return undefined;
}

function usesIn(functions: LinkedProgram['functions'], initialized: readonly string[]): Uses {
  const called = new Set<string>();
  const addressTaken = new Set(initialized);
  for (const { symbol, body } of functions.values()) {
    const names = namesIn(body);
    for (const callee of names.called) if (callee !== symbol) called.add(callee);
    for (const name of names.routinesNamed) if (!functions.has(name)) addressTaken.add(name);
    for (const name of names.named)
      if (functions.has(name) && name !== symbol) addressTaken.add(name);
  }
  const used = [...called, ...[...addressTaken].filter(isRoutineName)];
  const externals = new Set(used.filter((symbol) => !functions.has(symbol)));
  return { called, addressTaken, externals };
}

/** Undefined unless the functions are the same ones, in the same order. */
function editsSince(
  before: LinkedProgram['functions'],
  now: LinkedProgram['functions'],
): Edit[] | undefined {
  if (before.size !== now.size) return undefined;
  const edits: Edit[] = [];
  const earlier = before.values();
  for (const { symbol, body } of now.values()) {
    const old: FunctionGraph | undefined = earlier.next().value;
    if (old?.symbol !== symbol) return undefined;
    if (old.body !== body) edits.push({ symbol, before: old.body, after: body });
  }
  return edits;
}

/** Whether a function names the others and the OS just as it did. */
function namesAlike({ before, after }: Edit, functions: LinkedProgram['functions']): boolean {
  const textOf = (body: Body): string => {
    const { called, named, routinesNamed } = namesIn(body);
    const functionsNamed = named.filter((name) => functions.has(name));
    return JSON.stringify([called, functionsNamed, routinesNamed]);
  };
  return textOf(before) === textOf(after);
}
