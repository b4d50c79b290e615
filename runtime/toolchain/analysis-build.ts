import { basename, dirname, resolve } from 'node:path';
import { DISK_DRIVER_TYPE, type NlmModule } from '../formats/nlm/module';
import type { ObjectFile } from '../formats/object';
import type { Problem } from '../support/input-error';
import { workshopOptions, type BuildOptions } from './build-options';
import { Workshop, type Compiled, type WorkshopOptions } from './compiler/workshop';
import { isCSource } from './languages/registry';
import { linkProblems } from './linker/link-problems';
import { link, type Linked } from './linker/linker';
import type { Definition, Item } from './project/definition';

export interface AnalysisOptions extends BuildOptions {
  /** The project of the files, if they have one. compile_flags.txt is looked for in its folder. */
  definition?: Definition;
}

export interface AnalysisBuild {
  /**
   * It has line information, exports every global symbol and imports every undefined one. Code
   * offset 0 holds a lone RET, where `start` and `exit` point unless these files define the
   * routines that the definition file names.
   */
  module: NlmModule;
  /**
   * What the assembler and the linker said. Lines with errors are left out of the module, or else
   * their whole file is.
   */
  problems: Problem[];
}

const MAX_ATTEMPTS = 4;
/** Other lines may jump to the label of a line that does not assemble. */
const LEADING_LABEL = /^\s*[\w.$@?]+:/;

function problemsOf(compiled: readonly Compiled[]): Problem[] {
  return compiled.flatMap(({ path, problems, refusal }): Problem[] =>
    refusal ? [...problems, { file: path, severity: 'error', message: refusal }] : problems,
  );
}

async function compileFiles(
  files: readonly string[],
  options: WorkshopOptions,
): Promise<Compiled[]> {
  const workshop = new Workshop(options);
  try {
    return await workshop.compileAll(files.map((path) => resolve(path)));
  } finally {
    workshop.close();
  }
}

function withoutLinesInError(text: string, path: string, errors: readonly Problem[]): string {
  const lines = text.split('\n');
  for (const { file, line } of errors) {
    if (file !== path || !line || !lines[line - 1]) continue;
    lines[line - 1] = LEADING_LABEL.exec(lines[line - 1])?.[0] ?? '';
  }
  return lines.join('\n');
}

function mayAssembleWithFewerLines({ path, object, problems }: Compiled): boolean {
  return !object && !isCSource(path) && problems.some(({ line }) => line);
}

/** Half-typed lines are blanked and the rest is assembled again. */
async function assembleWhatCanBe(
  files: readonly string[],
  options: WorkshopOptions,
): Promise<{ objects: ObjectFile[]; problems: Problem[] }> {
  const objects = new Map<string, ObjectFile>();
  const errors: Problem[] = [];
  const readText = (path: string): string =>
    withoutLinesInError(options.readText(path), path, errors);
  let firstProblems: Problem[] | undefined;
  let pending = files;
  for (let attempt = 0; attempt < MAX_ATTEMPTS && pending.length > 0; attempt++) {
    const compiled = await compileFiles(pending, { ...options, readText });
    firstProblems ??= problemsOf(compiled);
    for (const { path, object } of compiled) if (object) objects.set(path, object);
    const mendable = compiled.filter(mayAssembleWithFewerLines);
    errors.push(...problemsOf(mendable).filter(({ severity }) => severity === 'error'));
    pending = mendable.map(({ path }) => path);
  }
  return {
    objects: files.flatMap((path) => objects.get(resolve(path)) ?? []),
    problems: firstProblems ?? [],
  };
}

function optionsFor(files: readonly string[], options: AnalysisOptions): WorkshopOptions {
  return workshopOptions(dirname(resolve(options.definition?.file ?? files[0] ?? '.')), options);
}

function moduleOf({ images, symbols }: Linked, name: string, definition?: Definition): NlmModule {
  const exports = symbols
    .filter((symbol) => symbol.global)
    .map(({ name, image, offset }) => ({ name, image, offset }));
  const routines = exports.filter(
    ({ image, offset }) => image === 'code' && offset < images.code.length,
  );
  const offsetOf = (item: Item | undefined): number | undefined =>
    routines.find((routine) => routine.name === item?.text)?.offset;
  return {
    ...images,
    start: offsetOf(definition?.start) ?? 0,
    exit: offsetOf(definition?.exit) ?? 0,
    check: offsetOf(definition?.check),
    exports,
    name,
    type: DISK_DRIVER_TYPE,
    flags: definition?.flags ?? 0,
    description: '',
    stackSize: 0,
    screenName: '',
    threadName: '',
    packed: false,
    uninitializedSize: 0,
    customData: new Uint8Array(),
    customDataOffset: 0,
    autoLoad: [],
    debugSymbols: [],
  };
}

/** The errors and warnings of compiling each file, with no linking. */
export async function compilerProblems(
  files: readonly string[],
  options: AnalysisOptions = {},
): Promise<Problem[]> {
  return problemsOf(await compileFiles(files, optionsFor(files, options)));
}

/**
 * Links assembly sources and objects, which need not make a whole driver, for a checker to read.
 */
export async function linkForAnalysis(
  files: readonly string[],
  options: AnalysisOptions = {},
): Promise<AnalysisBuild> {
  const { definition } = options;
  const { objects, problems } = await assembleWhatCanBe(files, optionsFor(files, options));
  const linked = link(objects, { importedAs: (name) => name, reserveZero: () => true });
  const context = {
    definitionFile: definition?.file ?? '',
    sources: new Map(),
    inputPlaces: new Map(),
  };
  const name = basename(definition?.outputFile ?? files[0] ?? '').toUpperCase();
  return {
    module: moduleOf(linked, name, definition),
    problems: [...problems, ...linkProblems(linked, context)],
  };
}
