import { InputError, type Problem } from '../../runtime/support/input-error';
import type { DefinitionProblem, Span } from '../../runtime/toolchain/project/definition';
import type { Site } from '../graph/graph';

/** Puts `text` in place of `site`. */
export interface Edit {
  site: Site;
  text: string;
}

export interface Fix {
  title: string;
  edits: Edit[];
}

/** A fault that stops the build or is worth a warning from it, as opposed to a broken rule. */
export interface BuildProblem {
  site: Site;
  severity: Problem['severity'];
  message: string;
  fix?: Fix;
}

export function siteOfSpan({ file, line, column, length }: Span): Site {
  return { file, line, column, endLine: line, endColumn: column + length };
}

export function insertion(file: string, line: number, column: number, text: string): Edit {
  return { site: siteOfSpan({ file, line, column, length: 0 }), text };
}

export function buildProblemOf(problem: Problem | DefinitionProblem): BuildProblem {
  const { file, line, column, severity, message } = problem;
  if (!('length' in problem)) return { site: { file, line, column }, severity, message };
  const site = siteOfSpan(problem);
  const text = problem.replacement;
  if (text === undefined) return { site, severity, message };
  return { site, severity, message, fix: { title: `Change to ${text}`, edits: [{ site, text }] } };
}

/** The problems that a failed build threw, in `file` if it names no place. Rethrows any other. */
export function problemsIn(error: unknown, file: string): readonly Problem[] {
  if (!(error instanceof InputError)) throw error;
  if (error.problems.length > 0) return error.problems;
  return [{ file, severity: 'error', message: error.message }];
}
