import { sep } from 'node:path';
import { scanAnnotations } from '../../graph/annotations';
import type { Unit } from '../../graph/graph';
import { Pacer } from '../../support/pacer';
import { typeRulesOf } from './compiler-flags';
import { ItemCache } from './items/item-cache';
import { LimitError } from './limits';
import { findHeader, type SourceReader } from './preprocessor/includes';
import {
  preprocess,
  type Preprocessed,
  type PreprocessorOptions,
} from './preprocessor/preprocessor';
import { SourceText } from './text/source-text';
import { siteOf } from './text/token';

export type { SourceReader } from './preprocessor/includes';

export interface COptions extends PreprocessorOptions {
  includeFolders: readonly string[];
  /** Our own headers. It is searched last, and its functions are not the user's code. */
  libraryFolder?: string;
}

export interface CUnit extends Unit {
  /** The source and every header that it read. */
  files: readonly string[];
}

/** All that a unit rests on. */
interface Inputs {
  /** As JSON, to be compared. */
  options: string;
  texts: Map<string, string | undefined>;
  searches: { folders: readonly string[]; name: string; found: string | undefined }[];
}

function areUnchanged(
  { options, texts, searches }: Inputs,
  reader: SourceReader,
  now: COptions,
): boolean {
  if (options !== JSON.stringify(now)) return false;
  if ([...texts].some(([path, text]) => reader.read(path) !== text)) return false;
  return searches.every(({ folders, name, found }) => findHeader(reader, folders, name) === found);
}

function isInLibrary(path: string, { libraryFolder }: COptions): boolean {
  return libraryFolder !== undefined && path.startsWith(libraryFolder + sep);
}

/** Lowers C sources to the graph. It parses only what an edit may have given a new meaning. */
export class CFrontEnd {
  private readonly sources = new Map<string, SourceText>();
  private readonly units = new Map<string, { unit: CUnit; inputs: Inputs }>();
  private readonly items = new ItemCache();

  /** How many declarations and functions have been parsed so far. */
  get work(): number {
    return this.items.parsed;
  }

  async lower(
    path: string,
    reader: SourceReader,
    options: COptions,
    signal?: AbortSignal,
  ): Promise<CUnit> {
    const pacer = new Pacer(signal);
    const previous = this.units.get(path);
    if (previous && areUnchanged(previous.inputs, reader, options)) return previous.unit;

    const inputs: Inputs = { options: JSON.stringify(options), texts: new Map(), searches: [] };
    const preprocessed = this.preprocess(path, reader, options, inputs);
    const files = [...inputs.texts.keys()];
    const libraryFiles = new Set(files.filter((file) => isInLibrary(file, options)));
    const rules = typeRulesOf(options.flags ?? []);
    const items = await this.items.lower({ path, preprocessed, rules, libraryFiles }, pacer);
    const annotations = [...inputs.texts].flatMap(([file, text]) =>
      scanAnnotations(file, text ?? ''),
    );
    const unit = { ...items, images: [], annotations, files };
    this.units.set(path, { unit, inputs });
    return unit;
  }

  /** Frees what is kept for a source file, and for the headers that no other uses. */
  forget(path: string): void {
    this.units.delete(path);
    this.items.forget(path);
    const used = new Set([...this.units.values()].flatMap(({ unit }) => unit.files));
    for (const file of this.sources.keys()) if (!used.has(file)) this.sources.delete(file);
  }

  private open(path: string, reader: SourceReader, { texts }: Inputs): SourceText {
    const source = this.sources.get(path) ?? new SourceText(path);
    this.sources.set(path, source);
    if (!texts.has(path)) texts.set(path, reader.read(path));
    source.update(texts.get(path) ?? '');
    return source;
  }

  /** Adds what it reads to `inputs`. */
  private preprocess(
    path: string,
    reader: SourceReader,
    options: COptions,
    inputs: Inputs,
  ): Preprocessed {
    const find = (name: string, beside: string | undefined): SourceText | undefined => {
      const candidates = [beside, ...options.includeFolders, options.libraryFolder];
      const folders = candidates.filter((folder) => folder !== undefined);
      const found = findHeader(reader, folders, name);
      inputs.searches.push({ folders, name, found });
      return found === undefined ? undefined : this.open(found, reader, inputs);
    };
    try {
      return preprocess(this.open(path, reader, inputs), { find }, options);
    } catch (error) {
      if (!(error instanceof LimitError)) throw error;
      const message = `${error.message} The file is not checked.`;
      const note = { kind: 'limit', message, site: siteOf(error.token) } as const;
      return { chunks: [], auxiliaries: [], notes: [note] };
    }
  }
}
