// Most keys change a function's text, but not what it calls, stores or hands to the OS. Then the
// last exploration still holds, and only the changed summaries in it are replaced.
import { allMatch } from '../../support/collections';
import type { Exploration } from '../exploration';
import { sameFlows, sameLocations } from '../memory/points-to';
import type { FunctionCall, RoutineCall, Summary } from '../summaries/summary';
import { keyOfValue, type Value } from '../values/value';
import type { SummaryCache } from './summary-cache';

function sameCall(one: FunctionCall, other: FunctionCall): boolean {
  const haveSameMachine = one.eoi === other.eoi && one.mask === other.mask;
  return one.symbol === other.symbol && haveSameMachine && one.uncertain === other.uncertain;
}

function sameArgument(one: Value, other: Value): boolean {
  return keyOfValue(one) === keyOfValue(other);
}

function sameHandover(one: RoutineCall, other: RoutineCall): boolean {
  return (
    one.routine === other.routine &&
    one.instruction.pointee?.[0] === other.instruction.pointee?.[0] &&
    allMatch(one.arguments, other.arguments, sameArgument) &&
    sameLocations(one.stored ?? [], other.stored ?? [])
  );
}

function sameOutline(one: Summary, other: Summary): boolean {
  return (
    other.notes.length === 0 &&
    one.effect.sensitive === other.effect.sensitive &&
    allMatch(one.calls, other.calls, sameCall) &&
    allMatch(one.handovers, other.handovers, sameHandover) &&
    sameFlows(one.flows, other.flows)
  );
}

interface Replacement {
  old: Summary;
  current: Summary;
}

/**
 * Puts the summaries of the functions that are `changed`, their callers included, in place of the
 * old ones. If it returns false, the shape of the program differs, and the exploration is of no
 * more use. Either way, the analysis that was made from it must not be asked any more.
 */
export function revise(
  exploration: Exploration,
  summaries: SummaryCache,
  changed: ReadonlySet<string>,
): boolean {
  const { reached, notes } = exploration;
  const waiting = reviseRoots(exploration, summaries, changed);
  if (!waiting) return false;
  const hasNotes = new Set(notes.map(({ symbol }) => symbol));
  const replacements = new Map<Summary, Summary>();
  const calleesOf = new Map<Summary, readonly Summary[]>();
  for (const { old, current } of waiting) {
    const isSettled = !changed.has(old.symbol) || replacements.has(old);
    if (isSettled) {
      if ((replacements.get(old) ?? old) !== current) return false;
      continue;
    }
    const fits = old === current || (!hasNotes.has(old.symbol) && sameOutline(old, current));
    if (!fits) return false;
    const callees = summaries.calleesOf(current);
    replacements.set(old, current);
    calleesOf.set(current, callees);
    reached
      .get(old)!
      .forEach((callee, index) => waiting.push({ old: callee, current: callees[index] }));
  }
  for (const old of replacements.keys()) reached.delete(old);
  for (const [current, callees] of calleesOf) reached.set(current, callees);
  return true;
}

function reviseRoots(
  { roots }: Exploration,
  summaries: SummaryCache,
  changed: ReadonlySet<string>,
): Replacement[] | undefined {
  const replacements: Replacement[] = [];
  for (const root of roots.values()) {
    root.graph = summaries.functions.get(root.graph.symbol)!;
    if (!changed.has(root.graph.symbol)) continue;
    const old = root.summary;
    if (root.graph.body.parameters.length !== old.body.parameters.length) return undefined;
    root.summary = summaries.summaryOf(root.graph, old.context);
    replacements.push({ old, current: root.summary });
  }
  return replacements;
}
