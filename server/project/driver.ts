import type { NetWareVersion } from '../../runtime/spec/levels';
import { isRoutineName } from '../../runtime/spec/routines';
import type { RuleId } from '../../runtime/spec/rules';
import { assetPath } from '../../runtime/support/assets';
import { isCSource } from '../../runtime/toolchain/languages/registry';
import { includeFolders } from '../../runtime/toolchain/program';
import { WATCOM_MACROS } from '../../runtime/toolchain/languages/watcom';
import { Analyzer } from '../analysis/analyzer';
import type { Note, Unit } from '../graph/graph';
import type { Analysis, StaticFinding } from '../analysis/result';
import { isSuppressed } from '../analysis/suppression';
import { CFrontEnd, type COptions } from '../frontends/c/front-end';
import { assemble, assemblyTexts, type Assembly } from './assembly';
import { missingInputProblem, undefinedEntryProblems } from './definition-problems';
import { importProblems, isImported, missingImports } from './imports';
import type { Layout } from './layout';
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

/** A line that was left out may be the POP, the STI or the end-of-interrupt, but it cannot excuse one of these. */
const SURE_IN_INCOMPLETE_CODE: RuleId[] = [
  'blocking-call',
  'isr-iret',
  'isr-direct-eoi',
  'version-mismatch',
];

function cOptionsOf({ flags }: Layout): COptions {
  const defines = { ...WATCOM_MACROS };
  for (const { name, value } of flags.macros) {
    if (value === undefined) delete defines[name];
    else defines[name] = value;
  }
  return {
    includeFolders: [...flags.includeFolders, ...includeFolders().slice(1)],
    libraryFolder: assetPath('include'),
    defines,
  };
}

function sameTexts(
  first: ReadonlyMap<string, string>,
  second: ReadonlyMap<string, string>,
): boolean {
  return (
    first.size === second.size && [...first].every(([path, text]) => second.get(path) === text)
  );
}

/** Checks one driver from its sources, again and again, redoing only what has changed. One check must end before the next starts. */
export class DriverChecker {
  private readonly analyzer = new Analyzer();
  private readonly cFrontEnd = new CFrontEnd();
  private cOptions?: { layout: Layout; options: COptions };
  private assembled?: { layout: Layout; compiler?: string; assembly: Assembly };

  constructor(private readonly files: SourceFiles) {}

  /** A `layout` that is the same object as last time promises that nothing on disk has changed. */
  async check(layout: Layout, options: CheckOptions, signal?: AbortSignal): Promise<CheckedDriver> {
    const { definition, inputs, missingInputs } = layout;
    const netware = options.netware ?? layout.netware;
    const cUnits = await this.lowerC(layout, signal);
    const assembly = await this.lowerAssembly(layout, options, signal);
    const units = assembly ? [...cUnits, assembly.unit] : cUnits;
    const functions = units.flatMap((unit) => unit.functions);
    const entries = {
      Initialize: definition?.start?.text,
      Check: definition?.check?.text,
      Unload: definition?.exit?.text,
    };
    const analysis = await this.analyzer.analyze({ units, entries, netware }, signal);

    const uses = analysis.externalUses(
      (name) =>
        isRoutineName(name) &&
        !(existsIn(name, netware) && (!definition || isImported(definition, name))),
    );
    const mismatches = versionMismatches(uses, netware).filter(
      ({ site }) => !isSuppressed(units, 'version-mismatch', site),
    );
    const incomplete = new Set<string | undefined>(
      assembly?.problems.filter(({ severity }) => severity === 'error').map(({ file }) => file),
    );
    const findings = [...analysis.findings, ...mismatches].filter(
      ({ finding: { rule, path } }) =>
        SURE_IN_INCOMPLETE_CODE.includes(rule) || !path.some(({ file }) => incomplete.has(file)),
    );
    const problems = [...(definition?.problems ?? []), ...(assembly?.problems ?? [])].map(
      buildProblemOf,
    );
    problems.push(...missingInputs.map(missingInputProblem));
    if (definition) {
      const isWhole = inputs.length > 0 && missingInputs.length === 0 && incomplete.size === 0;
      if (isWhole) problems.push(...undefinedEntryProblems(definition, functions));
      // To import a routine that the target lacks would mend nothing.
      const missing = missingImports(definition, uses).filter(({ name }) =>
        existsIn(name, netware),
      );
      problems.push(...importProblems(definition, this.files.read(definition.file) ?? '', missing));
    }
    const files = new Set([
      ...(definition ? [definition.file, ...definition.listFiles] : []),
      ...inputs,
      ...cUnits.flatMap((unit) => unit.files),
      ...(assembly?.texts.keys() ?? []),
    ]);
    return { layout, netware, units, analysis, findings, notes: analysis.notes, problems, files };
  }

  private async lowerC(
    layout: Layout,
    signal?: AbortSignal,
  ): Promise<(Unit & { files: readonly string[] })[]> {
    const paths = layout.inputs.filter(isCSource);
    if (paths.length === 0) return [];
    if (this.cOptions?.layout !== layout) {
      for (const path of this.cOptions?.layout.inputs ?? [])
        if (!paths.includes(path)) this.cFrontEnd.forget(path);
      this.cOptions = { layout, options: cOptionsOf(layout) };
    }
    const units = [];
    for (const path of paths)
      units.push(await this.cFrontEnd.lower(path, this.files, this.cOptions.options, signal));
    return units;
  }

  private async lowerAssembly(
    layout: Layout,
    { compiler }: CheckOptions,
    signal?: AbortSignal,
  ): Promise<Assembly | undefined> {
    if (layout.inputs.every(isCSource)) return undefined;
    const texts = assemblyTexts(layout, this.files);
    const last = this.assembled;
    if (
      last?.layout === layout &&
      last.compiler === compiler &&
      sameTexts(last.assembly.texts, texts)
    )
      return last.assembly;
    this.assembled = {
      layout,
      compiler,
      assembly: await assemble(layout, texts, compiler, signal),
    };
    return this.assembled.assembly;
  }
}
