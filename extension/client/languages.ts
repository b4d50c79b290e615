import * as vscode from 'vscode';
import { isAssemblyText } from '../../runtime/toolchain/languages/registry';
import { isDefinitionPath, isNetWareDefinition } from './driver-files';
import type { Drivers } from './drivers';

function languageFor(document: vscode.TextDocument, drivers: Drivers): string | undefined {
  const { path } = document.uri;
  if (isDefinitionPath(path))
    return isNetWareDefinition(document.getText(), document.uri.fsPath) ? 'netware-def' : undefined;
  // VS Code allows no breakpoint in plain text. An assembly extension that the user has installed
  // keeps its files.
  return isAssemblyText(path) &&
    document.languageId === 'plaintext' &&
    drivers.definitions.length > 0
    ? 'netware-asm'
    : undefined;
}

/**
 * Other tools use the same file extensions, so our languages claim a file by what it holds, not by
 * its name.
 */
export function registerLanguages(drivers: Drivers): vscode.Disposable {
  // A file is claimed once, so that the user can choose another language for it.
  const claimed = new WeakSet<vscode.TextDocument>();
  const claim = (document: vscode.TextDocument): void => {
    const language = claimed.has(document) ? undefined : languageFor(document, drivers);
    if (!language) return;
    claimed.add(document);
    if (language !== document.languageId)
      vscode.languages.setTextDocumentLanguage(document, language).then(undefined, () => {});
  };
  const claimAll = (): void => vscode.workspace.textDocuments.forEach(claim);
  claimAll();
  return vscode.Disposable.from(
    drivers.onDidChange(claimAll),
    vscode.workspace.onDidOpenTextDocument(claim),
    vscode.workspace.onDidChangeTextDocument(({ document }) => claim(document)),
  );
}
