import type { ModuleImport, NlmModule } from '../../../runtime/formats/nlm/module';
import { findStrayRestores } from '../../../runtime/x86/tracing/stray-restores';
import type { Body, FunctionGraph, Note, Site, Unit } from '../../graph/graph';
import { initialDataOf } from './data/initial-data';
import { ALL_DATA, findWrittenRanges } from './data/written-ranges';
import { lowerBodies } from './liveness/module-liveness';
import type { SiteOptions } from './module/sites';
import { TracedModule } from './module/traced-module';

export interface LoweredModule extends Unit {
  /** The symbols of the routines in a built module's header, by the keyword that names each. */
  header: Map<string, string>;
  /** Where each import is first used, whether or not that code can run. */
  imports: { name: string; site: Site }[];
  sourceFiles: string[];
}

const STRAY_RESTORE =
  'This POPFD loads an argument, a local or a saved register, not flags that PUSHFD saved. ' +
  'In C, keep the flags in a variable, as SaveAndDisableInterrupts does.';

/**
 * Lowers a built module, which has `options.moduleName`, or a driver's assembly sources and objects
 * linked alone. Those have no START or EXIT, and meet its other units through exports and imports.
 */
export function lowerModule(nlm: NlmModule, unitName: string, options: SiteOptions): LoweredModule {
  const isBuilt = options.moduleName !== undefined;
  const header = isBuilt ? headerOf(nlm) : new Map<string, number>();
  const module = new TracedModule(nlm, unitName, options, [...header.values()]);
  const { naming } = module;
  const bodies = lowerBodies(module);
  // Lines with errors are left out of assembly sources, so there any data may be written.
  const written = isBuilt ? findWrittenRanges(bodies, module) : ALL_DATA;
  return {
    functions: [...bodies].flatMap(([entry, body]) => graphsOf(entry, body, module)),
    ...initialDataOf(module, written),
    reinterpretations: [],
    images: naming.images,
    annotations: [],
    notes: notesOf(module),
    header: new Map([...header].map(([key, entry]) => [key, naming.symbolsOfFunction(entry)[0]])),
    imports: nlm.imports.map((each) => ({
      name: each.name,
      site: firstUseOf(each, module) ?? { module: options.moduleName },
    })),
    sourceFiles: module.symbols.sourceFiles,
  };
}

function headerOf({ start, check, exit }: NlmModule): Map<string, number> {
  const header = new Map([['START', start]]);
  if (check !== undefined) header.set('CHECK', check);
  return header.set('EXIT', exit);
}

/** One for each of its symbols. */
function graphsOf(entry: number, body: Body, module: TracedModule): FunctionGraph[] {
  const { tracer, sites, naming } = module;
  const nodes = tracer.traces.get(entry)?.nodes ?? [];
  const lastOffset = nodes.reduce((last, { operation }) => Math.max(last, operation.offset), entry);
  const name = sites.nameOfFunction(entry);
  const extent = sites.extentOf(entry, lastOffset);
  return naming.symbolsOfFunction(entry).map((symbol) => ({ symbol, name, body, ...extent }));
}

function notesOf({ traces, sites }: TracedModule): Note[] {
  const offsets = new Set(traces.flatMap(findStrayRestores));
  return [...offsets].map((offset) => ({
    kind: 'syntax',
    message: STRAY_RESTORE,
    site: sites.at(offset),
  }));
}

function firstUseOf({ references }: ModuleImport, module: TracedModule): Site | undefined {
  const inCode = references.filter(({ image }) => image === 'code');
  if (inCode.length === 0) return undefined;
  const firstWord = inCode.reduce((first, { offset }) => Math.min(first, offset), Infinity);
  const instruction = module.symbols.instructionBefore(firstWord);
  return instruction === undefined ? undefined : module.sites.at(instruction);
}
