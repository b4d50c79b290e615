/** A place in a user's file. Lines and columns count from 1. */
export interface FilePlace {
  file: string;
  line?: number;
  column?: number;
}

export interface Problem extends FilePlace {
  severity: 'error' | 'warning';
  message: string;
}

/** The form that compilers use, so one problem matcher reads everything we print. */
export function formatProblem(problem: Problem): string {
  const place = [problem.file, problem.line, problem.column]
    .filter((part) => part !== undefined)
    .join(':');
  return `${place}: ${problem.severity}: ${problem.message}`;
}

/**
 * Input that cannot be used. Its message says what is wrong and how to fix it, and is shown with no
 * stack.
 */
export class InputError extends Error {
  readonly problems: readonly Problem[];

  constructor(cause: string | readonly Problem[]) {
    super(typeof cause === 'string' ? cause : cause.map(formatProblem).join('\n'));
    this.problems = typeof cause === 'string' ? [] : cause;
  }

  static at(place: FilePlace, message: string): InputError {
    return new InputError([{ ...place, severity: 'error', message }]);
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
