import {
  commandsStartingWith,
  CONSOLE_COMMANDS,
  matchCommand,
} from '../kernel/console/command-list';

const FIRST_WORDS = new Set(CONSOLE_COMMANDS.map(({ name }) => name.split(' ')[0].toUpperCase()));

/**
 * Whether a line typed in the Debug Console goes to the server, and is not a C expression: its
 * first word is a command or a script, or a prompt is waiting. A line that starts with a
 * parenthesis is always an expression.
 */
export function isForServer(line: string, promptWaiting: boolean): boolean {
  const text = line.trim();
  if (text.startsWith('(')) return false;
  const [firstWord] = /^"[^"]*"|^\S*/.exec(text)!;
  return promptWaiting || FIRST_WORDS.has(firstWord.toUpperCase()) || /\.ncf"?$/i.test(firstWord);
}

/** The reply to a HELP command, which needs no server and so need not wait for one. */
export function helpFor(line: string): string[] {
  const match = matchCommand(line);
  if (match?.command.name !== 'HELP') return [];
  return commandsStartingWith(match.rest).flatMap(({ usage, summary }) => [
    usage,
    `    ${summary}`,
  ]);
}
