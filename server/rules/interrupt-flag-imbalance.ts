import { findCell } from '../analysis/memory/cells';
import type { Exit, Returned, Summary } from '../analysis/summaries/summary';
import { intersection, isEmpty } from '../analysis/values/number-set';
import { choicesOf, numbersOf, type Flag, type Value } from '../analysis/values/value';
import { returnsOf } from './frames';
import type { Checking, Frame, StaticRule } from './rule';

/** The state in which the function should not leave the flag. */
function changedFlag(summary: Summary): Flag {
  return summary.context.flag === 'disabled' ? 'enabled' : 'disabled';
}

function isRestoredElsewhere({ restored }: Summary, { cause }: Returned): boolean {
  return cause !== undefined && restored.includes(cause.site);
}

function sometimesRestores(summary: Summary): boolean {
  const { context, effect } = summary;
  const restores = ({ flag }: Exit): boolean =>
    flag === 'unknown' ? context.flag === 'unknown' : flag !== changedFlag(summary);
  return effect.exits.length > 1 && effect.exits.some(restores);
}

/** The returns that skip a restore which other paths make, here or in a helper. */
function strayReturns(summary: Summary): Returned[] {
  if (!sometimesRestores(summary)) return [];
  const changed = changedFlag(summary);
  const comesFromStray = ({ cause }: Returned): boolean => {
    const callee = cause?.call?.callee;
    if (!callee || changedFlag(callee) !== changed) return false;
    return strayReturns(callee).length > 0;
  };
  const unrestored = returnsOf(summary).filter(({ flag }) => flag === changed);
  return unrestored.filter((exit) => isRestoredElsewhere(summary, exit) || comesFromStray(exit));
}

function differ(first: Value | undefined, second: Value | undefined): boolean {
  if (!first || !second) return false;
  return isEmpty(intersection(numbersOf(first), numbersOf(second)));
}

function anyDiffers(first: readonly Value[], second: readonly Value[]): boolean {
  return first.some((value, index) => differ(value, second[index]));
}

/** A result that is not one of a few constants is trusted to say which way it went. */
function resultsMayDiffer({ value: first }: Exit, { value: second }: Exit): boolean {
  if (!first || !second) return false;
  return !choicesOf(first) || !choicesOf(second) || differ(first, second);
}

/** A helper may return with the flag either way if its caller can tell which, as a try-lock does. */
function canBeToldApart(first: Exit, second: Exit): boolean {
  return (
    resultsMayDiffer(first, second) ||
    anyDiffers(first.arguments, second.arguments) ||
    anyDiffers(first.registers, second.registers) ||
    first.cells.some((cell) => differ(cell.value, findCell(second.cells, cell)?.value))
  );
}

function confusesCaller(summary: Summary): boolean {
  const { exits } = summary.effect;
  const changing = exits.filter(({ flag }) => flag === changedFlag(summary));
  const others = exits.filter((exit) => !changing.includes(exit));
  return changing.some((first) => others.some((second) => !canBeToldApart(first, second)));
}

function reportStrays(frame: Frame, checking: Checking): void {
  const { summary } = frame;
  // A save that is overwritten is the mistake, and is reported where it happens.
  if (summary.observations.some(({ kind }) => kind === 'flags-overwritten')) return;
  for (const stray of strayReturns(summary)) {
    const call = stray.cause!.call;
    if (call && !isRestoredElsewhere(summary, stray))
      reportStrays(checking.enter(frame, call), checking);
    else reportStray(frame, stray, checking);
  }
}

function reportStray(frame: Frame, stray: Returned, { report }: Checking): void {
  const { name } = frame.graph;
  const { flag, end, site } = stray;
  const change = stray.cause!.site;
  const fix = 'Restore the flag on every path.';
  // A return that good paths also take is not the mistake.
  if (returnsOf(frame.summary).some((other) => other.end === end && other.flag !== flag)) {
    return report({
      frame,
      site: change,
      message: `Interrupts are ${flag} here, and only some paths through ${name} restore them. ${fix}`,
      related: [{ site, message: `Returns with interrupts still ${flag}` }],
    });
  }
  report({
    frame,
    site,
    message: `${name} returns here with interrupts ${flag}, but restores them on other paths. ${fix}`,
    related: [{ site: change, message: `Interrupts are ${flag} here` }],
  });
}

export const interruptFlagImbalance: StaticRule = {
  observe: {
    'flags-overwritten'({ site }, frame, { report }) {
      const message =
        'This overwrites saved flags that have not been restored, so interrupts will stay ' +
        'disabled. Give each nested save its own variable.';
      report({ frame, site, message });
    },
  },
  visit(frame, checking) {
    const { summary, caller } = frame;
    if (summary.effect.exits.length < 2) return;
    if (!caller || confusesCaller(summary)) reportStrays(frame, checking);
  },
};
