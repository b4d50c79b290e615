import type { Context } from '../../debuginfo/contract';
import { contextOf } from '../activations';
import type { Debugger } from '../debugger';
import { errors } from '../errors';
import type { Vantage } from './scopes';
import { stackOf, type StackRow } from '../threads';

/** A row of a thread's call stack. It still means the same row after a value has been changed. */
export interface FrameName {
  thread: number;
  index: number;
}

/** The call stacks of a stopped machine. They are unwound once for each position, and a change moves the position on. */
export class Inspection {
  private readonly stacks = new Map<number, StackRow[]>();
  private position?: number;

  constructor(private readonly target: Debugger) {}

  stack(thread: number): StackRow[] {
    const { view, machine, halt, stoppedThread } = this.target;
    if (machine.position !== this.position) this.forget();
    this.position = machine.position;
    const rows =
      this.stacks.get(thread) ?? stackOf(view, thread, thread === stoppedThread ? halt : undefined);
    this.stacks.set(thread, rows);
    return rows;
  }

  forget(): void {
    this.stacks.clear();
  }

  vantage({ thread, index }: FrameName, hex = false): Vantage {
    const row = this.stack(thread)[index];
    if (!row) throw errors.staleReference();
    const { view } = this.target;
    return {
      view,
      row,
      context: {
        ...contextOf(view, row, row.frame),
        writer: this.target.writerFor(row.activation?.id),
        hex,
      },
    };
  }

  /** Does a job in the context of a frame. With none, that is the top one of the stop or, while running, the globals. */
  async within<Result>(
    frame: FrameName | undefined,
    hex: boolean,
    job: (context: Context) => Result,
  ): Promise<Result> {
    const { target } = this;
    const thread = target.state === 'stopped' ? target.stoppedThread : undefined;
    const name = frame ?? (thread === undefined ? undefined : { thread, index: 0 });
    if (name) return job(this.vantage(name, hex).context);
    return target.look((view) =>
      job({
        target: view,
        hex,
        writer: target.state === 'rewinding' ? undefined : target.writerFor(undefined),
      }),
    );
  }
}
