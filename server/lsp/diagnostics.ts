import { DiagnosticSeverity, type Connection, type Diagnostic } from 'vscode-languageserver';
import { URI } from 'vscode-uri';
import { assetPath } from '../../runtime/support/assets';
import type { Note, Site } from '../graph/graph';
import type { StaticFinding } from '../analysis/result';
import type { CheckedDriver } from '../project/driver';
import type { BuildProblem } from '../project/problem';
import type { Documents } from './documents';

const SOURCE = 'nwdrv';
const SEVERITIES = { error: DiagnosticSeverity.Error, warning: DiagnosticSeverity.Warning };
/** Half-typed code is the business of the C tooling, so it is only hinted at. Past a limit, code goes unchecked. */
const NOTE_SEVERITIES: Partial<Record<Note['kind'], DiagnosticSeverity>> = {
  syntax: DiagnosticSeverity.Hint,
  level: DiagnosticSeverity.Hint,
  limit: DiagnosticSeverity.Warning,
};

export function diagnosticOfFinding(
  { finding, site, related }: StaticFinding,
  documents: Documents,
): Diagnostic {
  return {
    range: documents.rangeOf(site),
    severity: SEVERITIES[finding.severity],
    source: SOURCE,
    code: finding.rule,
    codeDescription: {
      href: URI.file(assetPath('..', 'docs', 'rules', `${finding.rule}.md`)).toString(),
    },
    message: finding.message,
    relatedInformation: related.flatMap(({ site: place, message }) =>
      place.file === undefined
        ? []
        : {
            location: { uri: documents.uriOf(place.file), range: documents.rangeOf(place) },
            message,
          },
    ),
  };
}

export function diagnosticOfProblem(
  { site, severity, message }: BuildProblem,
  documents: Documents,
): Diagnostic {
  return {
    range: documents.rangeOf(site),
    severity: SEVERITIES[severity],
    source: SOURCE,
    message,
  };
}

function diagnosticOfNote({ site, kind, message }: Note, documents: Documents): Diagnostic {
  return {
    range: documents.rangeOf(site),
    severity: NOTE_SEVERITIES[kind] ?? DiagnosticSeverity.Information,
    source: SOURCE,
    message,
  };
}

/** Sends each file's diagnostics when they or its version change, and withdraws those that no longer hold. */
export class DiagnosticPublisher {
  private sent = new Map<string, string>();

  constructor(
    private readonly connection: Connection,
    private readonly documents: Documents,
  ) {}

  publish(
    drivers: readonly { checked: CheckedDriver; compiled: readonly BuildProblem[] }[],
    openFiles: ReadonlyMap<string, unknown>,
  ): void {
    const { documents } = this;
    const byFile = new Map<string, Map<string, Diagnostic>>();
    for (const { checked, compiled } of drivers) {
      for (const file of checked.files)
        if (openFiles.has(file) && !byFile.has(file)) byFile.set(file, new Map());
      // What has no source, as in an object file, is shown in the definition file.
      const add = (
        { file = checked.layout.definition?.file ?? '' }: Site,
        diagnostic: Diagnostic,
      ): void => {
        if (!byFile.has(file)) byFile.set(file, new Map());
        // Two drivers may share a source.
        byFile
          .get(file)
          ?.set(
            JSON.stringify([diagnostic.range, diagnostic.code ?? diagnostic.message]),
            diagnostic,
          );
      };
      for (const finding of checked.findings)
        add(finding.site, diagnosticOfFinding(finding, documents));
      for (const problem of [...checked.problems, ...compiled])
        add(problem.site, diagnosticOfProblem(problem, documents));
      for (const note of checked.notes) add(note.site, diagnosticOfNote(note, documents));
    }
    const earlier = this.sent;
    this.sent = new Map();
    for (const [file, found] of byFile) {
      const uri = documents.uriOf(file);
      const params = {
        uri,
        version: documents.open.get(uri)?.version,
        diagnostics: [...found.values()],
      };
      this.sent.set(uri, JSON.stringify(params));
      if (earlier.get(uri) !== this.sent.get(uri)) void this.connection.sendDiagnostics(params);
    }
    for (const uri of earlier.keys())
      if (!this.sent.has(uri)) void this.connection.sendDiagnostics({ uri, diagnostics: [] });
  }
}
