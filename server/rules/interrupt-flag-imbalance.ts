import type { Flag } from '../analysis/values/value';
import type { Exit, Returned, Summary } from '../analysis/summaries/summary';
import { choicesOf, isNonzero, type Value } from '../analysis/values/value';
import { returnsOf, type Checking, type Frame, type StaticRule } from './rule';

/** The state in which the function should not leave the flag. */
function changedFlag(summary: Summary): Flag {
  return summary.context.flag === 'disabled' ? 'enabled' : 'disabled';
}

function isRestoredElsewhere(summary: Summary, { cause }: Returned): boolean {
  return summary.records.some(
    (record) => record.kind === 'flag-restored' && record.cause === cause?.site,
  );
}

/** The returns that skip a restore which other paths make. A function that always leaves the flag changed has none. */
function strayReturns(summary: Summary): Returned[] {
  const changed = changedFlag(summary);
  const { exits } = summary.effect;
  if (
    exits.length < 2 ||
    !exits.some(
      ({ flag }) => flag !== changed && (flag !== 'unknown' || summary.context.flag === 'unknown'),
    )
  )
    return [];
  return returnsOf(summary).filter((exit) => {
    const callee = exit.cause?.call?.callee;
    return (
      exit.flag === changed &&
      (isRestoredElsewhere(summary, exit) ||
        (callee && changedFlag(callee) === changed && strayReturns(callee).length > 0))
    );
  });
}

function differ(first: Value | undefined, second: Value | undefined): boolean {
  if (!first || !second) return false;
  const [mine, theirs] = [choicesOf(first), choicesOf(second)];
  if (mine && theirs) return !mine.some((choice) => theirs.includes(choice));
  return (
    (mine?.every((choice) => choice === 0) === true && isNonzero(second)) ||
    (theirs?.every((choice) => choice === 0) === true && isNonzero(first))
  );
}

/** A helper may return with the flag either way if its caller can tell which, as with a lock that may not be had. */
function canBeToldApart(first: Exit, second: Exit): boolean {
  if (
    first.value &&
    second.value &&
    (!choicesOf(first.value) || !choicesOf(second.value) || differ(first.value, second.value))
  )
    return true;
  if (
    (['arguments', 'registers'] as const).some((list) =>
      first[list].some((value, index) => differ(value, second[list][index])),
    )
  )
    return true;
  return [...first.facts].some(([cell, { value }]) => differ(value, second.facts.get(cell)?.value));
}

function reportStrays(frame: Frame, checking: Checking): void {
  const { summary, graph } = frame;
  // A save that is overwritten is the mistake, and is reported where it happens.
  if (summary.observations.some(({ kind }) => kind === 'flags-overwritten')) return;
  for (const stray of strayReturns(summary)) {
    const cause = stray.cause!;
    if (cause.call && !isRestoredElsewhere(summary, stray)) {
      reportStrays(checking.enter(frame, cause.call), checking);
      continue;
    }
    // A return that good paths also take is not the mistake.
    const isShared = returnsOf(summary).some(
      (other) => other.end === stray.end && other.flag !== stray.flag,
    );
    const what = isShared
      ? `Interrupts are ${stray.flag} here, and only some paths through ${graph.name} restore them`
      : `${graph.name} returns here with interrupts ${stray.flag}, but restores them on other paths`;
    checking.report({
      frame,
      site: isShared ? cause.site : stray.site,
      message: `${what}. Restore the flag on every path.`,
      related: [
        isShared
          ? { site: stray.site, message: `Returns with interrupts still ${stray.flag}` }
          : { site: cause.site, message: `Interrupts are ${stray.flag} here` },
      ],
    });
  }
}

export const interruptFlagImbalance: StaticRule = {
  id: 'interrupt-flag-imbalance',
  observe: {
    'flags-overwritten'({ site }, frame, { report }) {
      const message =
        'This overwrites saved flags that have not been restored, so interrupts will stay disabled. Give each nested save its own variable.';
      report({ frame, site, message });
    },
  },
  visit(frame, checking) {
    const { exits } = frame.summary.effect;
    if (exits.length < 2) return;
    const changed = changedFlag(frame.summary);
    const confuses = exits.some(
      (first) =>
        first.flag === changed &&
        exits.some((second) => second.flag !== changed && !canBeToldApart(first, second)),
    );
    if (confuses || !frame.caller) reportStrays(frame, checking);
  },
};
