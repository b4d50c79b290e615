import {
  DiagnosticSeverity,
  type Diagnostic,
  type PublishDiagnosticsParams,
} from 'vscode-languageserver';
import { URI } from 'vscode-uri';
import { assetPath } from '../../runtime/support/assets';
import type { Note, Site } from '../graph/graph';
import type { StaticFinding } from '../analysis/result';
import type { CheckedDriver } from '../project/driver';
import type { BuildProblem } from '../project/problem';
import { addTo } from '../support/collections';
import type { Documents } from './documents';

const SOURCE = 'nwdrv';
const SEVERITIES = { error: DiagnosticSeverity.Error, warning: DiagnosticSeverity.Warning };
/** Half-typed code is the business of the C tooling. Past a limit, code goes unchecked. */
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
    relatedInformation: related.flatMap(({ site: place, message }) => {
      const location = documents.locationOf(place);
      return location ? { location, message } : [];
    }),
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

/** One driver's newest check, and what the compiler said of it. */
export interface DriverReport {
  checked: CheckedDriver;
  compiled: readonly BuildProblem[];
}

/** Two drivers may share a source, and what both say of it is shown once. */
function distinct(diagnostics: readonly Diagnostic[]): Diagnostic[] {
  const keyOf = ({ range, code, message }: Diagnostic): string =>
    JSON.stringify([range, code ?? message]);
  return [...new Map(diagnostics.map((each) => [keyOf(each), each])).values()];
}

/** Sends each file's diagnostics when they or its version change, and withdraws stale ones. */
export class DiagnosticPublisher {
  /** By URI, as JSON. */
  private sent = new Map<string, string>();

  constructor(
    private readonly documents: Documents,
    private readonly send: (params: PublishDiagnosticsParams) => void,
  ) {}

  publish(reports: readonly DriverReport[], openFiles: ReadonlyMap<string, unknown>): void {
    const earlier = this.sent;
    this.sent = new Map();
    for (const [file, diagnostics] of this.diagnosticsByFile(reports, openFiles)) {
      const uri = this.documents.uriOf(file);
      const version = this.documents.open.get(uri)?.version;
      const params = { uri, version, diagnostics: distinct(diagnostics) };
      this.sent.set(uri, JSON.stringify(params));
      if (earlier.get(uri) !== this.sent.get(uri)) this.send(params);
    }
    for (const uri of earlier.keys()) if (!this.sent.has(uri)) this.send({ uri, diagnostics: [] });
  }

  /** An open file with nothing to say of it has an empty list. */
  private diagnosticsByFile(
    reports: readonly DriverReport[],
    openFiles: ReadonlyMap<string, unknown>,
  ): Map<string, Diagnostic[]> {
    const { documents } = this;
    const byFile = new Map<string, Diagnostic[]>();
    for (const { checked, compiled } of reports) {
      for (const file of checked.files)
        if (openFiles.has(file) && !byFile.has(file)) byFile.set(file, []);
      // What has no source, as in an object file, is shown in the definition file.
      const fileOf = ({ file }: Site): string => file ?? checked.layout.definition?.file ?? '';
      for (const finding of checked.findings)
        addTo(byFile, fileOf(finding.site), diagnosticOfFinding(finding, documents));
      for (const problem of [...checked.problems, ...compiled])
        addTo(byFile, fileOf(problem.site), diagnosticOfProblem(problem, documents));
      for (const note of checked.notes)
        addTo(byFile, fileOf(note.site), diagnosticOfNote(note, documents));
    }
    return byFile;
  }
}
