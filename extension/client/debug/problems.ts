import { resolve } from 'node:path';
import * as vscode from 'vscode';
import type { Finding } from '../../../runtime/spec/finding';
import { assetPath } from '../../../runtime/support/assets';
import { hex } from '../../../runtime/support/format';
import type { Problem } from '../../../runtime/support/input-error';
import { locationOf, showError, showPlace } from '../editor';
import { onAdapterEvent } from './sessions';

const BUILD_SOURCE = 'nwdrv build';
const RUN_SOURCE = 'nwdrv run';

interface Entry {
  uri: vscode.Uri;
  diagnostic: vscode.Diagnostic;
}

function entryOf(problem: Problem, source: string): Entry {
  const { uri, range } = locationOf(problem) as vscode.Location;
  const severity =
    problem.severity === 'error'
      ? vscode.DiagnosticSeverity.Error
      : vscode.DiagnosticSeverity.Warning;
  return {
    uri,
    diagnostic: Object.assign(new vscode.Diagnostic(range, problem.message, severity), { source }),
  };
}

function messageOfFinding({ message, file, module, offset, count = 1 }: Finding): string {
  const text = count > 1 ? `${message} (${count} times)` : message;
  if (file || !module) return text;
  return offset === undefined ? `${module}: ${text}` : `${module}+${hex(offset)}: ${text}`;
}

/** A finding with no source is listed under the program that was launched. */
function entryOfFinding(finding: Finding, { configuration }: vscode.DebugSession): Entry {
  const { file, rule, path } = finding;
  const message = messageOfFinding(finding);
  const entry = entryOf(
    { ...finding, file: file ?? resolve(configuration.cwd, configuration.program ?? '.'), message },
    RUN_SOURCE,
  );
  entry.diagnostic.code = {
    value: rule,
    target: vscode.Uri.file(assetPath('../docs/rules', `${rule}.md`)),
  };
  entry.diagnostic.relatedInformation = path.slice(0, -1).flatMap((call, index) => {
    const location = locationOf(call);
    const caller = call.function ?? finding.entry ?? 'This';
    const text = `${caller} calls ${path[index + 1].function ?? 'the next routine'}`;
    return location ? new vscode.DiagnosticRelatedInformation(location, text) : [];
  });
  return entry;
}

const codeOf = ({ code }: vscode.Diagnostic): unknown =>
  typeof code === 'object' ? code.value : code;

/** One bug is one row, so what the language server already shows is not repeated. */
function isShownByAnother({ uri, diagnostic }: Entry): boolean {
  return vscode.languages.getDiagnostics(uri).some((other) => {
    if (other.source === BUILD_SOURCE || other.source === RUN_SOURCE) return false;
    if (other.range.start.line !== diagnostic.range.start.line) return false;
    if (diagnostic.code) return codeOf(other) === codeOf(diagnostic);
    return other.message === diagnostic.message;
  });
}

/**
 * Lists the last build's errors and the last run's findings in Problems. An edit to a file makes
 * its rows stale, and removes them.
 */
export function registerProblems(): vscode.Disposable {
  const collection = vscode.languages.createDiagnosticCollection('netware-run');
  let entries: Entry[] = [];
  let shown: Entry[] = [];
  const update = (): void => {
    const wanted = entries.filter((entry) => !isShownByAnother(entry));
    if (wanted.length === shown.length && wanted.every((entry, index) => entry === shown[index]))
      return;
    shown = wanted;
    collection.clear();
    collection.set(shown.map(({ uri, diagnostic }) => [uri, [diagnostic]]));
  };
  const replace = (isOld: (entry: Entry) => boolean, added: Entry[] = []): void => {
    entries = [...entries.filter((entry) => !isOld(entry)), ...added];
    update();
  };
  return vscode.Disposable.from(
    collection,
    onAdapterEvent('netware/buildProblems', ({ problems }) => {
      replace(
        () => true,
        problems.map((each) => entryOf(each, BUILD_SOURCE)),
      );
      showPlace(problems.find(({ severity, line }) => severity === 'error' && line)).catch(
        showError,
      );
    }),
    onAdapterEvent('netware/findings', ({ findings }, session) =>
      replace(
        ({ diagnostic }) => diagnostic.source === RUN_SOURCE,
        findings.map((finding) => entryOfFinding(finding, session)),
      ),
    ),
    vscode.languages.onDidChangeDiagnostics(update),
    vscode.workspace.onDidChangeTextDocument(({ document, contentChanges }) => {
      if (contentChanges.length > 0)
        replace(({ uri }) => uri.toString() === document.uri.toString());
    }),
  );
}
