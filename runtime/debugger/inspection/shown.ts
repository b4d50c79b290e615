import type { Variable } from '../../debuginfo/contract';
import type { RegisterView } from '../../devices/contract';
import { printable } from '../../support/format';
import { errors } from '../errors';

/** A fact about the machine, in the form of a variable that cannot be changed. */
export function shown(name: string, text: string, children: Variable[] = []): Variable {
  return {
    name: printable(name),
    text: printable(text),
    typeName: '',
    available: true,
    indexedCount: 0,
    namedCount: children.length,
    children: () => children,
    assign: () => {
      throw errors.notAssignable(name);
    },
  };
}

export function shownViews(views: readonly RegisterView[]): Variable[] {
  return views.map(({ name, value, children = [] }) => shown(name, value, shownViews(children)));
}

/**
 * The same value under another name or with other parts. A variable's members may be getters, so
 * they are not spread.
 */
export function altered(variable: Variable, changes: Partial<Variable>): Variable {
  return Object.create(variable, Object.getOwnPropertyDescriptors(changes)) as Variable;
}
