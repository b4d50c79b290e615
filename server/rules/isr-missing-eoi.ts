import { RULES } from '../../runtime/spec/rules';
import { controlFlowOf } from '../graph/control-flow';
import type { Site } from '../graph/graph';
import type { Returned, Summary } from '../analysis/summaries/summary';
import { choicesOf } from '../analysis/values/value';
import { describeRoot, returnsOf, type Checking, type Frame, type StaticRule } from './rule';

/** An ISR that looks for its card in a loop, and sends the EOI on finding it, is not proven ever to find none. */
function searchesInLoop({ body, calls, observations }: Summary): boolean {
  const sends = new Set<Site | undefined>(
    [
      ...calls.filter(({ callee }) => callee?.effect.exits.some((exit) => exit.eoi)),
      ...observations.filter(
        (seen) =>
          seen.kind === 'direct-eoi' ||
          (seen.kind === 'routine' && seen.name === 'CDoEndOfInterrupt'),
      ),
    ].map(({ site }) => site),
  );
  const { loops, predecessors } = controlFlowOf(body);
  const sendsIn = (block: number): boolean =>
    body.blocks[block].instructions.some((step) => sends.has(step.site));
  return [...loops.values()].some(
    ({ head, blocks, exits }) =>
      blocks.some(sendsIn) ||
      exits.some(
        ({ from, to }) =>
          from !== head && exits.length > 1 && predecessors[to].length === 1 && sendsIn(to),
      ),
  );
}

/** On a shared line, only a result of 0 claims the interrupt. */
function claims({ value }: Returned): boolean {
  return value === undefined || choicesOf(value)?.includes(0) === true;
}

function reportReturns(frame: Frame, returns: readonly Returned[], checking: Checking): void {
  if (searchesInLoop(frame.summary)) return;
  for (const { site, skippedEoi, value } of returns) {
    // The mistake is in the helper that sends it on its other paths.
    const inner = skippedEoi?.callee
      ? returnsOf(skippedEoi.callee).filter((exit) => !exit.eoi)
      : [];
    const passedOn = inner.filter((exit) => claims(exit));
    const claimed = value !== undefined && choicesOf(value)?.includes(0) === true;
    if (skippedEoi && (claimed ? passedOn : inner).length > 0) {
      reportReturns(checking.enter(frame, skippedEoi), claimed ? passedOn : inner, checking);
      continue;
    }
    const message = `On this path ${describeRoot(frame.root)} returns with no end-of-interrupt. ${RULES['isr-missing-eoi'].fix}`;
    checking.report({ frame, site, message });
  }
}

export const isrMissingEoi: StaticRule = {
  id: 'isr-missing-eoi',
  visit(frame, checking) {
    if (frame.caller || frame.root.kind !== 'ISR') return;
    const returns = returnsOf(frame.summary);
    const ownsLine = frame.root.registrations.every(
      (registration) => registration.shared === false,
    );
    const neverSends = !frame.summary.effect.exits.some((exit) => exit.eoi);
    const mayClaim = (exit: Returned): boolean =>
      claims(exit) || (neverSends && exit.value !== undefined && !choicesOf(exit.value));
    const missing = returns.filter((exit) => !exit.eoi && (ownsLine || mayClaim(exit)));
    // An ISR that never sends it has one bug, however many returns it has.
    const last = missing.reduce(
      (a, b) =>
        (b.site.line ?? b.site.offset ?? 0) >= (a.site.line ?? a.site.offset ?? 0) ? b : a,
      missing[0],
    );
    if (missing.length > 0) reportReturns(frame, neverSends ? [last] : missing, checking);
  },
};
