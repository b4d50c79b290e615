import { basename, dirname, resolve } from 'node:path';
import { MAX_MODULE_BYTES, MAX_RECORDS } from '../formats/limits';
import { writeNlm, type ModuleContents } from '../formats/nlm/writer';
import { findFile } from '../support/dos-path';
import { formatProblem, InputError, type Problem } from '../support/input-error';
import { MEGABYTE } from '../support/text-file';
import { workshopOptions, type BuildOptions } from './build-options';
import { helperSource } from './compiler/helpers';
import { Workshop } from './compiler/workshop';
import { MAX_INPUTS } from './limits';
import { linkProblems } from './linker/link-problems';
import { link, type Linked } from './linker/linker';
import { mapFileOf, type MapFile } from './linker/map-file';
import { ModuleParts } from './linker/module-parts';
import { undefinedNames } from './linker/symbol-table';
import { parseDefinition, qualifiedName, type Definition, type Item } from './project/definition';
import { problemAt } from './project/definition-syntax';
import { inputCandidates, resolveInput } from './project/inputs';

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

/** The INPUT item that names each file, in their order. */
type Inputs = ReadonlyMap<string, Item>;

const CLIB_PRELUDE = /(?:^|[\\/])(?:prelude|clibpre|nwpre|libcpre)(?:\.\w+)?$/i;

/** A header's problem is found once for each source that includes it. */
function distinct(problems: readonly Problem[]): Problem[] {
  return [...new Map(problems.map((problem) => [formatProblem(problem), problem])).values()];
}

function stopOnErrors(problems: readonly Problem[]): void {
  if (problems.some(({ severity }) => severity === 'error'))
    throw new InputError(distinct(problems));
}

function missingInput(item: Item): Problem {
  const candidates = inputCandidates(item.text);
  const tried = candidates.length > 1 ? ` (tried ${candidates.join(', ')})` : '';
  const advice = CLIB_PRELUDE.test(item.text)
    ? 'That is the start-up code of a CLIB program. ' +
      'A driver needs none: remove it, and name your own START and EXIT.'
    : 'Put it beside the definition file, or correct the name.';
  return problemAt(item, `Cannot find the input "${item.text}"${tried}. ${advice}`);
}

function resolveInputs({ file, inputs, searchFolders }: Definition, problems: Problem[]): Inputs {
  if (inputs.length === 0) {
    const message = 'There is no INPUT. Add a line such as "INPUT driver.c".';
    problems.push({ file, line: 1, severity: 'error', message });
  }
  if (inputs.length > MAX_INPUTS) {
    const message = `There are more inputs than the limit of ${MAX_INPUTS}.`;
    throw new InputError([problemAt(inputs[MAX_INPUTS], message)]);
  }
  const found = new Map<string, Item>();
  for (const item of inputs) {
    const path = resolveInput(file, item.text, searchFolders);
    if (!path) {
      problems.push(missingInput(item));
    } else if (found.has(path)) {
      const message = `${basename(path)} is listed twice, and is linked once.`;
      problems.push(problemAt(item, message, 'warning'));
    } else {
      found.set(path, item);
    }
  }
  return found;
}

async function compileAndLink(
  definition: Definition,
  inputs: Inputs,
  workshop: Workshop,
  problems: Problem[],
): Promise<Linked> {
  const compiled = await workshop.compileAll([...inputs.keys()]);
  for (const input of compiled) {
    problems.push(...input.problems);
    if (input.refusal) problems.push(problemAt(inputs.get(input.path)!, input.refusal));
  }
  stopOnErrors(problems);

  const objects = compiled.flatMap(({ object }) => object ?? []);
  const imports = new Map(definition.imports.map((item) => [item.text, qualifiedName(item)]));
  const unresolved = undefinedNames(objects).filter((name) => !imports.has(name));
  const helpers = helperSource(new Set(unresolved));
  if (helpers) objects.push(await workshop.compileHelpers(helpers));

  const { check, file } = definition;
  const linked = link(objects, {
    importedAs: (name) => imports.get(name),
    // The header has 0 for "no check routine".
    reserveZero: (layout) =>
      check !== undefined && layout.addressOfGlobal(check.text)?.offset === 0,
  });
  const { sources } = workshop.staging;
  problems.push(...linkProblems(linked, { definitionFile: file, sources, inputPlaces: inputs }));
  return linked;
}

function recordCountOf(contents: ModuleContents): number {
  const { fixups, imports, exports, debugSymbols, autoLoad } = contents;
  const references = imports.map((each) => each.references);
  const tables = [fixups, imports, exports, debugSymbols, autoLoad, ...references];
  return tables.reduce((count, table) => count + table.length, 0);
}

function writeModule(definition: Definition, linked: Linked, problems: Problem[]): Uint8Array {
  const parts = new ModuleParts(definition, linked, problems);
  const contents = parts.contents();
  const attachments = parts.attachments();
  stopOnErrors(problems);
  const bytes = writeNlm(contents, attachments);
  if (bytes.length <= MAX_MODULE_BYTES && recordCountOf(contents) <= MAX_RECORDS) return bytes;
  throw InputError.at(
    { file: definition.file },
    `The module passes the limit of ${MAX_MODULE_BYTES / MEGABYTE} MB ` +
      `or ${MAX_RECORDS} fixups and symbols.`,
  );
}

/**
 * Compiles and links in memory and in a private folder. Throws an InputError whose `problems` say
 * where each fault is.
 */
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
