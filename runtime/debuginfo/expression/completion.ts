import { InputError } from '../../support/input-error';
import type { Completion, Context } from '../contract';
import { namedMembers, plain } from '../../c/types';
import { Environment } from '../values/environment';
import { Compiled } from './compiled';
import { Evaluator } from './evaluator';

/** Where the postfix expression that ends the text begins. */
function operandStart(text: string): number {
  let depth = 0;
  let index = text.length;
  for (; index > 0; index--) {
    const character = text[index - 1];
    if (')]'.includes(character)) depth++;
    else if ('(['.includes(character) && depth > 0) depth--;
    else if (depth === 0 && text.endsWith('->', index)) index--;
    else if (depth === 0 && !/[\w$.]/.test(character)) break;
  }
  return index;
}

function memberNames(text: string, environment: Environment): string[] {
  const operand = text.slice(operandStart(text));
  // In `(T *)p->`, the cast applies later and is no part of the operand.
  for (const candidate of [operand, operand.replace(/^\([^()]*\)(?=[\w$(])/, '')].reverse()) {
    try {
      const given = plain(
        new Evaluator(environment, candidate).typeOfNode(
          new Compiled(candidate).treeIn(environment),
        ),
      );
      const type =
        given.kind === 'pointer'
          ? plain(given.target)
          : given.kind === 'array'
            ? plain(given.element)
            : given;
      return type.kind === 'structure' ? namedMembers(type).map(({ name }) => name) : [];
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
    }
  }
  return [];
}

function candidatesAfter(
  before: string,
  word: string,
  environment: Environment,
): Omit<Completion, 'start'>[] {
  if (word.startsWith('$'))
    return environment.dollarNames.map((label) => ({ label, kind: 'register' }));
  const access = /\.$|->$/.exec(before);
  if (access)
    return memberNames(before.slice(0, access.index).trimEnd(), environment).map((label) => ({
      label,
      kind: 'field',
    }));
  const keyword = /\b(struct|union|enum)$/.exec(before)?.[1];
  const names = environment.visibleNames;
  if (!keyword) return names.filter(({ label }) => /^[a-z_][\w$]*$/i.test(label));
  return names.flatMap(({ label, kind }) =>
    label.startsWith(`${keyword} `) ? [{ label: label.slice(keyword.length + 1), kind }] : [],
  );
}

/** What the word at the end of `text` could become. It reads nothing from the machine and changes nothing. */
export function completionsFor(text: string, context: Context): Completion[] {
  let start = text.length;
  while (start > 0 && /[\w$]/.test(text[start - 1])) start--;
  const word = text.slice(start).toLowerCase();
  const completions = new Map<string, Completion>();
  for (const candidate of candidatesAfter(
    text.slice(0, start).trimEnd(),
    word,
    new Environment(context),
  )) {
    if (candidate.label.toLowerCase().startsWith(word) && !completions.has(candidate.label)) {
      completions.set(candidate.label, { ...candidate, start });
    }
  }
  return [...completions.values()];
}
