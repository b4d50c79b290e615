import type { RuleId } from '../../runtime/spec/rules';
import type { Root } from '../analysis/exploration';
import type { FunctionGraph, Site } from '../analysis/graph';
import type { Machine } from '../analysis/state';
import type { FunctionCall, Observation, Summary } from '../analysis/summary';
import type { NetWareVersion } from '../../runtime/spec/levels';

/** A function, as it is reached from one root along one chain of calls. */
export interface Frame extends Pick<Machine, 'eoi' | 'mask'> {
  root: Root;
  graph: FunctionGraph;
  summary: Summary;
  /** The chain passes a branch that the checker cannot see through. */
  doubtful: boolean;
  caller?: { frame: Frame; call: FunctionCall };
}

export interface Report {
  frame: Frame;
  /** All sites are those of `frame`'s function. */
  site: Site;
  message: string;
  related?: { site: Site; message: string }[];
  fix?: { title: string; text: string };
}

export interface Checking {
  netware: NetWareVersion;
  report(report: Report): void;
  /** The frame of a function that `frame` calls. */
  enter(frame: Frame, call: FunctionCall): Frame;
}

export interface StaticRule {
  id: RuleId;
  /** Called for each observation of a kind, with each kind of entry point that reaches it. */
  observe?: {
    [Kind in Observation['kind']]?: (observation: Observation & { kind: Kind }, frame: Frame, checking: Checking) => void;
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

export function returnsOf(summary: Summary): (Observation & { kind: 'return' })[] {
  return summary.observations.filter((observation) => observation.kind === 'return').filter((observation) => !observation.doubtful);
}

export function milliseconds(nanoseconds: number): string {
  return `${Math.floor(nanoseconds / 10_000) / 100} ms`;
}
