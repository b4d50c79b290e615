import { basename } from 'node:path';
import type { Definition, Item } from '../../runtime/toolchain/project/definition';
import { nearestName } from '../../runtime/toolchain/spelling';
import type { FunctionGraph } from '../graph/graph';
import { buildProblemOf, siteOfSpan, type BuildProblem } from './problem';

export function missingInputProblem(item: Item): BuildProblem {
  const message = `Cannot find the input "${item.text}". Put it beside the definition file, or correct the name.`;
  return { site: siteOfSpan(item), severity: 'error', message };
}

/** START, EXIT and CHECK must each name a global function. */
export function undefinedEntryProblems(
  { start, exit, check }: Definition,
  functions: readonly FunctionGraph[],
): BuildProblem[] {
  return Object.entries({ START: start, EXIT: exit, CHECK: check }).flatMap(([keyword, item]) => {
    if (!item || functions.findLast(({ symbol }) => symbol === item.text)) return [];
    const globals = functions
      .map(({ symbol }) => symbol)
      .filter((symbol) => !symbol.includes('\0'));
    const hiddenIn = functions.find(({ name }) => name === item.text)?.nameSite.file;
    const replacement = hiddenIn ? undefined : nearestName(item.text, globals);
    const advice = replacement ? `Did you mean ${replacement}?` : 'Define it, or correct the name.';
    const message = hiddenIn
      ? `${keyword} names ${item.text}, which is private to ${basename(hiddenIn)}. Remove "static", or declare the label global.`
      : `${keyword} names ${item.text}, which no input defines. ${advice}`;
    return buildProblemOf({ ...item, severity: 'error', message, replacement });
  });
}
