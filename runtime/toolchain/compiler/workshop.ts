import { mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { availableParallelism, tmpdir } from 'node:os';
import { dirname, join, sep } from 'node:path';
import { assetPath } from '../../support/assets';
import { InputError, messageOf, type Problem } from '../../support/input-error';
import { readBinaryFile } from '../../support/text-file';
import type { ResolvedInput } from '../languages/registry';
import { MAX_MODULE_BYTES } from '../../formats/limits';
import { MAX_MACRO_TOKENS } from '../limits';
import { readObject, type ObjectFile } from '../linker/object-file';
import { MASM_ADVICE, masmLineOf, PUSH_OFFSET_ADVICE, pushOffsetLineOf } from '../languages/watcom';
import { macroArguments, type CompileFlags } from './compile-flags';
import {
  cArguments,
  debugArguments,
  includeArguments,
  targetArguments,
} from './compiler-arguments';
import { parseDiagnostics } from './diagnostics';
import { atExit } from './exit-tasks';
import { findCompiler, findOnPath, type Compiler } from './find-compiler';
import { findRunawayMacro } from './macro-growth';
import { replaceUnitName } from '../languages/nasm-names';
import { runTool } from './run-tool';
import { portablePath, Staging, type Language } from './staging';

export interface WorkshopOptions {
  flags: CompileFlags;
  readText(path: string): string;
  compiler?: string;
  signal?: AbortSignal;
}

export interface Compiled {
  input: ResolvedInput;
  /** Absent if there were errors. */
  object?: ObjectFile;
  problems: Problem[];
  /** Why the input as a whole could not be used. The caller knows where it was named. */
  refusal?: string;
}

/** A compiler that takes longer than this may be expanding a macro that multiplies. */
const PATIENCE_MS = 1000;
/** DOS names have no letter case, so the text decides whether assembly needs the C preprocessor. */
const PREPROCESSOR_DIRECTIVE =
  /^[ \t]*#(?:define\b|if|[ \t]*(?:include[ \t]*["<]|ifn?def\b|endif\b))/m;

function makePrivateFolder(): string {
  try {
    return realpathSync(mkdtempSync(join(tmpdir(), 'nwdrv-build-')));
  } catch (error) {
    throw new InputError(
      `Cannot make a folder to build in: ${messageOf(error)}. Point TMPDIR or TEMP at a writable folder.`,
    );
  }
}

/** Turns the inputs of one build into objects, in a private folder that `close` removes. */
export class Workshop {
  readonly staging: Staging;
  private readonly folder = makePrivateFolder();
  private readonly withdraw = atExit(() => this.close());
  private readonly includeFolders: string[];
  private compiler?: Promise<Compiler>;

  constructor(private readonly options: WorkshopOptions) {
    this.includeFolders = [...options.flags.includeFolders, assetPath('include')];
    this.staging = new Staging(this.folder, this.includeFolders, options.readText);
  }

  close(): void {
    this.withdraw();
    rmSync(this.folder, { recursive: true, force: true, maxRetries: 3 });
  }

  /** Keeps the order of `inputs`, and leaves no compiler running however it ends. */
  async compileAll(inputs: readonly ResolvedInput[]): Promise<Compiled[]> {
    if (inputs.some(({ kind }) => kind === 'c' || kind === 'gnu-assembly'))
      await this.findCompiler();
    const results: Compiled[] = [];
    const queue = inputs.entries();
    const work = async (): Promise<void> => {
      for (const [index, input] of queue)
        results[index] = await this.compile(input, join(this.folder, `${index}.o`));
    };
    const workers = await Promise.allSettled(
      Array.from({ length: availableParallelism() + 1 }, work),
    );
    for (const worker of workers) if (worker.status === 'rejected') throw worker.reason;
    return results;
  }

  /** The helpers get rules for unwinding but no lines, so a step passes over them. */
  async compileHelpers(source: string): Promise<ObjectFile> {
    const compiler = await this.findCompiler();
    writeFileSync(join(this.folder, 'helpers.c'), source);
    const args = [
      ...targetArguments(compiler),
      ...cArguments(compiler),
      '-O2',
      '-fasynchronous-unwind-tables',
      '-w',
      '-c',
      'helpers.c',
      '-o',
      'helpers.o',
    ];
    const { succeeded, output } = await runTool(
      compiler.command,
      args,
      this.folder,
      this.options.signal,
    );
    if (!succeeded)
      throw new InputError(
        `${compiler.command} cannot compile for 32-bit x86. Use the bundled compiler.\n${output}`,
      );
    return readObject(readFileSync(join(this.folder, 'helpers.o')), "the compiler's helpers");
  }

  private findCompiler(): Promise<Compiler> {
    return (this.compiler ??= findCompiler(this.options.compiler, this.folder));
  }

  private async compile(input: ResolvedInput, output: string): Promise<Compiled> {
    const { path, kind } = input;
    const problems: Problem[] = [];
    try {
      if (kind === 'nasm')
        return { input, problems, object: await this.assembleNasm(path, output, problems) };
      if (kind !== 'elf-object') await this.compileSource(path, kind, output, problems);
      return {
        input,
        problems,
        object: readObject(
          readBinaryFile(kind === 'elf-object' ? path : output, MAX_MODULE_BYTES),
          path,
        ),
      };
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      return error.problems.length > 0
        ? { input, problems: [...problems, ...error.problems] }
        : { input, problems, refusal: error.message };
    }
  }

  private async compileSource(
    path: string,
    kind: 'c' | 'gnu-assembly',
    output: string,
    warnings: Problem[],
  ): Promise<void> {
    const compiler = await this.findCompiler();
    const { flags } = this.options;
    const run = (...args: string[][]): Promise<void> =>
      this.run(compiler.command, [targetArguments(compiler), ...args].flat(), path, warnings);
    const preprocessing = [
      ...includeArguments(compiler, dirname(path), this.includeFolders),
      ...macroArguments(flags),
    ];
    const objectFrom = (copy: string, language: Language): string[] =>
      debugArguments(compiler, copy, path).concat('-c', '-x', language, copy, '-o', output);
    if (kind === 'c') {
      const compiling = objectFrom(this.staging.stage(path, 'c'), 'c');
      return run(
        cArguments(compiler),
        preprocessing,
        compiling,
        [`-O${flags.optimize ?? '0'}`],
        flags.others,
      );
    }
    const hasMacros =
      PREPROCESSOR_DIRECTIVE.test(this.staging.textOf(path)) ||
      (path.endsWith('.S') && flags.macros.length > 0);
    if (!hasMacros) return run(objectFrom(this.staging.stage(path, 'assembler'), 'assembler'));
    const expanded = `${output}.s`;
    await run(preprocessing, [
      '-E',
      '-x',
      'assembler-with-cpp',
      this.staging.stage(path, 'assembler-with-cpp'),
      '-o',
      expanded,
    ]);
    writeFileSync(expanded, tidyLineMarkers(readFileSync(expanded, 'latin1')), 'latin1');
    return run(objectFrom(expanded, 'assembler'));
  }

  private async assembleNasm(
    path: string,
    output: string,
    warnings: Problem[],
  ): Promise<ObjectFile> {
    const masmLine = masmLineOf(this.staging.textOf(path));
    const masm =
      masmLine === undefined
        ? undefined
        : InputError.at({ file: path, line: masmLine }, MASM_ADVICE);
    const nasm = findOnPath('nasm');
    if (!nasm)
      throw (
        masm ??
        new InputError(
          `${path} needs NASM, which is not on PATH. Install it, or write the file in GNU assembly (.s).`,
        )
      );
    const copy = this.staging.stage(path, 'nasm');
    const folders = [dirname(path), ...this.includeFolders].map((folder) => `-I${folder}${sep}`);
    const args = [
      '-f',
      'elf32',
      '-g',
      '-F',
      'dwarf',
      ...folders,
      ...macroArguments(this.options.flags),
      '-o',
      output,
      copy,
    ];
    await this.run(nasm, args, path, warnings).catch((error: unknown) => {
      throw error instanceof InputError && masm ? masm : error;
    });
    const object = readObject(readBinaryFile(output, MAX_MODULE_BYTES), path);
    replaceUnitName(object, copy, portablePath(path));
    replaceUnitName(object, this.folder, portablePath(dirname(path)));
    return object;
  }

  private async run(
    command: string,
    args: string[],
    source: string,
    warnings: Problem[],
  ): Promise<void> {
    const runaway = new AbortController();
    const patience = setTimeout(() => {
      const place = findRunawayMacro(this.staging.sources);
      if (place)
        runaway.abort(
          InputError.at(
            place,
            `The macros on this line expand past the limit of ${MAX_MACRO_TOKENS} tokens. Use functions instead.`,
          ),
        );
    }, PATIENCE_MS);
    const signal = this.options.signal
      ? AbortSignal.any([this.options.signal, runaway.signal])
      : runaway.signal;
    const { succeeded, output, passedLimit } = await runTool(
      command,
      args,
      this.folder,
      signal,
    ).finally(() => clearTimeout(patience));
    if (passedLimit) {
      const advice = 'Look for a huge array, or a macro or an include that multiplies.';
      throw InputError.at(
        { file: source },
        `Compiling this passed the limit of ${passedLimit}. ${advice}`,
      );
    }
    const problems = parseDiagnostics(output, source, this.staging);
    if (succeeded) return void warnings.push(...problems);
    if (problems.some(({ severity }) => severity === 'error')) throw new InputError(problems);
    const line = pushOffsetLineOf(this.staging.textOf(source));
    if (line && output.includes('frontend command failed'))
      throw InputError.at({ file: source, line }, PUSH_OFFSET_ADVICE);
    throw InputError.at(
      { file: source },
      `${command} failed: ${output.trim().split('\n')[0].slice(0, 500) || 'it gave no reason'}`,
    );
  }
}

function unescapeOctal(escape: string): string {
  return String.fromCharCode(parseInt(escape.slice(1), 8));
}

/** The preprocessor escapes accents in file names, which assemblers do not undo, and marks its own pseudo-files. */
function tidyLineMarkers(text: string): string {
  return text
    .replace(/^# \d+ "(?:<.*>|.*nwdrv-source-\d+\.txt)".*\n+/gm, '')
    .replace(/^(# \d+ ".*")[ \d]*$/gm, (_whole, marker: string) =>
      marker.replace(/\\[23][0-7]{2}/g, unescapeOctal),
    );
}
