import type { NetWareVersion } from '../../runtime/spec/levels';
import { isRoutineName } from '../../runtime/spec/routines';
import type { RuleId } from '../../runtime/spec/rules';
import type { Definition } from '../../runtime/toolchain/project/definition';
import { Analyzer } from '../rules/analyzer';
import type { Analysis, ExternalUse, StaticFinding } from '../analysis/result';
import type { Note, Unit } from '../graph/graph';
import type { Assembly } from './assembly';
import { missingInputProblem, undefinedEntryProblems } from './definition-problems';
import { entriesOf, headerOf } from './entries';
import { importProblems, isImported, missingImports } from './imports';
import type { Layout } from './layout';
import { LoweredSources } from './lowered-sources';
import { buildProblemOf, type BuildProblem } from './problem';
import type { SourceFiles } from './source-files';
import { existsIn, versionMismatches } from './version-mismatch';

export interface CheckOptions {
  netware?: NetWareVersion;
  /** Assembles GNU assembly. It is run, so it must be trusted. */
  compiler?: string;
}

/** What checking a module or a driver's sources gives. */
export interface Verdict {
  analysis: Analysis;
  findings: StaticFinding[];
  notes: Note[];
}

export interface CheckedDriver extends Verdict {
  layout: Layout;
  netware: NetWareVersion;
  units: readonly Unit[];
  problems: BuildProblem[];
  /** Its definition file, lists, sources and headers. */
  files: Set<string>;
}

/** A line that was left out may be the missing POP, STI or EOI, but cannot excuse these. */
const SURE_IN_INCOMPLETE_CODE: RuleId[] = [
  'blocking-call',
  'isr-iret',
  'isr-direct-eoi',
  'version-mismatch',
];

/** Checks one driver from its sources, again and again. One check must end before the next. */
export class DriverChecker {
  private readonly analyzer = new Analyzer();
  private readonly sources: LoweredSources;

  constructor(private readonly files: SourceFiles) {
    this.sources = new LoweredSources(files);
  }

  /** A `layout` that is the same object as last time promises that nothing on disk has changed. */
  async check(layout: Layout, options: CheckOptions, signal?: AbortSignal): Promise<CheckedDriver> {
    const { definition, inputs, missingInputs } = layout;
    const netware = options.netware ?? layout.netware;
    const cUnits = await this.sources.lowerC(layout, signal);
    const assembly = await this.sources.lowerAssembly(layout, options.compiler, signal);
    const units = assembly ? [...cUnits, assembly.unit] : cUnits;
    const header = definition && headerOf(definition);
    const entries = entriesOf((keyword) => header?.[keyword]?.text);
    const analysis = await this.analyzer.analyze({ units, entries, netware }, signal);

    const uses = analysis.externalUses((name) => isUnavailable(name, netware, definition));
    const incomplete = filesWithErrors(assembly);
    const found = [...analysis.findings, ...versionMismatches(uses, netware, units)];
    const findings = found.filter((finding) => isSure(finding, incomplete));

    const problems = [
      ...(definition?.problems ?? []).map(buildProblemOf),
      ...(assembly?.problems ?? []).map(buildProblemOf),
      ...missingInputs.map(missingInputProblem),
    ];
    if (definition) {
      const isWhole = inputs.length > 0 && missingInputs.length === 0 && incomplete.size === 0;
      const functions = units.flatMap((unit) => unit.functions);
      if (isWhole) problems.push(...undefinedEntryProblems(definition, functions));
      problems.push(...this.importProblems(definition, uses, netware));
    }

    const files = new Set([
      ...(definition ? [definition.file, ...definition.listFiles] : []),
      ...inputs,
      ...cUnits.flatMap((unit) => unit.files),
      ...(assembly?.texts.keys() ?? []),
    ]);
    return { layout, netware, units, analysis, findings, notes: analysis.notes, problems, files };
  }

  private importProblems(
    definition: Definition,
    uses: readonly ExternalUse[],
    netware: NetWareVersion,
  ): BuildProblem[] {
    // To import a routine that the target lacks would mend nothing.
    const missing = missingImports(definition, uses).filter(({ name }) => existsIn(name, netware));
    return importProblems(definition, this.files.read(definition.file) ?? '', missing);
  }
}

/** An OS routine that the target lacks, or that the definition file does not import. */
function isUnavailable(name: string, netware: NetWareVersion, definition?: Definition): boolean {
  if (!isRoutineName(name)) return false;
  if (!existsIn(name, netware)) return true;
  return definition !== undefined && !isImported(definition, name);
}

function filesWithErrors(assembly: Assembly | undefined): Set<string | undefined> {
  const errors = assembly?.problems.filter(({ severity }) => severity === 'error');
  return new Set(errors?.map(({ file }) => file));
}

function isSure({ finding }: StaticFinding, incomplete: ReadonlySet<string | undefined>): boolean {
  if (SURE_IN_INCOMPLETE_CODE.includes(finding.rule)) return true;
  return !finding.path.some(({ file }) => incomplete.has(file));
}
