import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { Transform } from 'node:stream';
import { Connection } from '../../extension/adapter/connection';
import { folderWith, repositoryRoot } from '../support/files';
import { driverFiles } from './drivers';
import { Editor, type AdapterLink } from './editor';

export const ATA = {
  program: join(repositoryRoot, 'examples/ata/ata.def'),
  args: 'port=1f0 int=e',
};
export const ATA_SOURCE = join(repositoryRoot, 'examples/ata/ata.c');

/** Like a real one, it lets the event loop turn before it delivers. */
function pipe() {
  return new Transform({ transform: (chunk, _encoding, done) => setImmediate(done, null, chunk) });
}

/** The adapter on this thread, which saves starting and warming a process for each test. */
function adapterInProcess(): AdapterLink {
  const stdin = pipe();
  const stdout = pipe();
  const exit = new Promise<void>((resolve) => {
    const connection = new Connection(resolve);
    stdin.on('end', () => connection.shutdown());
    connection.start(stdin, stdout);
  });
  return { stdin, stdout, exit };
}

/** Ways to start a session, whose adapter lasts until the current test ends. */
export function launchersFor(startAdapter: () => AdapterLink) {
  function newEditor(adapter = startAdapter()) {
    const editor = new Editor(adapter);
    onTestFinished(() => editor.close());
    return editor;
  }

  function launch(args, client?) {
    return newEditor().open(args, client);
  }

  /** A small driver that is only loaded, on one CPU. The server starts on `configurationDone`. */
  async function launchDriver(sources: string | Record<string, string>, args = {}) {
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
  async function stopAt(sources: string | Record<string, string>, text: string, args = {}) {
    const editor = await launchDriver(sources, args);
    await editor.breakAt(editor.file, text);
    await editor.go('configurationDone');
    await editor.breakAt(editor.file);
    return editor;
  }

  return { newEditor, launch, launchDriver, stopAt };
}

export const { newEditor, launch, launchDriver, stopAt } = launchersFor(adapterInProcess);

/** A missing transcript fails. UPDATE_GOLDEN=1 writes them. */
export function expectGolden(name: string, lines: string[]) {
  const file = join(__dirname, 'golden', `${name}.txt`);
  const text = `${lines.join('\n')}\n`;
  if (process.env.UPDATE_GOLDEN) writeFileSync(file, text);
  expect(existsSync(file), `${file} exists`).toBe(true);
  expect(text).toBe(readFileSync(file, 'utf8').replaceAll('\r\n', '\n'));
}
