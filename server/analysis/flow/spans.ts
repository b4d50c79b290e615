import type { Flag } from '../values/value';
import type { Span, Spans } from '../summaries/summary';

export const NO_TIME: Span = { time: 0, restarts: false };
export const RESTART: Span = { time: 0, restarts: true };
export const RESTART_BOTH: Spans = { interruptsOff: RESTART, cpuHeld: RESTART };
const INSTANT: Spans = { interruptsOff: NO_TIME, cpuHeld: NO_TIME };
const INSTANT_WITH_INTERRUPTS: Spans = { interruptsOff: RESTART, cpuHeld: NO_TIME };

/** Code that takes `time` and leaves the interrupt flag as `flag`. */
export function taking(time: number, flag: Flag): Spans {
  if (time === 0) return flag === 'disabled' ? INSTANT : INSTANT_WITH_INTERRUPTS;
  const span = { time, restarts: false };
  return { interruptsOff: flag === 'disabled' ? span : RESTART, cpuHeld: span };
}

export function followedBy(first: Span, second: Span): Span {
  if (second.restarts) return second;
  if (second.time === 0) return first;
  return { time: first.time + second.time, restarts: first.restarts };
}

/** What is sure when either may happen. */
export function leastOf(first: Span | undefined, second: Span): Span {
  if (!first || first === second) return second;
  return { time: Math.min(first.time, second.time), restarts: first.restarts || second.restarts };
}

export function leastOfBoth(first: Spans | undefined, second: Spans): Spans {
  if (!first || first === second) return second;
  return {
    interruptsOff: leastOf(first.interruptsOff, second.interruptsOff),
    cpuHeld: leastOf(first.cpuHeld, second.cpuHeld),
  };
}
