import { readdirSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import * as vscode from 'vscode';
import { createProject, type Template } from '../cli/new-project';
import type { Drivers } from './drivers';
import { command } from './editor';

const TITLE = 'New Driver';
/** Opening a folder restarts the extension, so the file to show there is remembered. */
const SOURCE_TO_SHOW = 'source to show';

const CHOICES: Record<Template, vscode.QuickPickItem> = {
  ata: {
    label: 'ATA disk',
    detail: 'An interrupt-driven, reentrant driver for real hardware, with a timeout.',
  },
  ramdisk: { label: 'RAM disk', detail: 'The smallest useful driver: no hardware and no ISR.' },
};

const isBare = (folder: string): boolean =>
  readdirSync(folder).every((name) => name.startsWith('.'));

/** The open folder if it is empty, or else a new one beside it. */
function suggestedFolder(open: string | undefined, name: string): string {
  if (!open) return join(homedir(), name);
  return isBare(open) ? open : join(dirname(open), name);
}

async function newDriver(drivers: Drivers, memory: vscode.Memento): Promise<void> {
  const items = Object.entries(CHOICES).map(([template, item]) => ({ ...item, template }));
  const template = (
    await vscode.window.showQuickPick(items, {
      title: TITLE,
      placeHolder: 'Start from which driver?',
    })
  )?.template;
  if (!template) return;
  const name = await vscode.window.showInputBox({
    title: `${TITLE}: Name`,
    prompt: 'The name of its files, and of the module to LOAD.',
    value: template,
    validateInput: (text) =>
      /^[a-z\d]\w{0,7}$/i.test(text)
        ? undefined
        : 'A module has a DOS name: 1 to 8 letters, digits or underscores.',
    ignoreFocusOut: true,
  });
  if (!name) return;
  const open = vscode.workspace.workspaceFolders?.map(({ uri }) => uri.fsPath) ?? [];
  const typed = await vscode.window.showInputBox({
    title: `${TITLE}: Folder`,
    prompt: 'Where to write the project. No file is overwritten.',
    value: suggestedFolder(open[0], name),
    ignoreFocusOut: true,
  });
  if (!typed) return;

  const folder = resolve(open[0] ?? homedir(), typed.replace(/^~(?=$|[\\/])/, homedir));
  const source = createProject(folder, template, name);
  if (open.includes(folder)) {
    await drivers.refresh();
    await vscode.window.showTextDocument(vscode.Uri.file(source), { preview: false });
  } else {
    await memory.update(SOURCE_TO_SHOW, source);
    await vscode.commands.executeCommand('vscode.openFolder', vscode.Uri.file(folder), {
      forceNewWindow: open.length > 0,
    });
  }
}

export function registerNewDriver(drivers: Drivers, memory: vscode.Memento): vscode.Disposable {
  const source = memory.get<string>(SOURCE_TO_SHOW);
  if (source && vscode.workspace.getWorkspaceFolder(vscode.Uri.file(source))) {
    memory.update(SOURCE_TO_SHOW, undefined);
    vscode.window.showTextDocument(vscode.Uri.file(source), { preview: false });
  }
  return command('netware.newDriver', () => newDriver(drivers, memory));
}
