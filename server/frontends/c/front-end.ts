import { sep } from 'node:path';
import { scanAnnotations } from '../../graph/annotations';
import type { Annotation, Unit } from '../../graph/graph';
import { Pacer } from '../../support/pacer';
import { findHeader, type SourceReader } from './preprocessor/includes';
import { ItemCache } from './items/item-cache';
import { typeRulesOf } from './compiler-flags';
import { LimitError } from './limits';
import { preprocess, type Preprocessed } from './preprocessor/preprocessor';
import { SourceText } from './text/source-text';
import { siteOf } from './text/token';

export type { SourceReader } from './preprocessor/includes';

export interface COptions {
  includeFolders: readonly string[];
  /** Our own headers. It is searched last, and its functions are not the user's code. */
  libraryFolder?: string;
  defines?: Readonly<Record<string, string>>;
  /** The build's other flags, such as `-funsigned-char`. */
  flags?: readonly string[];
}

export interface CUnit extends Unit {
  /** The source and every header that it read. */
  files: readonly string[];
}

interface Lowered {
  unit: CUnit;
  /** All that it rests on. */
  options: string;
  texts: Map<string, string | undefined>;
  searches: { folders: readonly string[]; name: string; found?: string }[];
}

/** Lowers C sources to the analysis's graph. It parses only the functions whose text, macros or declarations changed. */
export class CFrontEnd {
  private readonly sources = new Map<string, SourceText>();
  private readonly units = new Map<string, Lowered>();
  private readonly items = new ItemCache();

  /** How many declarations and functions have been parsed so far. */
  get work(): number {
    return this.items.parsed;
  }

  async lower(
    file: string,
    reader: SourceReader,
    options: COptions,
    signal?: AbortSignal,
  ): Promise<CUnit> {
    const pacer = new Pacer(signal);
    const optionsText = JSON.stringify(options);
    const previous = this.units.get(file);
    const isUnchanged =
      previous?.options === optionsText &&
      [...previous.texts].every(([path, text]) => reader.read(path) === text) &&
      previous.searches.every(
        ({ folders, name, found }) => findHeader(reader, folders, name) === found,
      );
    if (isUnchanged) return previous.unit;

    const texts: Lowered['texts'] = new Map();
    const searches: Lowered['searches'] = [];
    const open = (path: string): SourceText => {
      const source = this.sources.get(path) ?? new SourceText(path);
      this.sources.set(path, source);
      if (!texts.has(path)) texts.set(path, reader.read(path));
      source.update(texts.get(path) ?? '');
      return source;
    };
    const find = (name: string, beside: string | undefined): SourceText | undefined => {
      const folders = [beside, ...options.includeFolders, options.libraryFolder].filter(
        (folder) => folder !== undefined,
      );
      const found = findHeader(reader, folders, name);
      searches.push({ folders, name, found });
      return found === undefined ? undefined : open(found);
    };
    let preprocessed: Preprocessed;
    try {
      preprocessed = preprocess(open(file), { find }, options.defines);
    } catch (error) {
      if (!(error instanceof LimitError)) throw error;
      preprocessed = {
        chunks: [],
        auxiliaries: [],
        notes: [
          {
            kind: 'limit',
            message: `${error.message} The file is not checked.`,
            site: siteOf(error.token),
          },
        ],
      };
    }
    const libraryFiles = new Set(
      [...texts.keys()].filter(
        (path) =>
          options.libraryFolder !== undefined && path.startsWith(options.libraryFolder + sep),
      ),
    );
    const annotations: Annotation[] = [...texts].flatMap(([path, text]) =>
      scanAnnotations(path, text ?? ''),
    );
    const unit = {
      ...(await this.items.lower(
        { path: file, preprocessed, rules: typeRulesOf(options.flags ?? []), libraryFiles },
        pacer,
      )),
      images: [],
      annotations,
      files: [...texts.keys()],
    };
    this.units.set(file, { unit, options: optionsText, texts, searches });
    return unit;
  }

  /** Frees what is kept for a source file, and for the headers that no other uses. */
  forget(file: string): void {
    this.units.delete(file);
    this.items.forget(file);
    const used = new Set([...this.units.values()].flatMap(({ unit }) => unit.files));
    for (const path of this.sources.keys()) if (!used.has(path)) this.sources.delete(path);
  }
}
