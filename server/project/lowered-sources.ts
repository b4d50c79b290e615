import { assetPath } from '../../runtime/support/assets';
import { isCSource } from '../../runtime/toolchain/languages/registry';
import { WATCOM_MACROS } from '../../runtime/toolchain/languages/watcom';
import { includeFolders } from '../../runtime/toolchain/program';
import { CFrontEnd, type COptions } from '../frontends/c/front-end';
import type { Unit } from '../graph/graph';
import { assemble, assemblyTexts, type Assembly } from './assembly';
import type { Layout } from './layout';
import type { SourceFiles } from './source-files';

/** With the source and the headers that it was made from. */
export type CUnit = Unit & { files: readonly string[] };

/** Lowers the sources of one driver again and again, redoing only what has changed. */
export class LoweredSources {
  private readonly cFrontEnd = new CFrontEnd();
  private cOptions?: { layout: Layout; options: COptions };
  private assembled?: { layout: Layout; compiler?: string; assembly: Assembly };

  constructor(private readonly files: SourceFiles) {}

  async lowerC(layout: Layout, signal?: AbortSignal): Promise<CUnit[]> {
    const paths = layout.inputs.filter(isCSource);
    if (paths.length === 0) return [];
    if (this.cOptions?.layout !== layout) {
      const dropped = this.cOptions?.layout.inputs.filter((path) => !paths.includes(path));
      for (const path of dropped ?? []) this.cFrontEnd.forget(path);
      this.cOptions = { layout, options: cOptionsOf(layout) };
    }
    const units: CUnit[] = [];
    for (const path of paths)
      units.push(await this.cFrontEnd.lower(path, this.files, this.cOptions.options, signal));
    return units;
  }

  async lowerAssembly(
    layout: Layout,
    compiler: string | undefined,
    signal?: AbortSignal,
  ): Promise<Assembly | undefined> {
    if (layout.inputs.every(isCSource)) return undefined;
    const texts = assemblyTexts(layout, this.files);
    const last = this.assembled;
    const hasSameSetting = last?.layout === layout && last.compiler === compiler;
    if (hasSameSetting && sameTexts(last.assembly.texts, texts)) return last.assembly;
    const assembly = await assemble(layout, texts, compiler, signal);
    this.assembled = { layout, compiler, assembly };
    return assembly;
  }
}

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
    flags: [...flags.others, `-O${flags.optimize ?? '0'}`],
  };
}

type Texts = ReadonlyMap<string, string>;

function sameTexts(first: Texts, second: Texts): boolean {
  if (first.size !== second.size) return false;
  return [...first].every(([path, text]) => second.get(path) === text);
}
