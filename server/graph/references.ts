// The symbols that a function names, whether or not any path gets there.
import { findRoutine, isRoutineName } from '../../runtime/spec/routines';
import type { Body, Expression, Site } from './graph';
import { calleeOf, forEachExpression, forEachStep } from './walk';

export interface Reference {
  symbol: string;
  isCall: boolean;
  site?: Site;
  spelled: boolean;
}

/** Each symbol stands once in a list. */
export interface Names {
  called: readonly string[];
  /** Those whose address it uses. */
  named: readonly string[];
  /** The OS routines among `named`. */
  routinesNamed: readonly string[];
  /** It calls through a pointer, or schedules an event. */
  runsCode: boolean;
}

const namesByBody = new WeakMap<Body, Names>();

export function namesIn(body: Body): Names {
  let names = namesByBody.get(body);
  if (!names) {
    names = findNames(body);
    namesByBody.set(body, names);
  }
  return names;
}

function findNames(body: Body): Names {
  const called = new Set<string>();
  const named = new Set<string>();
  let runsCode = false;
  const noteName = (expression: Expression): void => {
    if (expression.kind === 'symbol') named.add(expression.name);
  };
  forEachStep(body, (step) => {
    forEachExpression(step, noteName);
    if (step.op !== 'call') return;
    const callee = calleeOf(step);
    if (callee !== undefined) called.add(callee);
    if (callee === undefined || findRoutine(callee)?.schedules) runsCode = true;
  });
  const routinesNamed = [...named].filter(isRoutineName);
  return { called: [...called], named: [...named], routinesNamed, runsCode };
}

export function referencesOf(body: Body): Reference[] {
  const references: Reference[] = [];
  forEachStep(body, (step) => {
    if (step.op === 'call' && step.target.kind === 'symbol') {
      const site = step.nameSite ?? step.site;
      const spelled = step.nameSite !== undefined;
      references.push({ symbol: step.target.name, isCall: true, site, spelled });
    }
    forEachExpression(step, (expression) => {
      if (expression.kind !== 'symbol') return;
      const site = expression.site ?? (step.op === 'stop' ? undefined : step.site);
      const spelled = expression.spelled === true;
      references.push({ symbol: expression.name, isCall: false, site, spelled });
    });
  });
  return references;
}
