import { readdirSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import * as vscode from 'vscode';
import { InputError } from '../../runtime/support/input-error';
import { isDefinitionPath, isDriverDefinition, isModulePath, likelyDrivers } from './driver-files';

const DEFINITIONS = '**/*.[dD][eE][fF]';
const MODULES = '**/*.[dD][sS][kK]';
const EXCLUDED = '**/{node_modules,.git}/**';
const MOST_FILES = 2000;

async function findPaths(pattern: string): Promise<string[]> {
  return (await vscode.workspace.findFiles(pattern, EXCLUDED, MOST_FILES))
    .map((uri) => uri.fsPath)
    .sort();
}

function definitionsBeside(file: string): string[] {
  try {
    return readdirSync(dirname(file))
      .filter(isDefinitionPath)
      .map((name) => join(dirname(file), name));
  } catch {
    return [];
  }
}

/** The file of the active tab, also when it is a module, which no text editor shows. */
function activeFile(): string | undefined {
  const input = vscode.window.tabGroups.activeTabGroup.activeTab?.input as
    { uri?: vscode.Uri } | undefined;
  return input?.uri?.scheme === 'file' ? input.uri.fsPath : undefined;
}

/** The NetWare definition files in the workspace, and beside the files that are open outside it. */
export class Drivers implements vscode.Disposable {
  private readonly changes = new vscode.EventEmitter<void>();
  readonly onDidChange = this.changes.event;
  definitions: readonly string[] = [];
  private latestSearch = Promise.resolve();
  private readonly subscriptions: vscode.Disposable;

  constructor() {
    const watcher = vscode.workspace.createFileSystemWatcher(DEFINITIONS);
    const refresh = (): Promise<void> => this.refresh();
    this.subscriptions = vscode.Disposable.from(
      this.changes,
      watcher,
      watcher.onDidCreate(refresh),
      watcher.onDidChange(refresh),
      watcher.onDidDelete(refresh),
      vscode.workspace.onDidChangeWorkspaceFolders(refresh),
      // A folder that is renamed or deleted reports nothing about the files in it.
      vscode.workspace.onDidRenameFiles(refresh),
      vscode.workspace.onDidDeleteFiles(refresh),
      vscode.workspace.onDidOpenTextDocument(({ uri }) => {
        const isNew = (path: string): boolean =>
          !this.definitions.includes(path) && isDriverDefinition(path);
        if (uri.scheme === 'file' && definitionsBeside(uri.fsPath).some(isNew)) refresh();
      }),
    );
    refresh();
  }

  /** Searches run one after another, so that an old result never replaces a newer one. */
  refresh(): Promise<void> {
    const search = (): Promise<void> => this.search();
    this.latestSearch = this.latestSearch.then(search, search);
    return this.latestSearch;
  }

  /**
   * The programs that can be run: the definition files or, if there are none, the built modules.
   */
  async programs(): Promise<readonly string[]> {
    await (this.definitions.length > 0 ? this.latestSearch : this.refresh());
    return this.definitions.length > 0 ? this.definitions : findPaths(MODULES);
  }

  /**
   * The driver of the active file or of `folder`. It asks if there are several, and is undefined if
   * the user declines.
   */
  async choose(folder?: vscode.WorkspaceFolder): Promise<string | undefined> {
    const active = activeFile();
    if (active && isModulePath(active)) return active;
    const all = await this.programs();
    const inFolder = all.filter(
      (path) =>
        folder &&
        vscode.workspace.getWorkspaceFolder(vscode.Uri.file(path))?.index === folder.index,
    );
    const likely = likelyDrivers(inFolder.length > 0 ? inFolder : all, active);
    if (likely.length === 0) {
      throw new InputError(
        'There is no NetWare driver here. ' +
          'Open a folder that has a .def or .DSK file, or run "NetWare: New Driver".',
      );
    }
    if (likely.length === 1) return likely[0];
    const items = likely.map((path) => ({
      path,
      label: basename(path),
      description: vscode.workspace.asRelativePath(path),
    }));
    const options = { placeHolder: 'Which driver?', matchOnDescription: true };
    const chosen = await vscode.window.showQuickPick(items, options);
    return chosen?.path;
  }

  dispose(): void {
    this.subscriptions.dispose();
  }

  private async search(): Promise<void> {
    const open = vscode.workspace.textDocuments
      .filter(({ uri }) => uri.scheme === 'file')
      .flatMap(({ uri }) => definitionsBeside(uri.fsPath));
    const found = [...new Set([...(await findPaths(DEFINITIONS)), ...open])]
      .filter(isDriverDefinition)
      .sort();
    if (found.join('\n') === this.definitions.join('\n')) return;
    this.definitions = found;
    vscode.commands.executeCommand('setContext', 'netware.hasDriver', found.length > 0);
    vscode.commands.executeCommand('setContext', 'netware.definitions', found);
    this.changes.fire();
  }
}
