import { existsSync } from 'node:fs';
import * as vscode from 'vscode';
import type { Place } from '../../runtime/spec/finding';
import { messageOf } from '../../runtime/support/input-error';

/** Registers a command whose failure is shown as its message alone. */
export function command<Args extends unknown[]>(
  name: string,
  run: (...args: Args) => unknown,
): vscode.Disposable {
  return vscode.commands.registerCommand(name, async (...args: Args) => {
    try {
      await run(...args);
    } catch (error) {
      showError(error);
    }
  });
}

/** A notification turns `[label](target)` into a link, which text from a driver must not become. */
export function plainText(text: string): string {
  return text.replaceAll('](', ']\u200b(');
}

export function showError(error: unknown): void {
  vscode.window.showErrorMessage(plainText(messageOf(error)));
}

/** From the column, or the start of the line, to the line's end. */
export function locationOf({ file, line = 1, column = 1 }: Place): vscode.Location | undefined {
  if (!file) return undefined;
  const row = Math.max(line - 1, 0);
  return new vscode.Location(
    vscode.Uri.file(file),
    new vscode.Range(row, Math.max(column - 1, 0), row, 10_000),
  );
}

/** Puts the cursor at the place, if its file is there. */
export async function showPlace(
  place: Place | undefined,
  options: vscode.TextDocumentShowOptions = {},
): Promise<void> {
  const location = place?.file && existsSync(place.file) && locationOf(place);
  if (location)
    await vscode.window.showTextDocument(location.uri, {
      ...options,
      selection: location.range.with({ end: location.range.start }),
    });
}

/** The compiler that the user chose, which never runs in an untrusted workspace. */
export function configuredCompiler(scope?: vscode.ConfigurationScope): string | undefined {
  return (
    (vscode.workspace.isTrusted &&
      vscode.workspace.getConfiguration('netware', scope).get<string>('compiler')) ||
    undefined
  );
}
