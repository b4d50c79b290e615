import { basename, dirname, resolve } from 'node:path';
import { findFile } from '../support/dos-path';
import { formatProblem, InputError, type Problem } from '../support/input-error';
import { MEGABYTE } from '../support/text-file';
import { workshopOptions, type BuildOptions } from './build-options';
import { helperSource } from './compiler/helpers';
import { Workshop } from './compiler/workshop';
import { parseDefinition, qualifiedName, type Definition, type Item } from './project/definition';
import { problemAt } from './project/definition-syntax';
import { inputCandidates, resolveInput, type ResolvedInput } from './languages/registry';
import { MAX_MODULE_BYTES, MAX_RECORDS } from '../formats/limits';
import { MAX_INPUTS } from './limits';
import { linkProblems } from './linker/link-problems';
import { link, type Linked } from './linker/linker';
import { undefinedNames } from './linker/symbol-table';
import { mapFileOf, type MapFile } from './linker/map-file';
import { ModuleParts } from './module-parts';
import { writeNlm } from '../formats/nlm/writer';

export type { BuildOptions } from './build-options';

export interface BuiltModule {
  /** The name of OUTPUT in upper case, such as `ATA.DSK`. */
  name: string;
  bytes: Uint8Array;
  /** Where the definition file wants the module. Nothing has been written there. */
  outputFile: string;
  warnings: Problem[];
  /** Present if the definition file has MAP or FULLMAP. */
  map?: MapFile;
}

const CLIB_PRELUDE = /(?:^|[\\/])(?:prelude|clibpre|nwpre|libcpre)(?:\.\w+)?$/i;

type Input = ResolvedInput & { item: Item };

/** A header's problem is found once for each source that includes it. */
function distinct(problems: readonly Problem[]): Problem[] {
  return [...new Map(problems.map((problem) => [formatProblem(problem), problem])).values()];
}

function stopOnErrors(problems: readonly Problem[]): void {
  if (problems.some(({ severity }) => severity === 'error'))
    throw new InputError(distinct(problems));
}

function resolveInputs({ file, inputs, searchFolders }: Definition, problems: Problem[]): Input[] {
  if (inputs.length === 0)
    problems.push({
      file,
      line: 1,
      severity: 'error',
      message: 'There is no INPUT. Add a line such as "INPUT driver.c".',
    });
  if (inputs.length > MAX_INPUTS)
    throw new InputError([
      problemAt(inputs[MAX_INPUTS], `There are more inputs than the limit of ${MAX_INPUTS}.`),
    ]);
  const found = new Map<string, Input>();
  for (const item of inputs) {
    const input = resolveInput(file, item.text, searchFolders);
    const candidates = inputCandidates(item.text);
    if (!input) {
      const tried = candidates.length > 1 ? ` (tried ${candidates.join(', ')})` : '';
      const advice = CLIB_PRELUDE.test(item.text)
        ? 'That is the start-up code of a CLIB program. A driver needs none: remove it, and name your own START and EXIT.'
        : 'Put it beside the definition file, or correct the name.';
      problems.push(problemAt(item, `Cannot find the input "${item.text}"${tried}. ${advice}`));
    } else if (found.has(input.path))
      problems.push(
        problemAt(item, `${basename(input.path)} is listed twice, and is linked once.`, 'warning'),
      );
    else found.set(input.path, { ...input, item });
  }
  return [...found.values()];
}

async function compileAndLink(
  definition: Definition,
  inputs: Input[],
  workshop: Workshop,
  problems: Problem[],
): Promise<Linked> {
  const compiled = await workshop.compileAll(inputs);
  compiled.forEach(({ refusal, problems: own }, index) =>
    problems.push(...own, ...(refusal ? [problemAt(inputs[index].item, refusal)] : [])),
  );
  stopOnErrors(problems);
  const objects = compiled.flatMap(({ object }) => object ?? []);
  const imports = new Map(definition.imports.map((item) => [item.text, qualifiedName(item)]));
  const helpers = helperSource(
    new Set([...undefinedNames(objects)].filter((name) => !imports.has(name))),
  );
  if (helpers) objects.push(await workshop.compileHelpers(helpers));
  const { check } = definition;
  const linked = link(objects, {
    importedAs: (name) => imports.get(name),
    // The header has 0 for "no check routine".
    reserveZero: (layout) =>
      check !== undefined && layout.addressOfGlobal(check.text)?.offset === 0,
  });
  const inputPlaces = new Map(inputs.map(({ path, item }) => [path, item]));
  problems.push(
    ...linkProblems(linked, {
      definitionFile: definition.file,
      sources: workshop.staging.sources,
      inputPlaces,
    }),
  );
  return linked;
}

function writeModule(definition: Definition, linked: Linked, problems: Problem[]): Uint8Array {
  const parts = new ModuleParts(definition, linked, problems);
  const [contents, attachments] = [parts.contents(), parts.attachments()];
  stopOnErrors(problems);
  const bytes = writeNlm(contents, attachments);
  const { fixups, imports, exports, debugSymbols, autoLoad } = contents;
  const records = [
    fixups,
    imports,
    exports,
    debugSymbols,
    autoLoad,
    ...imports.map(({ references }) => references),
  ].flat().length;
  if (bytes.length <= MAX_MODULE_BYTES && records <= MAX_RECORDS) return bytes;
  throw InputError.at(
    { file: definition.file },
    `The module passes the limit of ${MAX_MODULE_BYTES / MEGABYTE} MB or ${MAX_RECORDS} fixups and symbols.`,
  );
}

/** Compiles and links in memory and in a private folder. Throws an InputError whose `problems` say where each fault is. */
export async function buildModule(
  definitionFile: string,
  options: BuildOptions = {},
): Promise<BuiltModule> {
  const file = findFile('.', definitionFile) ?? resolve(definitionFile);
  const settings = workshopOptions(dirname(file), options);
  const text = settings.readText(file);
  if (text.includes('\0'))
    throw InputError.at({ file }, 'This is not a text file, so it cannot be a definition file.');
  const definition = parseDefinition(text, file, settings.readText);
  const problems: Problem[] = [...definition.problems, ...settings.flags.problems];
  stopOnErrors(problems);
  const inputs = resolveInputs(definition, problems);
  stopOnErrors(problems);
  const workshop = new Workshop(settings);
  try {
    const linked = await compileAndLink(definition, inputs, workshop, problems);
    const bytes = writeModule(definition, linked, problems);
    const { outputFile } = definition;
    return {
      name: basename(outputFile).toUpperCase(),
      bytes,
      outputFile,
      warnings: distinct(problems),
      map: mapFileOf(definition, linked),
    };
  } finally {
    workshop.close();
  }
}
