// What a rule is given, and what it can say.
import type { NetWareVersion } from '../../runtime/spec/levels';
import type { Root } from '../analysis/exploration';
import type { FunctionCall, Machine, Observation, Summary } from '../analysis/summaries/summary';
import type { FunctionGraph, Site } from '../graph/graph';

/** A function, as it is reached from one root along one chain of calls. */
export interface Frame extends Pick<Machine, 'eoi' | 'mask'> {
  root: Root;
  graph: FunctionGraph;
  summary: Summary;
  /** The chain passes a branch that the checker cannot see through, or starts at a guess. */
  uncertain: boolean;
  caller?: { frame: Frame; call: FunctionCall };
}

/** A site of the frame's function. */
export interface Spot {
  frame: Frame;
  site: Site;
}

export interface Report extends Spot {
  message: string;
  /** Other places that explain it, in the same frame unless they name another. */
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

export type Observer<Seen> = (observation: Seen, frame: Frame, checking: Checking) => void;

export interface StaticRule {
  /** Called for each observation of a kind, with each kind of entry point that surely reaches it. */
  observe?: { [Kind in Observation['kind']]?: Observer<Observation & { kind: Kind }> };
  /** Called for each frame. */
  visit?(frame: Frame, checking: Checking): void;
}
