import { mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { availableParallelism, tmpdir } from 'node:os';
import { join } from 'node:path';
import type { ObjectFile } from '../../formats/object';
import { assetPath } from '../../support/assets';
import { InputError, messageOf, type Problem } from '../../support/input-error';
import type { CompileJob } from '../languages/language';
import { languageOf } from '../languages/registry';
import { MAX_MACRO_TOKENS } from '../limits';
import type { CompileFlags } from './compile-flags';
import { cArguments, targetArguments } from './compiler-arguments';
import { parseDiagnostics } from './diagnostics';
import { atExit } from './exit-tasks';
import { findCompiler, findOnPath, type Compiler } from './find-compiler';
import { findRunawayMacro } from './macro-growth';
import { readObjectFile } from './object-input';
import { runTool, type ToolResult } from './run-tool';
import { Staging } from './staging';

export interface WorkshopOptions {
  flags: CompileFlags;
  readText(path: string): string;
  compiler?: string;
  signal?: AbortSignal;
}

export interface Compiled {
  path: string;
  /** Absent if there were errors. */
  object?: ObjectFile;
  problems: Problem[];
  /** Why the input as a whole could not be used. The caller knows where it was named. */
  refusal?: string;
}

/** A compiler that takes longer than this may be expanding a macro that multiplies. */
const PATIENCE_MS = 1000;
const MAX_REASON_LENGTH = 500;

/** A driver needs the same helpers on each build, and starting a compiler is most of a build. */
let lastHelpers: { command: string; source: string; object: ObjectFile } | undefined;

function makePrivateFolder(): string {
  try {
    return realpathSync(mkdtempSync(join(tmpdir(), 'nwdrv-build-')));
  } catch (error) {
    throw new InputError(
      `Cannot make a folder to build in: ${messageOf(error)}. ` +
        'Point TMPDIR or TEMP at a writable folder.',
    );
  }
}

function unexplainedFailure(command: string, output: string, source: string): InputError {
  const [firstLine] = output.trim().split('\n');
  const reason = firstLine.slice(0, MAX_REASON_LENGTH) || 'it gave no reason';
  return InputError.at({ file: source }, `${command} failed: ${reason}`);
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

  /** Keeps the order of `paths`, and leaves no compiler running however it ends. */
  async compileAll(paths: readonly string[]): Promise<Compiled[]> {
    if (paths.some((path) => languageOf(path)?.needsCompiler)) await this.findCompiler();
    const results: Compiled[] = [];
    const queue = paths.entries();
    const work = async (): Promise<void> => {
      for (const [index, path] of queue)
        results[index] = await this.compile(path, join(this.folder, `${index}.o`));
    };
    const workers = Array.from({ length: availableParallelism() + 1 }, work);
    for (const outcome of await Promise.allSettled(workers))
      if (outcome.status === 'rejected') throw outcome.reason;
    return results;
  }

  /** The helpers get rules for unwinding but no lines, so a step passes over them. */
  async compileHelpers(source: string): Promise<ObjectFile> {
    const compiler = await this.findCompiler();
    const { command } = compiler;
    if (lastHelpers?.command === command && lastHelpers.source === source)
      return lastHelpers.object;
    writeFileSync(join(this.folder, 'helpers.c'), source);
    const args = [
      ...targetArguments(compiler),
      ...cArguments(compiler),
      ...['-O2', '-fasynchronous-unwind-tables', '-w', '-c', 'helpers.c', '-o', 'helpers.o'],
    ];
    const { succeeded, output } = await runTool(command, args, this.folder, this.options.signal);
    if (!succeeded)
      throw new InputError(
        `${command} cannot compile for 32-bit x86. Use the bundled compiler.\n${output}`,
      );
    const object = readObjectFile(join(this.folder, 'helpers.o'), "the compiler's helpers");
    lastHelpers = { command, source, object };
    return object;
  }

  private findCompiler(): Promise<Compiler> {
    this.compiler ??= findCompiler(this.options.compiler, this.folder);
    return this.compiler;
  }

  /**
   * Whatever is not named as a source is taken for an object. Its reader says what it really is.
   */
  private async compile(path: string, output: string): Promise<Compiled> {
    const language = languageOf(path);
    const warnings: Problem[] = [];
    try {
      const object = language
        ? await language.compile(this.jobFor(path, output, warnings))
        : readObjectFile(path);
      return { path, object, problems: warnings };
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      if (error.problems.length === 0) return { path, problems: warnings, refusal: error.message };
      return { path, problems: [...warnings, ...error.problems] };
    }
  }

  private jobFor(path: string, output: string, warnings: Problem[]): CompileJob {
    return {
      path,
      output,
      flags: this.options.flags,
      includeFolders: this.includeFolders,
      staging: this.staging,
      findCompiler: () => this.findCompiler(),
      findOnPath,
      readOutput: () => readObjectFile(output, path),
      run: async (command, args, explain) => {
        const result = await this.runWithinLimits(command, args, path);
        const problems = parseDiagnostics(result.output, path, this.staging);
        if (result.succeeded) warnings.push(...problems);
        else if (problems.some(({ severity }) => severity === 'error'))
          throw new InputError(problems);
        else throw explain?.(result.output) ?? unexplainedFailure(command, result.output, path);
      },
    };
  }

  private async runWithinLimits(
    command: string,
    args: readonly string[],
    source: string,
  ): Promise<ToolResult> {
    const runaway = new AbortController();
    const patience = setTimeout(() => this.stopRunawayMacro(runaway), PATIENCE_MS);
    const signals = [runaway.signal, this.options.signal].filter((each) => each !== undefined);
    try {
      const result = await runTool(command, args, this.folder, AbortSignal.any(signals));
      if (!result.passedLimit) return result;
      throw InputError.at(
        { file: source },
        `Compiling this passed the limit of ${result.passedLimit}. ` +
          'Look for a huge array, or a macro or an include that multiplies.',
      );
    } finally {
      clearTimeout(patience);
    }
  }

  private stopRunawayMacro(tool: AbortController): void {
    const place = findRunawayMacro(this.staging.sources);
    if (!place) return;
    const message =
      `The macros on this line expand past the limit of ${MAX_MACRO_TOKENS} tokens. ` +
      'Use functions instead.';
    tool.abort(InputError.at(place, message));
  }
}
