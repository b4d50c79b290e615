import {
  CodeActionKind,
  CodeLensRefreshRequest,
  DidChangeConfigurationNotification,
  DidChangeWatchedFilesNotification,
  FileChangeType,
  InlayHintRefreshRequest,
  LSPErrorCodes,
  ResponseError,
  TextDocumentSyncKind,
  type CancellationToken,
  type ClientCapabilities,
  type Connection,
  type InitializeParams,
  type InitializeResult,
  type ServerCapabilities,
  type TextDocumentIdentifier,
} from 'vscode-languageserver';
import { version } from '../../package.json';
import { messageOf } from '../../runtime/support/input-error';
import { textExtensions } from '../../runtime/toolchain/languages/registry';
import { isDefinitionFile } from '../../runtime/toolchain/program';
import { OBJECT_EXTENSIONS } from '../../runtime/toolchain/project/inputs';
import { dialectOf } from '../project/layout';
import { tuneEngine } from '../project/tune-engine';
import { Workspace } from '../project/workspace';
import type { FileContext } from './context';
import { definitionCompletions, definitionHover, definitionTarget } from './definition-help';
import { DiagnosticPublisher } from './diagnostics';
import { Documents, pathOf } from './documents';
import { codeLenses, inlayHints } from './levels';
import { quickFixes } from './quick-fixes';
import { routineCompletions, routineHover, signatureHelp } from './routine-help';
import { readSettings } from './settings';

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
    this.publisher = new DiagnosticPublisher(connection, this.documents);
    connection.onInitialize((params) => this.initialize(params));
    connection.onInitialized(() => this.initialized());
    connection.onDidChangeConfiguration(({ settings }) => this.configure(settings?.netware));
    connection.onDidChangeWatchedFiles(({ changes }) => {
      this.workspace.diskChanged(
        changes.some(({ uri, type }) => type !== FileChangeType.Changed && isDefinitionFile(uri)),
      );
      this.publish();
    });
    this.followDocuments();
    this.answerRequests();
  }

  private initialize({
    capabilities,
    initializationOptions,
    workspaceFolders,
    rootUri,
  }: InitializeParams): InitializeResult {
    this.client = capabilities;
    this.trusted = initializationOptions?.trusted !== false;
    this.setRoots(workspaceFolders?.map(({ uri }) => uri) ?? (rootUri ? [rootUri] : []));
    return { capabilities: CAPABILITIES, serverInfo: { name: 'nwdrv', version } };
  }

  private initialized(): void {
    const { connection } = this;
    const { didChangeConfiguration, didChangeWatchedFiles, workspaceFolders } =
      this.client.workspace ?? {};
    if (didChangeConfiguration?.dynamicRegistration)
      this.attempt(
        connection.client.register(DidChangeConfigurationNotification.type, { section: 'netware' }),
      );
    if (didChangeWatchedFiles?.dynamicRegistration) {
      this.attempt(
        connection.client.register(DidChangeWatchedFilesNotification.type, {
          watchers: WATCHED.map((globPattern) => ({ globPattern })),
        }),
      );
    }
    if (workspaceFolders) {
      connection.workspace.onDidChangeWorkspaceFolders(({ added, removed }) => {
        const kept = this.roots.filter((root) => !removed.some(({ uri }) => pathOf(uri) === root));
        this.setRoots([
          ...kept.map((root) => this.documents.uriOf(root)),
          ...added.map(({ uri }) => uri),
        ]);
        this.publish();
      });
    }
    this.configure(undefined);
  }

  private setRoots(uris: readonly string[]): void {
    this.roots = uris.flatMap((uri) => pathOf(uri) ?? []);
    this.workspace.setRoots(this.roots);
  }

  /** Asks for the settings if the editor can answer, and otherwise takes those that it sent. */
  private configure(sent: unknown): void {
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
    const { open } = this.documents;
    const withPath =
      (handle: (path: string, text: string) => void) =>
      ({ document }: { document: { uri: string; getText(): string } }): void => {
        const path = pathOf(document.uri);
        if (path === undefined) return;
        handle(path, document.getText());
        this.publish();
      };
    // An editor that watches no files gives no other sign that the disk has changed.
    const lookAtDisk = (): void =>
      void (
        this.client.workspace?.didChangeWatchedFiles?.dynamicRegistration ||
        this.workspace.diskChanged(false)
      );
    open.onDidOpen(lookAtDisk);
    open.onDidChangeContent(withPath((path, text) => this.workspace.edit(path, text)));
    open.onDidClose(
      withPath((path) => {
        this.workspace.edit(path, undefined);
        this.workspace.diskChanged(false);
      }),
    );
    open.onDidSave(
      withPath((path) => {
        this.workspace.diskChanged(false);
        this.attempt(this.compileOwnersOf(path));
      }),
    );
    open.listen(this.connection);
  }

  private answerRequests(): void {
    const { connection } = this;
    connection.onHover(
      this.answer((context, { position }) =>
        (isDefinitionFile(context.path) ? definitionHover : routineHover)(context, position),
      ),
    );
    connection.onCompletion(
      this.answer((context, { position }) =>
        (isDefinitionFile(context.path) ? definitionCompletions : routineCompletions)(
          context,
          position,
        ),
      ),
    );
    connection.onSignatureHelp(
      this.answer((context, { position }) =>
        isDefinitionFile(context.path) ? null : signatureHelp(context, position),
      ),
    );
    connection.onDefinition(
      this.answer((context, { position }) =>
        isDefinitionFile(context.path) ? definitionTarget(context, position) : null,
      ),
    );
    connection.onCodeAction(this.answer((context, { range }) => quickFixes(context, range)));
    connection.onCodeLens(
      this.answer((context) => (this.settings.codeLens ? codeLenses(context) : null)),
    );
    connection.languages.inlayHint.on(
      this.answer((context, { range }) =>
        this.settings.inlayHints ? inlayHints(context, range) : null,
      ),
    );
  }

  /** Gives a handler the newest check of the file's driver. A file that belongs to none gets no answer. */
  private answer<Params extends { textDocument: TextDocumentIdentifier }, Result>(
    handle: (context: FileContext, params: Params) => Result,
  ): (params: Params, token: CancellationToken) => Promise<Result | null> {
    return async (params, token) => {
      const { workspace, documents } = this;
      const path = pathOf(params.textDocument.uri);
      if (path === undefined) return null;
      await this.configured;
      // A definition file that is only just begun has no diagnostics yet, but has completion.
      const isBegun =
        isDefinitionFile(path) &&
        dialectOf(workspace.driverOf(path).layout.definition) !== 'foreign';
      const checked = await (
        isBegun ? workspace.driverOf(path) : (await workspace.ownersOf(path)).at(0)
      )?.latest();
      if (token.isCancellationRequested)
        throw new ResponseError(LSPErrorCodes.RequestCancelled, 'The request was cancelled.');
      return checked ? handle({ path, checked, documents, files: workspace.files }, params) : null;
    };
  }

  private async compileOwnersOf(path: string): Promise<void> {
    await this.configured;
    if (!this.settings.compileOnSave) return;
    await Promise.all((await this.workspace.ownersOf(path)).map((driver) => driver.compile()));
    this.publish();
  }

  private publish(): void {
    const round = ++this.round;
    const check = async (): Promise<void> => {
      await this.configured;
      const drivers = await this.workspace.activeDrivers();
      if (round !== this.round) return;
      const results = await Promise.all(
        drivers.map((driver) => driver.latest().catch((error: unknown) => this.log(error))),
      );
      if (round !== this.round) return;
      const checked = drivers.flatMap(({ compiled }, index) =>
        results[index] ? { checked: results[index], compiled } : [],
      );
      this.publisher.publish(checked, this.workspace.files.unsaved);
      clearTimeout(this.refreshTimer);
      this.refreshTimer = setTimeout(() => this.refreshViews(), REFRESH_DELAY_MS).unref();
    };
    this.attempt(check());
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

  private log(error: unknown): undefined {
    this.connection.console.error((error instanceof Error && error.stack) || messageOf(error));
  }
}

export function serve(connection: Connection): void {
  tuneEngine();
  new Server(connection);
  connection.listen();
}
