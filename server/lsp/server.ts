import {
  CodeActionKind,
  CodeLensRefreshRequest,
  DidChangeConfigurationNotification,
  DidChangeWatchedFilesNotification,
  FileChangeType,
  InlayHintRefreshRequest,
  TextDocumentSyncKind,
  type ClientCapabilities,
  type Connection,
  type InitializeParams,
  type InitializeResult,
  type ServerCapabilities,
  type WorkspaceFoldersChangeEvent,
} from 'vscode-languageserver';
import { version } from '../../package.json';
import { messageOf } from '../../runtime/support/input-error';
import { textExtensions } from '../../runtime/toolchain/languages/registry';
import { isDefinitionFile } from '../../runtime/toolchain/program';
import { OBJECT_EXTENSIONS } from '../../runtime/toolchain/project/inputs';
import type { LiveDriver } from '../project/live-driver';
import { tuneEngine } from '../project/tune-engine';
import { Workspace } from '../project/workspace';
import type { FileContext } from './context';
import { DiagnosticPublisher, type DriverReport } from './diagnostics';
import { Documents, pathOf } from './documents';
import { answerRequests } from './requests';
import { readSettings, type Section } from './settings';

/** Symbols, formatting, renaming and the like are left to clangd or the C extension. */
const CAPABILITIES: ServerCapabilities = {
  textDocumentSync: { openClose: true, change: TextDocumentSyncKind.Incremental, save: true },
  hoverProvider: true,
  signatureHelpProvider: { triggerCharacters: ['(', ','] },
  completionProvider: {},
  definitionProvider: true,
  codeActionProvider: { codeActionKinds: [CodeActionKind.QuickFix] },
  codeLensProvider: {},
  inlayHintProvider: true,
  workspace: { workspaceFolders: { supported: true, changeNotifications: true } },
};

const LIST_EXTENSIONS = ['.imp', '.exp', '.lst'];
const WATCHED_EXTENSIONS = ['.def', ...textExtensions(), ...OBJECT_EXTENSIONS, ...LIST_EXTENSIONS]
  .map((extension) => extension.slice(1))
  .flatMap((name) => [name, name.toUpperCase()]);
const WATCHED = [`**/*.{${WATCHED_EXTENSIONS.join(',')}}`, '**/{machine.json,compile_flags.txt}'];
/** Lenses and hints in other files may depend on an edit, but need not follow every key. */
const REFRESH_DELAY_MS = 300;

class Server {
  private readonly workspace = new Workspace();
  private readonly documents = new Documents(this.workspace.files);
  private readonly publisher: DiagnosticPublisher;
  private client: ClientCapabilities = {};
  private trusted = true;
  private roots: string[] = [];
  private settings = readSettings(undefined, false);
  /** Nothing is checked before the first settings are known. */
  private configured: Promise<void> = Promise.resolve();
  private round = 0;
  private refreshTimer?: NodeJS.Timeout;

  constructor(private readonly connection: Connection) {
    this.publisher = new DiagnosticPublisher(this.documents, (params) =>
      this.attempt(connection.sendDiagnostics(params)),
    );
    connection.onInitialize((params) => this.initialize(params));
    connection.onInitialized(() => this.initialized());
    connection.onDidChangeConfiguration(({ settings }) => this.configure(settings?.netware));
    connection.onDidChangeWatchedFiles(({ changes }) => {
      const addedOrRemoved = changes.filter(({ type }) => type !== FileChangeType.Changed);
      this.workspace.diskChanged(addedOrRemoved.some(({ uri }) => isDefinitionFile(uri)));
      this.publish();
    });
    this.followDocuments();
    answerRequests(connection, (uri) => this.contextOf(uri));
  }

  private initialize({
    capabilities,
    initializationOptions,
    workspaceFolders,
    rootUri,
  }: InitializeParams): InitializeResult {
    this.client = capabilities;
    this.trusted = initializationOptions?.trusted !== false;
    const folders = workspaceFolders ?? (rootUri ? [{ uri: rootUri }] : []);
    this.setRoots(pathsOf(folders));
    return { capabilities: CAPABILITIES, serverInfo: { name: 'nwdrv', version } };
  }

  private get isWatchingFiles(): boolean {
    return this.client.workspace?.didChangeWatchedFiles?.dynamicRegistration === true;
  }

  private initialized(): void {
    const { client, workspace } = this.connection;
    const { didChangeConfiguration, workspaceFolders } = this.client.workspace ?? {};
    if (didChangeConfiguration?.dynamicRegistration)
      this.attempt(
        client.register(DidChangeConfigurationNotification.type, { section: 'netware' }),
      );
    if (this.isWatchingFiles) {
      const watchers = WATCHED.map((globPattern) => ({ globPattern }));
      this.attempt(client.register(DidChangeWatchedFilesNotification.type, { watchers }));
    }
    if (workspaceFolders) workspace.onDidChangeWorkspaceFolders((event) => this.changeRoots(event));
    this.configure(undefined);
  }

  private changeRoots({ added, removed }: WorkspaceFoldersChangeEvent): void {
    const gone = pathsOf(removed);
    const kept = this.roots.filter((root) => !gone.includes(root));
    this.setRoots([...kept, ...pathsOf(added)]);
    this.publish();
  }

  private setRoots(roots: string[]): void {
    this.roots = roots;
    this.workspace.setRoots(roots);
  }

  /** Asks for the settings if the editor can answer, and otherwise takes those that it sent. */
  private configure(sent: Section | undefined): void {
    const section = this.client.workspace?.configuration
      ? this.connection.workspace.getConfiguration('netware').catch(() => sent)
      : sent;
    this.configured = Promise.all([section, this.configured]).then(([value]) => {
      this.settings = readSettings(value, this.trusted, this.roots[0]);
      this.workspace.setOptions(this.settings);
    });
    this.publish();
  }

  private followDocuments(): void {
    const { workspace } = this;
    const { open } = this.documents;
    open.onDidOpen(() => {
      // An editor that watches no files gives no other sign that the disk has changed.
      if (!this.isWatchingFiles) workspace.diskChanged(false);
    });
    open.onDidChangeContent(({ document }) =>
      this.changeFile(document.uri, (path) => workspace.edit(path, document.getText())),
    );
    open.onDidClose(({ document }) =>
      this.changeFile(document.uri, (path) => {
        workspace.edit(path, undefined);
        workspace.diskChanged(false);
      }),
    );
    open.onDidSave(({ document }) =>
      this.changeFile(document.uri, (path) => {
        workspace.diskChanged(false);
        this.attempt(this.compileOwnersOf(path));
      }),
    );
    open.listen(this.connection);
  }

  private changeFile(uri: string, change: (path: string) => void): void {
    const path = pathOf(uri);
    if (path === undefined) return;
    change(path);
    this.publish();
  }

  /** With the newest check of the file's driver. */
  private async contextOf(uri: string): Promise<FileContext | undefined> {
    const path = pathOf(uri);
    if (path === undefined) return undefined;
    await this.configured;
    const driver = await this.workspace.driverForHelp(path);
    if (!driver) return undefined;
    const checked = await driver.latest();
    const { documents, workspace, settings } = this;
    return { path, checked, documents, files: workspace.files, settings };
  }

  private async compileOwnersOf(path: string): Promise<void> {
    await this.configured;
    if (!this.settings.compileOnSave) return;
    const owners = await this.workspace.ownersOf(path);
    await Promise.all(owners.map((driver) => driver.compile()));
    this.publish();
  }

  private publish(): void {
    this.round++;
    this.attempt(this.checkAndPublish(this.round));
  }

  /** Gives up as soon as a later round has begun. */
  private async checkAndPublish(round: number): Promise<void> {
    await this.configured;
    const drivers = await this.workspace.activeDrivers();
    if (round !== this.round) return;
    const reports = await Promise.all(drivers.map((driver) => this.reportOf(driver)));
    if (round !== this.round) return;
    const checked = reports.filter((report) => report !== undefined);
    this.publisher.publish(checked, this.workspace.files.unsaved);
    clearTimeout(this.refreshTimer);
    this.refreshTimer = setTimeout(() => this.refreshViews(), REFRESH_DELAY_MS).unref();
  }

  private async reportOf(driver: LiveDriver): Promise<DriverReport | undefined> {
    try {
      const checked = await driver.latest();
      return { checked, compiled: driver.compiled };
    } catch (error) {
      this.log(error);
      return undefined;
    }
  }

  private refreshViews(): void {
    const { codeLens, inlayHint } = this.client.workspace ?? {};
    if (codeLens?.refreshSupport)
      this.attempt(this.connection.sendRequest(CodeLensRefreshRequest.type));
    if (inlayHint?.refreshSupport)
      this.attempt(this.connection.sendRequest(InlayHintRefreshRequest.type));
  }

  /** Work that no request waits for. If it fails, the server goes on. */
  private attempt(work: Promise<unknown>): void {
    work.catch((error: unknown) => this.log(error));
  }

  private log(error: unknown): void {
    const stack = error instanceof Error ? error.stack : undefined;
    this.connection.console.error(stack ?? messageOf(error));
  }
}

function pathsOf(folders: readonly { uri: string }[]): string[] {
  return folders.flatMap(({ uri }) => pathOf(uri) ?? []);
}

export function serve(connection: Connection): void {
  tuneEngine();
  new Server(connection);
  connection.listen();
}
