// What the two rules about time have in common.
import type { Overrun } from '../analysis/summaries/summary';
import type { Expression } from '../graph/graph';
import { forEachExpression, forEachStep } from '../graph/walk';
import { hasArgument } from './frames';
import type { Frame, Spot } from './rule';

/** Whether the function has the count in its own code, where a small argument only seems to fit. */
function spellsOut({ graph }: Frame, turns: number): boolean {
  let isFound = false;
  const look = (part: Expression): void => {
    if (part.kind === 'constant' && Math.abs(part.value - turns) <= 1) isFound = true;
  };
  forEachStep(graph.body, (step) => forEachExpression(step, look));
  return isFound;
}

/** A delay routine is not at fault for the count that it is given, so this finds who gave it. */
export function spotOfOverrun({ reason, turns = 0, site }: Overrun, frame: Frame): Spot {
  const setsCount = (value: number): boolean =>
    value > 1 && (turns % value === 0 || Math.abs(turns - value) === 1);
  let spot = { frame, site };
  if (reason !== 'loop' || !hasArgument(frame, setsCount) || spellsOut(frame, turns)) return spot;
  while (spot.frame.caller && hasArgument(spot.frame, setsCount)) {
    const { frame: caller, call } = spot.frame.caller;
    spot = { frame: caller, site: call.site };
    const passed = call.instruction.arguments;
    if (passed.some((part) => part.kind === 'constant' && setsCount(part.value))) break;
  }
  return spot;
}

/** Names the loop in `frame`, as it is seen from the spot. */
export function describeLoop(frame: Frame, spot: Spot): string {
  return spot.frame === frame ? 'This loop' : `For this call, a loop in ${frame.graph.name}`;
}

export function describeLength(time: number, limit: number): string {
  return `at least ${milliseconds(time)}; the limit is ${milliseconds(limit)}`;
}

function milliseconds(nanoseconds: number): string {
  return `${Math.floor(nanoseconds / 10_000) / 100} ms`;
}
