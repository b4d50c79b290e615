import { setImmediate as nextTurn } from 'node:timers/promises';
import { formatProblem } from '../../runtime/support/input-error';
import { buildProblemsOf } from './build-problems';
import { DriverChecker, type CheckedDriver, type CheckOptions } from './driver';
import { dialectOf, isDiskDriver, layoutOfDefinition } from './layout';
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
  private cachedLayout?: ReturnType<typeof layoutOfDefinition>;
  private filesRead?: ReadonlySet<string>;

  constructor(
    readonly file: string,
    private readonly files: SourceFiles,
    private readonly options: () => CheckOptions,
  ) {}

  /** Of another kind of module, only the definition file is ours to check. */
  get layout(): ReturnType<typeof layoutOfDefinition> {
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
    return (this.filesRead ?? (await this.latest()).files).has(path);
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
      const attempt = (this.attempt ??= this.start());
      await attempt.result.catch(() => {});
      if (attempt === this.attempt) return attempt.result;
    }
  }

  /** Builds in memory, and keeps what the checker has not said already. */
  async compile(): Promise<void> {
    this.build?.abort();
    const { signal } = (this.build = new AbortController());
    if (this.layout.inputs.length === 0) return;
    try {
      const said = await buildProblemsOf(this.layout, {
        compiler: this.options().compiler,
        overlays: new Map(this.files.unsaved),
        signal,
      });
      const { problems } = await this.latest();
      const fresh = said.filter(
        ({ file, line, message }) =>
          !problems.some(
            (own) => own.message === message || (own.site.file === file && own.site.line === line),
          ),
      );
      if (!signal.aborted)
        this.compiled = [
          ...new Map(
            fresh.map((problem) => [formatProblem(problem), buildProblemOf(problem)]),
          ).values(),
        ];
    } catch (error) {
      if (!signal.aborted) throw error;
    }
  }

  /** Gives up its caches, once none of its files is open. */
  rest(): void {
    if (!this.checker || !this.filesRead) return;
    this.build?.abort();
    this.compiled = [];
    this.checker = this.attempt = undefined;
  }

  private describedBy(path: string): boolean {
    return path === this.file || this.layout.definition.listFiles.includes(path);
  }

  private start(): Attempt {
    const controller = new AbortController();
    this.filesRead = undefined;
    const check = async (): Promise<CheckedDriver> => {
      // Edits that have already arrived are taken in first.
      await nextTurn();
      controller.signal.throwIfAborted();
      const checked = await (this.checker ??= new DriverChecker(this.files)).check(
        this.layout,
        this.options(),
        controller.signal,
      );
      if (!controller.signal.aborted) this.filesRead = checked.files;
      return checked;
    };
    const result = this.settled.then(check);
    this.settled = result.catch((error: unknown) => {
      // Caches that a fault has touched are not to be trusted.
      if (!controller.signal.aborted) this.checker = undefined;
      return error;
    });
    return { controller, result };
  }
}
