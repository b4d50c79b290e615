import type { Context } from '../../debuginfo/contract';
import { contextOf } from '../activations';
import type { Debugger } from '../debugger';
import { errors } from '../errors';
import type { Vantage } from './scopes';
import { stackOf, type StackRow } from './call-stack';

/** A row of a thread's call stack. It still means the same row after a value has been changed. */
export interface FrameName {
  thread: number;
  index: number;
}

/**
 * The call stacks of a stopped machine. They are unwound once for each position, and a change moves
 * the position on.
 */
export class Inspection {
  private readonly stacks = new Map<number, StackRow[]>();
  private position?: number;

  constructor(private readonly target: Debugger) {}

  stack(thread: number): StackRow[] {
    const { view, machine, halt, stoppedThread } = this.target;
    if (machine.position !== this.position) this.forget();
    this.position = machine.position;
    const ownHalt = thread === stoppedThread ? halt : undefined;
    const rows = this.stacks.get(thread) ?? stackOf(view, thread, ownHalt);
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
    const writer = this.target.writerFor(row.activation?.id);
    return { view, row, context: { ...contextOf(view, row, row.frame), writer, hex } };
  }

  /**
   * Does a job in the context of a frame. With none, that is the top one of the stop or, while
   * running, the globals.
   */
  async within<Result>(
    frame: FrameName | undefined,
    hex: boolean,
    job: (context: Context) => Result,
  ): Promise<Result> {
    const { target } = this;
    if (frame) return job(this.vantage(frame, hex).context);
    const thread = target.state === 'stopped' ? target.stoppedThread : undefined;
    if (thread !== undefined) return job(this.vantage({ thread, index: 0 }, hex).context);
    return target.look((view) => {
      const writer = target.state === 'rewinding' ? undefined : target.writerFor(undefined);
      return job({ target: view, hex, writer });
    });
  }
}
