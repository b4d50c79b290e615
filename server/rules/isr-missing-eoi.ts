import { RULES } from '../../runtime/spec/rules';
import type { Observation, Returned, Summary } from '../analysis/summaries/summary';
import { choicesOf } from '../analysis/values/value';
import { controlFlowOf, type Loop } from '../graph/control-flow';
import type { Site } from '../graph/graph';
import { describeRoot, returnsOf, servesInterrupt } from './frames';
import type { Checking, Frame, StaticRule } from './rule';

function sendsEoi(seen: Observation): boolean {
  if (seen.kind === 'routine') return seen.routine.endsInterrupt === true;
  return seen.kind === 'direct-eoi';
}

function maySendEoi(summary: Summary | undefined): boolean {
  return summary?.effect.exits.some(({ eoi }) => eoi) ?? false;
}

/** An ISR that looks for its card in a loop, and sends the EOI on finding it, is trusted to. */
function searchesInLoop({ body, calls, observations }: Summary): boolean {
  const sending = [
    ...calls.filter(({ callee }) => maySendEoi(callee)),
    ...observations.filter(sendsEoi),
  ];
  const sites = new Set<Site | undefined>(sending.map(({ site }) => site));
  const { loops, predecessors } = controlFlowOf(body);
  const sendsIn = (block: number): boolean =>
    body.blocks[block].instructions.some(({ site }) => sites.has(site));
  const sendsOnFinding = ({ head, exits }: Loop): boolean => {
    const early = exits.filter(({ from, to }) => from !== head && predecessors[to].length === 1);
    return exits.length > 1 && early.some(({ to }) => sendsIn(to));
  };
  return [...loops.values()].some((loop) => loop.blocks.some(sendsIn) || sendsOnFinding(loop));
}

function returnsZero({ value }: Returned): boolean {
  return value !== undefined && (choicesOf(value)?.includes(0) ?? false);
}

/** On a shared line, only a result of 0 claims the interrupt. */
function claims(exit: Returned): boolean {
  return exit.value === undefined || returnsZero(exit);
}

function reportReturns(frame: Frame, returns: readonly Returned[], checking: Checking): void {
  if (searchesInLoop(frame.summary)) return;
  for (const exit of returns) {
    const { site, skippedEoi } = exit;
    // The mistake is in the helper that sends it on its other paths.
    const skipping = skippedEoi?.callee
      ? returnsOf(skippedEoi.callee).filter(({ eoi }) => !eoi)
      : [];
    const inHelper = returnsZero(exit) ? skipping.filter(claims) : skipping;
    if (skippedEoi && inHelper.length > 0) {
      reportReturns(checking.enter(frame, skippedEoi), inHelper, checking);
      continue;
    }
    const message =
      `On this path ${describeRoot(frame.root)} returns with no end-of-interrupt. ` +
      RULES['isr-missing-eoi'].fix;
    checking.report({ frame, site, message });
  }
}

function lastOf(returns: readonly Returned[]): Returned {
  const position = ({ site }: Returned): number => site.line ?? site.offset ?? 0;
  return returns.reduce((last, exit) => (position(exit) >= position(last) ? exit : last));
}

export const isrMissingEoi: StaticRule = {
  visit(frame, checking) {
    const { root, summary } = frame;
    if (frame.caller || !servesInterrupt(root)) return;
    const ownsLine = root.registrations.every(({ shared }) => shared === false);
    const neverSends = !maySendEoi(summary);
    const hasOpenResult = ({ value }: Returned): boolean =>
      value !== undefined && !choicesOf(value);
    const mayClaim = (exit: Returned): boolean =>
      claims(exit) || (neverSends && hasOpenResult(exit));
    const missing = returnsOf(summary).filter((exit) => !exit.eoi && (ownsLine || mayClaim(exit)));
    if (missing.length === 0) return;
    // An ISR that never sends it has one bug, however many returns it has.
    reportReturns(frame, neverSends ? [lastOf(missing)] : missing, checking);
  },
};
