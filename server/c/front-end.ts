import { sep } from 'node:path';
import { isRoutineName } from '../../runtime/spec/routines';
import { scanAnnotations } from '../analysis/annotations';
import type { Annotation, FunctionGraph, Initializer, Note, Unit } from '../analysis/graph';
import { Pacer } from '../analysis/pacer';
import { shiftedSite } from '../analysis/sites';
import { readAuxiliary } from './assembly-syntax';
import { findHeader, type SourceReader } from './includes';
import { isCurrent, lowerItem, originOf, type Item } from './item';
import { SourceText } from './lexer';
import { LimitError } from './limits';
import { preprocess, type Preprocessed } from './preprocessor';
import { auxiliaryKey, UNIT_KEY } from './scope';
import { SyntaxReader } from './syntax';
import { siteOf, type Token } from './token';
import { splitTopLevel } from './top-level';

export type { SourceReader } from './includes';

export interface COptions {
  includeFolders: readonly string[];
  /** Our own headers. It is searched last, and its functions are not the user's code. */
  libraryFolder?: string;
  defines?: Readonly<Record<string, string>>;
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

function namesRoutine({ value }: Initializer): boolean {
  return value.kind === 'symbol' && isRoutineName(value.name);
}

/** Lowers C sources to the analysis's graph. It parses only the functions whose text, macros or declarations changed. */
export class CFrontEnd {
  /** How many declarations and functions have been parsed so far. */
  work = 0;
  private readonly sources = new Map<string, SourceText>();
  private readonly units = new Map<string, Lowered>();
  /** By source file, then by first token. */
  private readonly items = new Map<string, Map<Token, Item[]>>();
  /** Shares a header's declarations between files, and keeps the work of a run that was cancelled. */
  private readonly latestItems = new WeakMap<Token, Item>();

  private constructor(private readonly syntax: SyntaxReader) {}

  static async create(): Promise<CFrontEnd> {
    return new CFrontEnd(await SyntaxReader.create());
  }

  async lower(file: string, reader: SourceReader, options: COptions, signal?: AbortSignal): Promise<CUnit> {
    const pacer = new Pacer(signal);
    const optionsText = JSON.stringify(options);
    const previous = this.units.get(file);
    const isUnchanged =
      previous?.options === optionsText &&
      [...previous.texts].every(([path, text]) => reader.read(path) === text) &&
      previous.searches.every(({ folders, name, found }) => findHeader(reader, folders, name) === found);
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
      const folders = [beside, ...options.includeFolders, options.libraryFolder].filter((folder) => folder !== undefined);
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
        notes: [{ kind: 'limit', message: `${error.message} The file is not checked.`, site: siteOf(error.token) }],
      };
    }
    const libraryFiles = new Set(
      [...texts.keys()].filter((path) => options.libraryFolder !== undefined && path.startsWith(options.libraryFolder + sep)),
    );
    const annotations: Annotation[] = [...texts].flatMap(([path, text]) => scanAnnotations(path, text ?? ''));
    const unit = { ...(await this.lowerItems(file, preprocessed, libraryFiles, pacer)), annotations, files: [...texts.keys()] };
    this.units.set(file, { unit, options: optionsText, texts, searches });
    return unit;
  }

  /** Frees what is kept for a source file, and for the headers that no other uses. */
  forget(file: string): void {
    this.units.delete(file);
    this.items.delete(file);
    const used = new Set([...this.units.values()].flatMap(({ unit }) => unit.files));
    for (const path of this.sources.keys()) if (!used.has(path)) this.sources.delete(path);
  }

  private async lowerItems(
    file: string,
    preprocessed: Preprocessed,
    libraryFiles: ReadonlySet<string>,
    pacer: Pacer,
  ): Promise<Omit<Unit, 'annotations'>> {
    const { chunks, auxiliaries } = preprocessed;
    const scope = new Map([[UNIT_KEY, file]]);
    for (const pragma of auxiliaries.flatMap((line) => readAuxiliary(line) ?? []))
      scope.set(auxiliaryKey(pragma.name), JSON.stringify(pragma.assembly));
    const functions: FunctionGraph[] = [];
    const initializers: Initializer[] = [];
    const notes: Note[] = [...preprocessed.notes];
    const known = this.items.get(file);
    const kept = new Map<Token, Item[]>();
    for (const tokens of splitTopLevel(chunks)) {
      // One macro may define several functions, which then share a first token.
      const first = originOf(tokens[0]);
      const siblings = kept.get(first) ?? [];
      kept.set(first, siblings);
      // An initializer's site is not shifted, so one that names an OS routine is read again when it moves.
      const fits = (candidate: Item | undefined): candidate is Item =>
        candidate !== undefined &&
        isCurrent(candidate, tokens, scope) &&
        (candidate.line === first.line || !candidate.initializers.some(namesRoutine));
      let item = known?.get(first)?.[siblings.length];
      if (!fits(item) && !fits((item = this.latestItems.get(first)))) {
        item = lowerItem(tokens, scope, this.syntax);
        this.latestItems.set(first, item);
        this.work++;
        if (pacer.isDue) await pacer.rest();
      }
      siblings.push(item);
      const lineShift = first.line - item.line;
      for (const [key, value] of item.declared) scope.set(key, value);
      for (const { symbol, name, body, nameSite, site } of item.functions) {
        functions.push({ symbol, name, body, nameSite, site, lineShift, library: libraryFiles.has(site.file!) });
      }
      for (const initializer of item.initializers) initializers.push(initializer);
      for (const note of item.notes) notes.push({ ...note, site: shiftedSite(note.site, lineShift) });
    }
    this.items.set(file, kept);
    return { functions, initializers, notes };
  }
}
