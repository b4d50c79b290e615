import * as vscode from 'vscode';
import type { LanguageClient } from 'vscode-languageclient/node';
import { assetPath } from '../../runtime/support/assets';
import type { Drivers } from './drivers';
import { showError } from './editor';
import { inspectorOptions } from './inspector';

const DOCUMENTS = [
  // VS Code opens `.h` and upper-case `.C` as C++.
  ...['c', 'cpp', 'netware-def'].map((language) => ({ scheme: 'file', language })),
  { scheme: 'file', pattern: '**/*.{s,S,asm,ASM,nasm,NASM,inc,INC}' },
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

/** Starts the language server when the first driver appears, so that other C projects pay nothing for it. */
export class LanguageService implements vscode.Disposable {
  private client: Promise<LanguageClient> | undefined;
  private readonly subscriptions: vscode.Disposable;

  constructor(drivers: Drivers) {
    const startIfNeeded = (): void => {
      const needed =
        drivers.definitions.length > 0 ||
        vscode.workspace.textDocuments.some(({ languageId }) => languageId === 'netware-def');
      if (needed && !this.client) (this.client = startClient()).catch(showError);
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
