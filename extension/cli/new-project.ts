import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { assetPath } from '../../runtime/support/assets';
import { findFile } from '../../runtime/support/dos-path';
import { InputError, messageOf } from '../../runtime/support/input-error';

/** Each is an example, with the arguments that load it on the default machine. */
export const TEMPLATES = { ata: { args: 'port=1f0 int=e' }, ramdisk: { args: '' } };
export type Template = keyof typeof TEMPLATES;

const DOS_DEVICE = /^(con|prn|aux|nul|com\d|lpt\d)$/i;
const COMPILE_FLAGS = [
  '--target=i386-none-elf',
  '-march=i486',
  '-ffreestanding',
  '-Wall',
  '-Iinclude',
];

function buildTasks(name: string): string {
  const task = {
    label: `Build ${name}`,
    type: 'netware',
    program: `${name}.def`,
    problemMatcher: '$nwdrv',
    group: { kind: 'build', isDefault: true },
  };
  return `${JSON.stringify({ version: '2.0.0', tasks: [task] }, null, 2)}\n`;
}

function projectFiles(template: Template, name: string): Record<string, string> {
  const example = (file: string): string =>
    readFileSync(assetPath('examples', template, file), 'utf8');
  const renamed = (file: string): string =>
    example(file).replace(new RegExp(`\\b${template}\\b`, 'g'), name);
  // The extension's folder changes with each update, so editors get headers of their own.
  const headers = readdirSync(assetPath('include')).filter((file) => file.endsWith('.h'));
  return {
    [`${name}.c`]: example(`${template}.c`),
    [`${name}.def`]: renamed(`${template}.def`),
    '.vscode/launch.json': renamed('.vscode/launch.json'),
    '.vscode/tasks.json': buildTasks(name),
    'compile_flags.txt': `${COMPILE_FLAGS.join('\n')}\n`,
    ...Object.fromEntries(
      headers.map((file) => [`include/${file}`, readFileSync(assetPath('include', file), 'utf8')]),
    ),
  };
}

/** Writes all the files or none. */
function writeFiles(folder: string, files: Record<string, string>): void {
  const created: string[] = [];
  try {
    for (const [file, text] of Object.entries(files)) {
      const path = join(folder, file);
      const firstNewFolder = mkdirSync(dirname(path), { recursive: true });
      if (firstNewFolder) created.push(firstNewFolder);
      writeFileSync(path, text, { flag: 'wx' });
      created.push(path);
    }
  } catch (error) {
    for (const path of created) rmSync(path, { recursive: true, force: true });
    throw new InputError(
      `Cannot write the project in ${folder} (${messageOf(error)}). Choose another folder.`,
    );
  }
}

/**
 * Writes a working driver project, never over an existing file. Returns the absolute path of its
 * main source file.
 */
export function createProject(folder: string, template: string, name = template): string {
  if (!Object.hasOwn(TEMPLATES, template))
    throw new InputError(
      `There is no template "${template}". Use ${Object.keys(TEMPLATES).join(' or ')}.`,
    );
  if (!/^[A-Za-z0-9]\w{0,7}$/.test(name) || DOS_DEVICE.test(name)) {
    throw new InputError(
      `"${name}" cannot name a module. ` +
        'Use a DOS file name of 1 to 8 letters, digits or underscores, with no extension.',
    );
  }
  const root = resolve(folder);
  if (findFile(dirname(root), root)) throw new InputError(`${root} is a file. Name a folder.`);
  const files = projectFiles(template as Template, name);
  const taken = Object.keys(files).filter((file) => findFile(root, file));
  if (taken.length > 0)
    throw new InputError(
      `${root} already has ${taken.join(', ')}. Nothing was written; choose another folder.`,
    );
  writeFiles(root, files);
  return join(root, `${name}.c`);
}
