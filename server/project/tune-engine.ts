import { setFlagsFromString } from 'node:v8';

/** For a process whose only job is checking. */
export function tuneEngine(): void {
  // Each edit leaves garbage, and by default V8 lets the heap grow fourfold before it collects.
  setFlagsFromString('--heap-growing-percent=30');
  // The checker has no hot loop, so inlining costs the compiler more time than it saves.
  setFlagsFromString('--no-turbo-inlining');
  // Most values die young, though some from the same line of code last as long as a summary.
  setFlagsFromString('--no-allocation-site-pretenuring');
}

/** For a process that checks once, and ends before most optimised code repays its compilation. */
export function tuneEngineForOneCheck(): void {
  tuneEngine();
  setFlagsFromString('--interrupt-budget=150000');
  setFlagsFromString('--semi-space-growth-factor=16');
}
