import { basename, dirname, resolve } from 'node:path';
import { ENTRY_KINDS, ENTRY_POINTS } from '../../../runtime/spec/entry-points';
import { NETWARE_VERSIONS, type NetWareVersion } from '../../../runtime/spec/levels';
import { findFile } from '../../../runtime/support/dos-path';
import { plural, printable } from '../../../runtime/support/format';
import { formatProblem, InputError, type Problem } from '../../../runtime/support/input-error';
import { readBinaryFile } from '../../../runtime/support/text-file';
import { MAX_MODULE_BYTES } from '../../../runtime/formats/limits';
import { readNlm, requireDiskDriver } from '../../../runtime/formats/nlm/reader';
import { isIncludeFile, languageOf } from '../../../runtime/toolchain/languages/registry';
import { isDefinitionFile } from '../../../runtime/toolchain/program';
import { isInputFile } from '../../../runtime/toolchain/project/inputs';
import { buildProblemsOf } from '../../../server/project/build-problems';
import { DriverChecker, type CheckOptions, type Verdict } from '../../../server/project/driver';
import { definitionsNear } from '../../../server/project/find-definitions';
import {
  dialectOf,
  findVersion,
  isDiskDriver,
  layoutOfDefinition,
  layoutOfSources,
  versionIn,
  type Layout,
} from '../../../server/project/layout';
import { SourceFiles } from '../../../server/project/source-files';
import { tuneEngineForOneCheck } from '../../../server/project/tune-engine';
import { EXIT_UNUSABLE, parseOptions } from '../command';
import {
  countFindings,
  exitStatusOf,
  formatFinding,
  formatPlace,
  isError,
  parseFormat,
  printJson,
  relativeFindings,
  relativePath,
} from '../report';
import { toSarif } from '../sarif';

export const usage = `Usage: nwdrv check FILE... [options]

Checks a driver without running it. FILE is a definition file, a C or assembly source, or a built module.
A source is checked with the rest of its driver, if a definition file nearby lists it.

  --format FORMAT     text (the default), json or sarif
  --netware VERSION   ${NETWARE_VERSIONS.join(' or ')}. The default is that of a machine.json beside FILE, or 4.10
  --no-build          Do not compile: for sources that need another compiler, or whose headers are missing
  --compiler COMMAND  A clang, gcc or zig to use in place of the bundled one

Exit status: 0 clean or warnings only, 1 an error finding, 2 unusable input or source that does not build.`;

interface Report extends Verdict {
  name: string;
  netware: NetWareVersion;
  problems: readonly Problem[];
}

function existing(name: string): string {
  const path = findFile('.', name);
  // Reading says what is wrong with the name.
  if (!path) readBinaryFile(name, 0);
  return path ?? resolve(name);
}

function driverLayout(file: string, files: SourceFiles): Layout {
  files.require(file);
  const layout = layoutOfDefinition(file, files);
  if (dialectOf(layout.definition) === 'foreign') {
    throw new InputError(
      `${relativePath(file)} is not a NetWare definition file. ` +
        'Name one that has INPUT, START and EXIT.',
    );
  }
  if (!isDiskDriver(layout.definition))
    throw new InputError(
      `${relativePath(file)} does not describe a disk driver. Only those are checked: ` +
        'they have TYPE 2.',
    );
  return layout;
}

/**
 * Sorts the files into modules and drivers. The sources that no definition file lists make one
 * driver together.
 */
function sortOut(
  paths: readonly string[],
  files: SourceFiles,
): { modules: string[]; layouts: Layout[] } {
  const definitions = new Set(paths.filter(isDefinitionFile));
  const modules: string[] = [];
  const loose: string[] = [];
  const ownerOf = (source: string): string | undefined =>
    [...definitions, ...definitionsNear(source, files)].find((definition) =>
      layoutOfDefinition(definition, files).inputs.includes(source),
    );
  for (const path of paths.filter((each) => !isDefinitionFile(each))) {
    if (isIncludeFile(path)) {
      throw new InputError(
        `${relativePath(path)} is a header. ` +
          'Name a source that includes it, or the definition file.',
      );
    }
    if (!isInputFile(path)) {
      modules.push(path);
      continue;
    }
    const owner = ownerOf(path);
    if (owner) definitions.add(owner);
    else loose.push(path);
  }
  for (const path of loose) if (languageOf(path)) files.require(path);
  const layouts = [...definitions].map((file) => driverLayout(file, files));
  if (loose.length > 0) layouts.push(layoutOfSources(loose, files));
  return { modules, layouts };
}

async function reportOnModule(
  file: string,
  options: CheckOptions,
  files: SourceFiles,
): Promise<Report> {
  const module = readNlm(readBinaryFile(file, MAX_MODULE_BYTES), relativePath(file));
  requireDiskDriver(module, relativePath(file));
  const netware = options.netware ?? versionIn(dirname(file), files);
  const { checkModule } = await import('../../../server/project/check-module');
  return {
    ...(await checkModule(module, netware, files)),
    name: relativePath(file),
    netware,
    problems: [],
  };
}

async function reportOnSources(
  layout: Layout,
  options: CheckOptions,
  files: SourceFiles,
  builds: boolean,
): Promise<Report> {
  // The compiler works in its own process meanwhile.
  const building = builds ? buildProblemsOf(layout, { compiler: options.compiler }) : undefined;
  const [built, checked] = await Promise.all([
    building,
    new DriverChecker(files).check(layout, options),
  ]);
  const name = layout.definition
    ? relativePath(layout.definition.file)
    : layout.inputs.map((path) => basename(path)).join(', ');
  const own = checked.problems.map(
    ({ site: { file = name, line, column }, severity, message }) => ({
      file,
      line,
      column,
      severity,
      message,
    }),
  );
  return { ...checked, name, problems: built ?? own };
}

function entryRows({ analysis }: Verdict): string[] {
  const functions = analysis.functions();
  const rows = ENTRY_KINDS.flatMap((kind) => {
    const { name, level } = ENTRY_POINTS[kind];
    return functions
      .filter(({ entries }) => entries.includes(kind))
      .map((found) => [
        name,
        level,
        found.name,
        formatPlace({ ...found.nameSite, column: undefined }),
      ]);
  });
  const widths = [0, 1, 2].map((column) => Math.max(...rows.map((row) => row[column].length)));
  return rows.map(
    (row) => `  ${row.map((cell, column) => cell.padEnd(widths[column] ?? 0)).join('  ')}`,
  );
}

function textOf(report: Report): string {
  const { name, netware, notes } = report;
  const findings = report.findings.map(({ finding }) => finding);
  const entries = entryRows(report);
  const found =
    entries.length === 0 ? 'no entry point was found' : plural(entries.length, 'entry point');
  const sections = [
    [`${name}, for NetWare ${netware}: ${found}`, ...entries].join('\n'),
    ...findings.map(formatFinding),
  ];
  if (notes.length > 0) {
    const lines = notes.map(({ site, message }) => `  ${formatPlace(site)}: ${message}`);
    sections.push(['Not resolved:', ...lines].join('\n'));
  }
  const total = countFindings(findings);
  sections.push(report.problems.some(isError) ? `${total} The driver does not build.` : total);
  return printable(sections.join('\n\n'));
}

export async function run(args: string[]): Promise<number> {
  tuneEngineForOneCheck();
  const text = { type: 'string' } as const;
  const { values, positionals } = parseOptions('check', args, {
    format: text,
    netware: text,
    compiler: text,
    'no-build': { type: 'boolean' },
  });
  const format = parseFormat(values.format);
  const options = { netware: findVersion(values.netware), compiler: values.compiler };
  if (values.netware !== undefined && !options.netware)
    throw new InputError(
      `--netware takes ${NETWARE_VERSIONS.join(' or ')}, not "${values.netware}".`,
    );
  if (positionals.length === 0)
    throw new InputError(
      'Name a definition file, sources or a module, as in "nwdrv check driver.def".',
    );

  const files = new SourceFiles();
  const { modules, layouts } = sortOut([...new Set(positionals.map(existing))], files);
  const reports: Report[] = [];
  for (const layout of layouts)
    reports.push(await reportOnSources(layout, options, files, !values['no-build']));
  for (const file of modules) reports.push(await reportOnModule(file, options, files));

  const findings = reports.flatMap((report) => report.findings.map(({ finding }) => finding));
  const problems = reports.flatMap((report) => report.problems);
  if (format === 'json') printJson({ findings: relativeFindings(findings) });
  else if (format === 'sarif') printJson(toSarif(findings));
  else console.log(reports.map(textOf).join('\n\n'));
  for (const problem of problems)
    console.error(printable(formatProblem({ ...problem, file: relativePath(problem.file) })));
  return problems.some(isError) ? EXIT_UNUSABLE : exitStatusOf(findings);
}
