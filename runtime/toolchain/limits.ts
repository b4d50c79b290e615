import type { Problem } from '../support/input-error';
import { MEGABYTE } from '../support/text-file';

export const MAX_INPUTS = 1000;
/** Words in a definition file together with its `@file` lists. */
export const MAX_DEFINITION_ITEMS = 200_000;
export const MAX_LIST_DEPTH = 16;
export const MAX_INCLUDE_DEPTH = 200;
/** What the macros of one line may expand to. */
export const MAX_MACRO_TOKENS = 10_000_000;
/** All the source text of one build. */
export const MAX_SOURCE_BYTES = 64 * MEGABYTE;
export const MAX_COMPILE_SECONDS = 60;
/** Enforced on Linux, where a process's size is cheap to read. */
export const MAX_COMPILER_MEMORY = 1024 * MEGABYTE;
/** Past this many, more problems from one file help nobody. */
export const MAX_PROBLEMS = 100;

/**
 * Warnings get only half of the room, so that they cannot crowd out the error that stops a build.
 */
export function hasRoomFor(problem: Problem, problems: readonly Problem[]): boolean {
  return problems.length < (problem.severity === 'error' ? MAX_PROBLEMS : MAX_PROBLEMS / 2);
}
