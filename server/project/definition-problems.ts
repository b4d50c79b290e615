import { basename } from 'node:path';
import type { Definition, Item } from '../../runtime/toolchain/project/definition';
import { nearestName } from '../../runtime/toolchain/spelling';
import { nameOfSymbol, type FunctionGraph } from '../graph/graph';
import { headerOf } from './entries';
import { buildProblemOf, siteOfSpan, type BuildProblem } from './problem';

export function isGlobal({ symbol }: FunctionGraph): boolean {
  return nameOfSymbol(symbol) === symbol;
}

export function missingInputProblem(item: Item): BuildProblem {
  const advice = 'Put it beside the definition file, or correct the name.';
  const message = `Cannot find the input "${item.text}". ${advice}`;
  return { site: siteOfSpan(item), severity: 'error', message };
}

/** START, EXIT and CHECK must each name a global function. */
export function undefinedEntryProblems(
  definition: Definition,
  functions: readonly FunctionGraph[],
): BuildProblem[] {
  const problems: BuildProblem[] = [];
  for (const [keyword, item] of Object.entries(headerOf(definition))) {
    if (!item || functions.some(({ symbol }) => symbol === item.text)) continue;
    const { reason, replacement } = explainUndefined(item.text, functions);
    const message = `${keyword} names ${item.text}, ${reason}`;
    problems.push(buildProblemOf({ ...item, severity: 'error', message, replacement }));
  }
  return problems;
}

function explainUndefined(
  wanted: string,
  functions: readonly FunctionGraph[],
): { reason: string; replacement?: string } {
  const hiddenIn = functions.find(({ name }) => name === wanted)?.nameSite.file;
  if (hiddenIn) {
    const advice = 'Remove "static", or declare the label global.';
    return { reason: `which is private to ${basename(hiddenIn)}. ${advice}` };
  }
  const globals = functions.filter(isGlobal).map(({ symbol }) => symbol);
  const replacement = nearestName(wanted, globals);
  const advice = replacement ? `Did you mean ${replacement}?` : 'Define it, or correct the name.';
  return { reason: `which no input defines. ${advice}`, replacement };
}
