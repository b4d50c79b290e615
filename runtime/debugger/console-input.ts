import { CONSOLE_COMMANDS, matchCommand } from '../kernel/console/command-list';

const FIRST_WORDS = new Set(CONSOLE_COMMANDS.map(({ name }) => name.split(' ')[0].toUpperCase()));

/**
 * Whether a line typed in the Debug Console goes to the server, and is not a C expression: its first word is a
 * command or a script, or a prompt is waiting. A line that starts with a parenthesis is always an expression.
 */
export function isForServer(line: string, promptWaiting: boolean): boolean {
  const text = line.trim();
  if (text.startsWith('(')) return false;
  const [firstWord] = /^"[^"]*"|^\S*/.exec(text)!;
  return promptWaiting || FIRST_WORDS.has(firstWord.toUpperCase()) || /\.ncf"?$/i.test(firstWord);
}

/** The reply to a HELP command, which needs no server and so need not wait for one. */
export function helpFor(line: string): string[] {
  const { command, rest = '' } = matchCommand(line) ?? {};
  return command?.name === 'HELP'
    ? commandsStartingWith(rest).flatMap(({ usage, summary }) => [usage, `    ${summary}`])
    : [];
}

/** The commands that start with the text. */
export function commandsStartingWith(text: string): (typeof CONSOLE_COMMANDS)[number][] {
  return CONSOLE_COMMANDS.filter(({ name }) =>
    name.toUpperCase().startsWith(text.trimStart().toUpperCase()),
  );
}
