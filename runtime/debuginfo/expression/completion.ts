import { InputError } from '../../support/input-error';
import type { Completion, Context } from '../contract';
import { decayed, namedMembers, plain, type CType } from '../../c/types';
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

/** Undefined for text that is no expression, or has no meaning here. */
function typeOfText(text: string, environment: Environment): CType | undefined {
  try {
    return new Evaluator(environment, text).typeOfNode(new Compiled(text).treeIn(environment));
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

function memberNames(text: string, environment: Environment): string[] {
  const operand = text.slice(operandStart(text));
  // In `(T *)p->`, the cast applies later and is no part of the operand.
  const withoutCast = operand.replace(/^\([^()]*\)(?=[\w$(])/, '');
  const type = typeOfText(withoutCast, environment) ?? typeOfText(operand, environment);
  if (!type) return [];
  const given = decayed(type);
  const owner = given.kind === 'pointer' ? plain(given.target) : given;
  return owner.kind === 'structure' ? namedMembers(owner).map(({ name }) => name) : [];
}

function candidatesAfter(
  before: string,
  word: string,
  environment: Environment,
): Omit<Completion, 'start'>[] {
  if (word.startsWith('$'))
    return environment.dollarNames.map((label) => ({ label, kind: 'register' }));
  const access = /\.$|->$/.exec(before);
  if (access) {
    const names = memberNames(before.slice(0, access.index).trimEnd(), environment);
    return names.map((label) => ({ label, kind: 'field' }));
  }
  const keyword = /\b(struct|union|enum)$/.exec(before)?.[1];
  const names = environment.visibleNames;
  if (!keyword) return names.filter(({ label }) => /^[a-z_][\w$]*$/i.test(label));
  const prefix = `${keyword} `;
  return names
    .filter(({ label }) => label.startsWith(prefix))
    .map(({ label, kind }) => ({ label: label.slice(prefix.length), kind }));
}

/** What the word at the end of `text` could become. It neither reads nor changes the machine. */
export function completionsFor(text: string, context: Context): Completion[] {
  let start = text.length;
  while (start > 0 && /[\w$]/.test(text[start - 1])) start--;
  const word = text.slice(start).toLowerCase();
  const before = text.slice(0, start).trimEnd();
  const completions = new Map<string, Completion>();
  for (const candidate of candidatesAfter(before, word, new Environment(context))) {
    const { label } = candidate;
    const isNew = !completions.has(label);
    if (isNew && label.toLowerCase().startsWith(word))
      completions.set(label, { ...candidate, start });
  }
  return [...completions.values()];
}
