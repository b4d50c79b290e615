#!/usr/bin/env node
import { version } from '../../package.json';
import { printable } from '../../runtime/support/format';
import { InputError, messageOf } from '../../runtime/support/input-error';
import { EXIT_CLEAN, EXIT_UNUSABLE, type Command } from './command';

// Each command is loaded on demand, so that none pays for another's start-up.
const COMMANDS: Record<string, { summary: string; load: () => Promise<Command> }> = {
  run: {
    summary: 'Boots a server, and loads, exercises and unloads a driver',
    load: () => import('./commands/run'),
  },
  stress: {
    summary: 'Runs a driver through fault scenarios',
    load: () => import('./commands/stress'),
  },
  new: { summary: 'Writes a working driver project', load: () => import('./commands/new') },
  build: {
    summary: 'Compiles and links a module from a definition file',
    load: () => import('./commands/build'),
  },
  check: {
    summary: 'Checks a definition file, sources or a module without running',
    load: () => import('./commands/check'),
  },
  inspect: {
    summary: "Shows a module's headers, imports and exports",
    load: () => import('./commands/inspect'),
  },
  lsp: {
    summary: 'Runs the language server on standard input and output',
    load: () => import('./commands/lsp'),
  },
  dap: {
    summary: 'Runs the debug adapter on standard input and output',
    load: () => import('./commands/dap'),
  },
};

function overview(): string {
  const rows = Object.entries(COMMANDS).map(
    ([name, { summary }]) => `  ${name.padEnd(9)}${summary}`,
  );
  return [
    'Usage: nwdrv COMMAND [options]',
    '',
    ...rows,
    '',
    '"nwdrv COMMAND --help" shows its options.',
  ].join('\n');
}

async function main([name, ...args]: string[]): Promise<number> {
  if (name === undefined) {
    console.error(overview());
    return EXIT_UNUSABLE;
  }
  if (['--help', '-h', 'help', '--version'].includes(name)) {
    console.log(name === '--version' ? version : overview());
    return EXIT_CLEAN;
  }
  if (!Object.hasOwn(COMMANDS, name))
    throw new InputError(
      `There is no command "${name}". Use one of: ${Object.keys(COMMANDS).join(', ')}.`,
    );
  const command = await COMMANDS[name].load();
  if (args.includes('--help') || args.includes('-h')) {
    console.log(command.usage);
    return EXIT_CLEAN;
  }
  return command.run(args);
}

// A reader such as `head` may close the pipe early.
process.stdout.on('error', () => process.exit());

main(process.argv.slice(2)).then(
  (status) => (process.exitCode = status),
  (error: unknown) => {
    // Each command's bundle has its own copy of the class.
    const located = Boolean((error as Partial<InputError> | undefined)?.problems?.length);
    console.error(printable(`${located ? '' : 'nwdrv: '}${messageOf(error)}`));
    if (process.env.NWDRV_STACK) console.error(error);
    process.exitCode = EXIT_UNUSABLE;
  },
);
