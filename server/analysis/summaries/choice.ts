// Chooses the context in which a call is summarized. The first run shows what the callee reads, and
// so what else is worth telling it.
import type { FunctionGraph } from '../../graph/graph';
import type { Choice } from '../flow/environment';
import type { Budget } from './budget';
import type { Context, Offer, Summary } from './summary';

export interface Crossable {
  context: Context;
}

export interface Summarizer {
  readonly budget: Budget;
  find(graph: FunctionGraph, context: Context): Summary | undefined;
  compute(graph: FunctionGraph, context: Context): Summary;
}

/** Knowing where a pointer points may lead the callee to other code, which reads other memory. */
const MOST_REFINEMENTS = 2;

export function chooseContext<Crossing extends Crossable>(
  summarizer: Summarizer,
  graph: FunctionGraph,
  offer: Offer<Crossing>,
): Choice<Crossing> {
  const summaryIfAllowed = ({ context }: Crossing): Summary | undefined => {
    const known = summarizer.find(graph, context);
    if (known || !summarizer.budget.allows(graph, context)) return known;
    return summarizer.compute(graph, context);
  };
  let crossing = offer.first;
  let summary = summaryIfAllowed(crossing);
  if (!summary && crossing.context.kind !== 'plain') {
    crossing = offer.plain();
    summary = summaryIfAllowed(crossing);
  }
  if (!summary) {
    crossing = offer.vague();
    summary =
      summarizer.find(graph, crossing.context) ?? summarizer.compute(graph, crossing.context);
    return { crossing, summary, consulted: [summary] };
  }
  const consulted = [summary];
  for (let turn = 0; turn < MOST_REFINEMENTS; turn++) {
    const fuller = offer.fuller(summary, crossing);
    if (!fuller) break;
    const better = summaryIfAllowed(fuller);
    if (!better) break;
    crossing = fuller;
    summary = better;
    consulted.push(better);
  }
  return { crossing, summary, consulted };
}
