import { setImmediate as nextTurn } from 'node:timers/promises';
import { formatProblem, type Problem } from '../../runtime/support/input-error';
import { buildProblemsOf } from './build-problems';
import { DriverChecker, type CheckedDriver, type CheckOptions } from './driver';
import { dialectOf, isDiskDriver, layoutOfDefinition, type DefinedLayout } from './layout';
import { buildProblemOf, type BuildProblem } from './problem';
import type { SourceFiles } from './source-files';

interface Attempt {
  controller: AbortController;
  result: Promise<CheckedDriver>;
}

/** A driver whose files are being edited. Each change cancels the check that it makes stale. */
export class LiveDriver {
  /** What the compiler said at the last save, of the files that have not changed since. */
  compiled: BuildProblem[] = [];
  private checker?: DriverChecker;
  private attempt?: Attempt;
  private settled: Promise<unknown> = Promise.resolve();
  private build?: AbortController;
  private cachedLayout?: DefinedLayout;
  private filesRead?: ReadonlySet<string>;

  constructor(
    readonly file: string,
    private readonly files: SourceFiles,
    private readonly options: () => CheckOptions,
  ) {}

  /** Of another kind of module, only the definition file is ours to check. */
  get layout(): DefinedLayout {
    if (!this.cachedLayout) {
      const layout = layoutOfDefinition(this.file, this.files);
      this.cachedLayout = isDiskDriver(layout.definition) ? layout : { ...layout, inputs: [] };
    }
    return this.cachedLayout;
  }

  get isNetWare(): boolean {
    return dialectOf(this.layout.definition) === 'netware';
  }

  /** Whether its definition file is, or names, the file. */
  lists(path: string): boolean {
    return this.describedBy(path) || this.layout.inputs.includes(path);
  }

  async includes(path: string): Promise<boolean> {
    if (this.filesRead) return this.filesRead.has(path);
    const { files } = await this.latest();
    return files.has(path);
  }

  edited(path: string): void {
    const isDescription = this.describedBy(path);
    // A check in progress may have read the file, through an include that is new.
    if (!isDescription && this.filesRead?.has(path) === false) return;
    this.build?.abort();
    this.compiled = isDescription ? [] : this.compiled.filter(({ site }) => site.file !== path);
    this.invalidate(isDescription);
  }

  invalidate(layoutToo: boolean): void {
    if (layoutToo) this.cachedLayout = undefined;
    this.filesRead = undefined;
    this.attempt?.controller.abort();
    this.attempt = undefined;
  }

  /** The check of the text as it is when the promise settles. */
  async latest(): Promise<CheckedDriver> {
    for (;;) {
      this.attempt ??= this.start();
      const { attempt } = this;
      await Promise.allSettled([attempt.result]);
      if (attempt === this.attempt) return attempt.result;
    }
  }

  /** Builds in memory, and keeps what the checker has not said already. */
  async compile(): Promise<void> {
    this.build?.abort();
    this.build = new AbortController();
    const { signal } = this.build;
    if (this.layout.inputs.length === 0) return;
    try {
      const said = await buildProblemsOf(this.layout, {
        compiler: this.options().compiler,
        overlays: new Map(this.files.unsaved),
        signal,
      });
      const { problems } = await this.latest();
      if (!signal.aborted) this.compiled = newAmong(said, problems);
    } catch (error) {
      if (!signal.aborted) throw error;
    }
  }

  /** Gives up its caches, once none of its files is open. */
  rest(): void {
    if (!this.checker || !this.filesRead) return;
    this.build?.abort();
    this.compiled = [];
    this.checker = undefined;
    this.attempt = undefined;
  }

  private describedBy(path: string): boolean {
    return path === this.file || this.layout.definition.listFiles.includes(path);
  }

  /** It waits for the check before it to end. */
  private start(): Attempt {
    const controller = new AbortController();
    const { signal } = controller;
    this.filesRead = undefined;
    const result = this.settled.then(() => this.check(signal));
    this.settled = result.catch(() => {
      // Caches that a fault has touched are not to be trusted.
      if (!signal.aborted) this.checker = undefined;
    });
    return { controller, result };
  }

  private async check(signal: AbortSignal): Promise<CheckedDriver> {
    // Edits that have already arrived are taken in first.
    await nextTurn();
    signal.throwIfAborted();
    this.checker ??= new DriverChecker(this.files);
    const checked = await this.checker.check(this.layout, this.options(), signal);
    if (!signal.aborted) this.filesRead = checked.files;
    return checked;
  }
}

/** Each once, and none whose message or line is known already. */
function newAmong(said: readonly Problem[], known: readonly BuildProblem[]): BuildProblem[] {
  const isKnown = ({ file, line, message }: Problem): boolean =>
    known.some(
      (own) => own.message === message || (own.site.file === file && own.site.line === line),
    );
  const distinct = new Map(said.map((problem) => [formatProblem(problem), problem]));
  return [...distinct.values()].filter((problem) => !isKnown(problem)).map(buildProblemOf);
}
