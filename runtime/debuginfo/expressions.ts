import type { Context, Variable } from './contract';
import { Compiled } from './expression/compiled';
import { Evaluator } from './expression/evaluator';
import { Environment } from './values/environment';
import { variableOf } from './variable';

export { completionsFor } from './expression/completion';

/**
 * A C expression that can be evaluated many times, in any frame. Its methods throw an InputError
 * that says what is wrong, and where.
 */
export interface Expression {
  readonly text: string;
  evaluate(context: Context): Variable;
  isTrue(context: Context): boolean;
}

/** Throws an InputError if the syntax is wrong. Names are looked up only when it is evaluated. */
export function compileExpression(text: string): Expression {
  const compiled = new Compiled(text);
  return {
    text,
    evaluate(context) {
      const environment = new Environment(context);
      const tree = compiled.treeIn(environment);
      const value = new Evaluator(environment, text).evaluate(tree);
      // Evaluating the result's expression must not repeat an assignment.
      return variableOf(
        environment,
        text.trim(),
        value,
        compiled.assigns ? undefined : text.trim(),
      );
    },
    isTrue(context) {
      const environment = new Environment(context);
      return new Evaluator(environment, text).isTrue(compiled.treeIn(environment));
    },
  };
}

export function evaluate(text: string, context: Context): Variable {
  return compileExpression(text).evaluate(context);
}
