// Most keys change a function's text, but not what it calls, stores or hands to the OS. Then the last exploration still holds.
import { allMatch } from '../support/collections';
import type { Exploration } from './exploration';
import { sameLocations, samePointers } from './heap';
import type { Summaries } from './summaries';
import type { FunctionCall, RoutineCall, Summary } from './summary';
import { describe } from './value';

function sameCall(one: FunctionCall, other: FunctionCall): boolean {
  return (
    one.symbol === other.symbol &&
    one.eoi === other.eoi &&
    one.mask === other.mask &&
    one.doubtful === other.doubtful
  );
}

function sameHandover(one: RoutineCall, other: RoutineCall): boolean {
  return (
    one.routine === other.routine &&
    one.instruction.pointee === other.instruction.pointee &&
    allMatch(
      one.arguments,
      other.arguments,
      (first, second) => describe(first) === describe(second),
    ) &&
    (one.stored && other.stored
      ? sameLocations(one.stored, other.stored)
      : one.stored === other.stored)
  );
}

function sameOutline(one: Summary, other: Summary): boolean {
  return (
    other.notes.length === 0 &&
    one.effect.sensitive === other.effect.sensitive &&
    allMatch(one.calls, other.calls, sameCall) &&
    allMatch(one.handovers, other.handovers, sameHandover) &&
    samePointers(one.pointers, other.pointers)
  );
}

/**
 * Puts the summaries of the functions that are `changed`, their callers included, in place of the old ones.
 * If it returns false, the shape of the program differs, and the exploration is of no more use.
 * Either way, the analysis that was made from it must not be asked any more.
 */
export function revise(
  exploration: Exploration,
  summaries: Summaries,
  changed: ReadonlySet<string>,
): boolean {
  const { roots, reached, notes } = exploration;
  const pairs: [Summary, Summary][] = [];
  for (const root of roots.values()) {
    root.graph = summaries.functions.get(root.graph.symbol)!;
    if (!changed.has(root.graph.symbol)) continue;
    if (root.graph.body.parameters.length !== root.summary.body.parameters.length) return false;
    pairs.push([
      root.summary,
      (root.summary = summaries.summarize(root.graph, root.context).summary!),
    ]);
  }
  const hasNotes = new Set(notes.map(({ symbol }) => symbol));
  const replacements = new Map<Summary, Summary>();
  const callees = new Map<Summary, readonly Summary[]>();
  for (const [old, current] of pairs) {
    if (!changed.has(old.symbol) || replacements.has(old)) {
      if ((replacements.get(old) ?? old) !== current) return false;
      continue;
    }
    if (old !== current && (hasNotes.has(old.symbol) || !sameOutline(old, current))) return false;
    replacements.set(old, current);
    callees.set(current, summaries.calleesOf(current));
    reached
      .get(old)!
      .forEach((callee, index) => pairs.push([callee, callees.get(current)![index]]));
  }
  for (const old of replacements.keys()) reached.delete(old);
  for (const [current, list] of callees) reached.set(current, list);
  return true;
}
