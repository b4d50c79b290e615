import {
  CodeActionKind,
  type CodeAction,
  type Diagnostic,
  type Range,
  type TextEdit,
} from 'vscode-languageserver';
import { commentFor } from '../../runtime/toolchain/languages/registry';
import type { StaticFinding } from '../analysis/result';
import { importEdit, isImported } from '../project/imports';
import type { Fix } from '../project/problem';
import type { FileContext } from './context';
import { diagnosticOfFinding, diagnosticOfProblem } from './diagnostics';
import { touches } from './documents';

/** A substitute for a routine must be imported too, or the fix would break the build. */
function mending(
  { finding, fix }: StaticFinding,
  { checked, files }: FileContext,
): Fix | undefined {
  const { definition } = checked.layout;
  const imports =
    fix && finding.rule === 'version-mismatch' && definition && !isImported(definition, fix.text);
  const added = imports
    ? [importEdit(definition, files.read(definition.file) ?? '', [fix.text])]
    : [];
  return fix && { title: fix.title, edits: [{ site: fix.site, text: fix.text }, ...added] };
}

function suppression(
  { finding: { rule }, site: { line = 1 } }: StaticFinding,
  { path, checked, documents }: FileContext,
): Fix {
  const comment = commentFor(`nwdrv-ignore: ${rule}`, path, checked.layout.inputs);
  const indent = /^\s*/.exec(documents.lineOf(path, line - 1))?.[0] ?? '';
  const lineEnd = documents.open.get(documents.uriOf(path))?.getText().includes('\r\n')
    ? '\r\n'
    : '\n';
  // A line of its own would cut a macro short.
  const text = documents.lineOf(path, line - 2).endsWith('\\')
    ? `${comment} `
    : comment + lineEnd + indent;
  const column = indent.length + 1;
  return {
    title: `Suppress ${rule} on this line`,
    edits: [{ site: { file: path, line, column, endLine: line, endColumn: column }, text }],
  };
}

export function quickFixes(context: FileContext, range: Range): CodeAction[] {
  const { path, checked, documents } = context;
  const actionOf = (
    fix: Fix | undefined,
    diagnostic: Diagnostic,
    isPreferred: boolean,
  ): CodeAction[] => {
    if (!fix) return [];
    const changes: Record<string, TextEdit[]> = {};
    for (const { site, text } of fix.edits)
      (changes[documents.uriOf(site.file ?? path)] ??= []).push({
        range: documents.rangeOf(site),
        newText: text,
      });
    return [
      {
        title: fix.title,
        kind: CodeActionKind.QuickFix,
        diagnostics: [diagnostic],
        isPreferred,
        edit: { changes },
      },
    ];
  };
  const isAsked = ({ site }: Pick<StaticFinding, 'site'>): boolean =>
    site.file === path && touches(documents.rangeOf(site), range);
  const findings = checked.findings.filter(isAsked);
  return [
    ...checked.problems
      .filter(isAsked)
      .flatMap((problem) => actionOf(problem.fix, diagnosticOfProblem(problem, documents), true)),
    ...findings.flatMap((finding) =>
      actionOf(mending(finding, context), diagnosticOfFinding(finding, documents), true),
    ),
    ...findings.flatMap((finding) =>
      actionOf(suppression(finding, context), diagnosticOfFinding(finding, documents), false),
    ),
  ];
}
