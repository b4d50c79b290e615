import * as vscode from 'vscode';
import type { LanguageClient } from 'vscode-languageclient/node';
import { assetPath } from '../../runtime/support/assets';
import { SOURCE_LANGUAGES, textExtensions } from '../../runtime/toolchain/languages/registry';
import type { Drivers } from './drivers';
import { showError } from './editor';
import { inspectorOptions } from './inspector';

const C_LANGUAGES = SOURCE_LANGUAGES.filter(({ family }) => family === 'c').flatMap(
  ({ editorLanguages }) => editorLanguages,
);
const ASSEMBLY_ENDINGS = textExtensions('assembly').flatMap((each) => [each, each.toUpperCase()]);

const DOCUMENTS = [
  ...[...C_LANGUAGES, 'netware-def'].map((language) => ({ scheme: 'file', language })),
  // Any extension may have claimed an assembly file, so its name decides.
  { scheme: 'file', pattern: `**/*{${ASSEMBLY_ENDINGS.join(',')}}` },
];

async function startClient(): Promise<LanguageClient> {
  const { LanguageClient, TransportKind } = await import('vscode-languageclient/node');
  const client = new LanguageClient(
    'netware',
    'NetWare',
    {
      module: assetPath('language-server.js'),
      transport: TransportKind.ipc,
      options: { execArgv: inspectorOptions('server') },
    },
    {
      documentSelector: DOCUMENTS,
      initializationOptions: () => ({ trusted: vscode.workspace.isTrusted }),
    },
  );
  await client.start();
  return client;
}

/**
 * Starts the language server when the first driver appears, so that other C projects pay nothing
 * for it.
 */
export class LanguageService implements vscode.Disposable {
  private client: Promise<LanguageClient> | undefined;
  private readonly subscriptions: vscode.Disposable;

  constructor(drivers: Drivers) {
    const startIfNeeded = (): void => {
      const needed =
        drivers.definitions.length > 0 ||
        vscode.workspace.textDocuments.some(({ languageId }) => languageId === 'netware-def');
      if (!needed || this.client) return;
      this.client = startClient();
      this.client.catch(showError);
    };
    this.subscriptions = vscode.Disposable.from(
      drivers.onDidChange(startIfNeeded),
      vscode.workspace.onDidOpenTextDocument(startIfNeeded),
      vscode.workspace.onDidGrantWorkspaceTrust(() =>
        this.client?.then((client) => client.restart()).catch(showError),
      ),
    );
    startIfNeeded();
  }

  async stop(): Promise<void> {
    await (await this.client)?.stop();
  }

  dispose(): void {
    this.subscriptions.dispose();
  }
}
