// Questions that several rules ask about a frame.
import { ENTRY_POINTS, type EntryPoint } from '../../runtime/spec/entry-points';
import type { Root } from '../analysis/exploration';
import type { Returned, Summary } from '../analysis/summaries/summary';
import type { Frame, Spot } from './rule';

/** Undefined for a root that is not known to be an entry point. */
export function entryPointOf({ kind }: Root): EntryPoint | undefined {
  return kind && ENTRY_POINTS[kind];
}

export function servesInterrupt(root: Root): boolean {
  return entryPointOf(root)?.servesInterrupt ?? false;
}

/** The entry point, as a message names it. */
export function describeRoot(root: Root): string {
  const { name } = root.graph;
  const entryPoint = entryPointOf(root);
  return entryPoint && root.kind !== name ? `the ${entryPoint.role} ${name}` : name;
}

/** Moves out of the functions that only do as they are told, to the call that is the mistake. */
export function outsideOf(isTool: (frame: Frame) => boolean, spot: Spot): Spot {
  const { caller } = spot.frame;
  if (!caller || !isTool(spot.frame)) return spot;
  return outsideOf(isTool, { frame: caller.frame, site: caller.call.site });
}

export function hasArgument({ summary }: Frame, accepts: (value: number) => boolean): boolean {
  return summary.context.arguments.some((value) => value.kind === 'number' && accepts(value.value));
}

/** Those that some path surely reaches. */
export function returnsOf({ observations }: Summary): Returned[] {
  const returns = observations.filter((observation) => observation.kind === 'return');
  return returns.filter(({ uncertain }) => !uncertain);
}
