import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { folderWith, repositoryRoot } from '../support/files';
import { driverFiles } from './drivers';
import { Editor } from './editor';

export const ATA = {
  program: join(repositoryRoot, 'examples/ata/ata.def'),
  args: 'port=1f0 int=e',
};
export const ATA_SOURCE = join(repositoryRoot, 'examples/ata/ata.c');

/** An adapter that lasts until the current test ends. */
export function newEditor(command?: string[]) {
  const editor = new Editor(command);
  onTestFinished(() => editor.close());
  return editor;
}

export function launch(args, client?) {
  return newEditor().open(args, client);
}

/** Launches a small driver that is only loaded, on one CPU. The server starts on `configurationDone`. */
export async function launchDriver(sources: string | Record<string, string>, args = {}) {
  const files = driverFiles(typeof sources === 'string' ? { 'lab.c': sources } : sources);
  const folder = folderWith(files);
  const editor = await launch({
    cwd: folder,
    program: 'lab.def',
    commands: ['load lab'],
    cpus: 1,
    ...args,
  });
  return Object.assign(editor, { folder, file: join(folder, Object.keys(files)[0]) });
}

/** Runs a small driver to the line that holds the text, and leaves no breakpoint behind. */
export async function stopAt(sources: string | Record<string, string>, text: string, args = {}) {
  const editor = await launchDriver(sources, args);
  await editor.breakAt(editor.file, text);
  await editor.go('configurationDone');
  await editor.breakAt(editor.file);
  return editor;
}

/** A missing transcript fails. UPDATE_GOLDEN=1 writes them. */
export function expectGolden(name: string, lines: string[]) {
  const file = join(__dirname, 'golden', `${name}.txt`);
  const text = `${lines.join('\n')}\n`;
  if (process.env.UPDATE_GOLDEN) writeFileSync(file, text);
  expect(existsSync(file), `${file} exists`).toBe(true);
  expect(text).toBe(readFileSync(file, 'utf8').replaceAll('\r\n', '\n'));
}
