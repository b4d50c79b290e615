import { hex } from '../support/format';
import { InputError } from '../support/input-error';

const error = (message: string): InputError => new InputError(message);

/** Everything that the debugger and its adapter refuse, in the words that the user reads. */
export const errors = {
  noProgram: () =>
    error(
      'The launch configuration needs "program" (a definition file or a module), or "commands".',
    ),
  badLaunchKey: (key: string, expected: string) =>
    error(`"${key}" in the launch configuration must be ${expected}.`),
  untrusted: (what: string) =>
    error(
      `${what} in an untrusted workspace. ` +
        'Trust the workspace, or remove it from the configuration.',
    ),
  alreadyLaunched: () =>
    error('This session has already launched a server. Restart it, or start another session.'),
  notLaunched: () => error('No server is running. Launch one first.'),
  unknownRequest: (command: string) => error(`The NetWare debugger has no "${command}" request.`),
  badArgument: (name: string, expected: string) => error(`"${name}" must be ${expected}.`),

  running: () => error('The server is running. Pause it first.'),
  rewinding: () => error('The server is going backwards. Wait for it to stop, or pause it.'),
  abended: () => error('The server has abended, and takes no commands. Step back or restart.'),
  noException: () => error('The server has not stopped on a violation or an abend.'),
  noThread: (id: number) => error(`There is no thread ${id} now.`),
  staleReference: () => error('That belongs to an earlier stop.'),
  noHistory: (reason: string) => error(reason),
  outsideHistory: (position: number, start: number, end: number) =>
    error(
      `History runs from position ${start} to ${end}, so it cannot reach ${position}. ` +
        'A larger "historyMB" keeps more.',
    ),

  badHitCount: (text: string) =>
    error(`"${text}" is no hit count. Write one such as 5, >= 5, < 3 or % 10.`),
  badPortBreakpoint: (text: string) =>
    error(
      `"${text}" names no ports. Write "port 1f7" or "port 1f0-1f7", ` +
        'then "read" or "write" if you like.',
    ),
  unknownFilter: (filter: string) => error(`There is no breakpoint filter "${filter}".`),
  badAddress: (text: string) => error(`"${text}" is no address. Write one such as 0x401000.`),
  unwritable: (address: number) => error(`Nothing can be written at 0x${hex(address, 8)}.`),
  notAssignable: (name: string) => error(`${name} is only shown here, and cannot be changed.`),
  noVariable: (name: string) => error(`There is no variable "${name}" here.`),
  jumpOutOfFunction: () =>
    error(
      'Execution can jump only within the function that it is in, ' +
        'and not during a call to NetWare.',
    ),
  noSourceText: () => error('This code has no source file. Open the Disassembly view to see it.'),
  neitherCommandNorExpression: (reason: string) =>
    error(`${reason} Type HELP for the console commands.`),
};
