import { basename, join } from 'node:path';
import { InputError } from '../../../runtime/support/input-error';
import { EXIT_CLEAN, parseOptions } from '../command';
import { createProject, TEMPLATES, type Template } from '../new-project';

export const usage = `Usage: nwdrv new DIR [options]

Writes a working driver project into DIR. It never overwrites a file.

  --template ata|ramdisk  An interrupt-driven ATA driver (the default), or a RAM disk
  --name NAME             The name of the module and its files, up to 8 characters (default: the template's)`;

function shellWord(text: string): string {
  return /^[\w./\\:-]+$/.test(text) ? text : `"${text}"`;
}

export async function run(args: string[]): Promise<number> {
  const { values, positionals } = parseOptions('new', args, {
    template: { type: 'string', default: 'ata' },
    name: { type: 'string' },
  });
  const [folder] = positionals;
  if (positionals.length !== 1 || folder === '')
    throw new InputError('Name one folder for the project, as in "nwdrv new my-driver".');
  const name = basename(createProject(folder, values.template, values.name), '.c');
  const loadArguments = TEMPLATES[values.template as Template].args;
  const command = [
    'nwdrv',
    'run',
    join(folder, `${name}.def`),
    ...(loadArguments ? ['--args', loadArguments] : []),
  ];
  console.log(
    `Wrote ${name}.c and ${name}.def in ${folder}. ` +
      'Open the folder in VS Code and press F5, or run:\n',
  );
  console.log(`  ${command.map(shellWord).join(' ')}`);
  return EXIT_CLEAN;
}
