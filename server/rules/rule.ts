import type { RuleId } from '../../runtime/spec/rules';
import type { Root } from '../analysis/exploration';
import type { FunctionGraph, Site } from '../graph/graph';
import type { Machine } from '../analysis/summaries/summary';
import type { FunctionCall, Observation, Overrun, Summary } from '../analysis/summaries/summary';
import type { NetWareVersion } from '../../runtime/spec/levels';

/** A function, as it is reached from one root along one chain of calls. */
export interface Frame extends Pick<Machine, 'eoi' | 'mask'> {
  root: Root;
  graph: FunctionGraph;
  summary: Summary;
  /** The chain passes a branch that the checker cannot see through. */
  uncertain: boolean;
  caller?: { frame: Frame; call: FunctionCall };
}

export interface Report {
  frame: Frame;
  /** All sites are those of `frame`'s function, unless they name another frame. */
  site: Site;
  message: string;
  related?: { frame?: Frame; site: Site; message: string }[];
  fix?: { title: string; text: string };
  /** Reports with the same origin are one bug. The first is the finding, and lists the others. */
  origin?: Site;
}

export interface Checking {
  netware: NetWareVersion;
  report(report: Report): void;
  /** Says what may be wrong, where it cannot be known. */
  note(report: Report): void;
  /** Whether the driver, anywhere, calls this function with interrupts disabled. */
  isCalledWithInterruptsOff(symbol: string): boolean;
  /** The frame of a function that `frame` calls. */
  enter(frame: Frame, call: FunctionCall): Frame;
}

export interface StaticRule {
  id: RuleId;
  /** Called for each observation of a kind, with each kind of entry point that reaches it. */
  observe?: {
    [Kind in Observation['kind']]?: (
      observation: Observation & { kind: Kind },
      frame: Frame,
      checking: Checking,
    ) => void;
  };
  /** Called for each frame. */
  visit?(frame: Frame, checking: Checking): void;
}

/** The entry point, as a message names it. */
export function describeRoot({ kind, graph }: Root): string {
  if (!kind || kind === graph.name) return graph.name;
  const role =
    kind === 'NoSleepTimeOut'
      ? 'no-sleep AES routine'
      : kind === 'SleepTimeOut'
        ? 'sleeping AES routine'
        : kind === 'ISR'
          ? kind
          : `${kind} routine`;
  return `the ${role} ${graph.name}`;
}

/** Moves a place out of the functions that only do as their callers say, to the call that is the mistake. */
export function outsideOf(
  isTool: (frame: Frame) => boolean,
  frame: Frame,
  site: Site,
): Pick<Report, 'frame' | 'site'> {
  return frame.caller && isTool(frame)
    ? outsideOf(isTool, frame.caller.frame, frame.caller.call.site)
    : { frame, site };
}

export function hasArgument({ summary }: Frame, accepts: (value: number) => boolean): boolean {
  return summary.context.arguments.some((value) => value.kind === 'number' && accepts(value.value));
}

/** A delay routine is not at fault for the count that it is given. `subject` names the loop, as seen from the place. */
export function placeOfOverrun(
  { reason, turns = 0, site }: Overrun,
  frame: Frame,
): Pick<Report, 'frame' | 'site'> & { subject: string } {
  const setsCount = (value: number): boolean =>
    value > 1 && (turns % value === 0 || Math.abs(turns - value) === 1);
  let place = { frame, site };
  while (reason === 'loop' && place.frame.caller && hasArgument(place.frame, setsCount)) {
    const { frame: caller, call } = place.frame.caller;
    place = { frame: caller, site: call.site };
    if (
      call.instruction.arguments.some(
        (argument) => argument.kind === 'constant' && setsCount(argument.value),
      )
    )
      break;
  }
  return {
    ...place,
    subject: place.frame === frame ? 'This loop' : `For this call, a loop in ${frame.graph.name}`,
  };
}

export function returnsOf(summary: Summary): (Observation & { kind: 'return' })[] {
  return summary.observations
    .filter((observation) => observation.kind === 'return')
    .filter((observation) => !observation.uncertain);
}

export function milliseconds(nanoseconds: number): string {
  return `${Math.floor(nanoseconds / 10_000) / 100} ms`;
}
