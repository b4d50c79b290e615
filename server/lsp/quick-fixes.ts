import {
  CodeActionKind,
  type CodeAction,
  type Diagnostic,
  type Range,
  type TextEdit,
} from 'vscode-languageserver';
import { commentFor } from '../../runtime/toolchain/languages/registry';
import type { StaticFinding } from '../analysis/result';
import type { Site } from '../graph/graph';
import { importEdit, isImported } from '../project/imports';
import { insertion, type Fix } from '../project/problem';
import { addTo } from '../support/collections';
import type { FileContext } from './context';
import { diagnosticOfFinding, diagnosticOfProblem } from './diagnostics';
import { touches } from './documents';

/** A substitute for a routine must be imported too, or the fix would break the build. */
function mending(
  { finding, fix }: StaticFinding,
  { checked, files }: FileContext,
): Fix | undefined {
  if (!fix) return undefined;
  const edits = [{ site: fix.site, text: fix.text }];
  const { definition } = checked.layout;
  const namesRoutine = finding.rule === 'version-mismatch';
  if (namesRoutine && definition && !isImported(definition, fix.text))
    edits.push(importEdit(definition, files.read(definition.file) ?? '', [fix.text]));
  return { title: fix.title, edits };
}

function suppression({ finding, site }: StaticFinding, context: FileContext): Fix {
  const { path, checked, documents } = context;
  const line = site.line ?? 1;
  const comment = commentFor(`nwdrv-ignore: ${finding.rule}`, path, checked.layout.inputs);
  const [indent = ''] = /^\s*/.exec(documents.lineOf(path, line - 1)) ?? [];
  // A line of its own would cut a macro short.
  const isInMacro = documents.lineOf(path, line - 2).endsWith('\\');
  const separator = isInMacro ? ' ' : documents.lineEndOf(path) + indent;
  return {
    title: `Suppress ${finding.rule} on this line`,
    edits: [insertion(path, line, indent.length + 1, comment + separator)],
  };
}

function actionOf(fix: Fix, diagnostic: Diagnostic, { path, documents }: FileContext): CodeAction {
  const changes = new Map<string, TextEdit[]>();
  for (const { site, text } of fix.edits) {
    const edit = { range: documents.rangeOf(site), newText: text };
    addTo(changes, documents.uriOf(site.file ?? path), edit);
  }
  return {
    title: fix.title,
    kind: CodeActionKind.QuickFix,
    diagnostics: [diagnostic],
    isPreferred: true,
    edit: { changes: Object.fromEntries(changes) },
  };
}

/** What mends comes before what only suppresses. */
export function quickFixes(context: FileContext, range: Range): CodeAction[] {
  const { path, checked, documents } = context;
  const isAsked = ({ site }: { site: Site }): boolean =>
    site.file === path && touches(documents.rangeOf(site), range);
  const mends: CodeAction[] = [];
  const suppressions: CodeAction[] = [];
  for (const problem of checked.problems.filter(isAsked)) {
    const diagnostic = diagnosticOfProblem(problem, documents);
    if (problem.fix) mends.push(actionOf(problem.fix, diagnostic, context));
  }
  for (const finding of checked.findings.filter(isAsked)) {
    const diagnostic = diagnosticOfFinding(finding, documents);
    const fix = mending(finding, context);
    if (fix) mends.push(actionOf(fix, diagnostic, context));
    const suppress = actionOf(suppression(finding, context), diagnostic, context);
    suppressions.push({ ...suppress, isPreferred: false });
  }
  return [...mends, ...suppressions];
}
