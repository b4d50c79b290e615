import { DebugSession, Event, Response } from '@vscode/debugadapter';
import type { DebugProtocol } from '@vscode/debugprotocol';
import { Writable } from 'node:stream';
import { errors } from '../../runtime/debugger/errors';
import { printable } from '../../runtime/support/format';
import { InputError, messageOf } from '../../runtime/support/input-error';
import { breakpointRequests } from './requests/breakpoints';
import { dataBreakpointRequests } from './requests/data-breakpoints';
import { evaluationRequests } from './requests/evaluation';
import { executionRequests } from './requests/execution';
import { endRun, lifecycleRequests } from './requests/lifecycle';
import { memoryRequests } from './requests/memory';
import { moduleRequests } from './requests/modules';
import { netwareRequests } from './requests/netware';
import { stackRequests } from './requests/stack';
import { variableRequests } from './requests/variables';
import { Session, type Handler, type Handlers } from './session';

const FAMILIES: Handlers[] = [
  lifecycleRequests,
  breakpointRequests,
  dataBreakpointRequests,
  executionRequests,
  stackRequests,
  variableRequests,
  evaluationRequests,
  memoryRequests,
  moduleRequests,
  netwareRequests,
];
const HANDLERS = new Map<string, Handler>(FAMILIES.flatMap((family) => Object.entries(family)));

/** The failures of these show nowhere else in an editor, so they ask for a notification. */
const NOTIFIED = new Set(['launch', 'restart', 'stepBack', 'reverseContinue', 'goto']);

/**
 * Answers requests one at a time, in the order in which they came. None of them waits for a motion
 * to end.
 */
export class Connection extends DebugSession {
  private readonly session = new Session((event, body) => this.sendEvent(new Event(event, body)));
  private queue = Promise.resolve();
  private output?: Writable;

  constructor(private readonly closed: () => void) {
    super();
  }

  protected override dispatchRequest(request: DebugProtocol.Request): void {
    if (request.command === 'disconnect') this.session.leaving.abort();
    this.queue = this.queue.then(() => this.answer(request));
  }

  override start(input: NodeJS.ReadableStream, output: Writable): void {
    super.start(input, output);
    this.output = output;
  }

  override sendEvent(event: DebugProtocol.Event): void {
    this.gather();
    super.sendEvent(event);
  }

  override shutdown(): void {
    this.session.leaving.abort();
    this.queue = this.queue.then(() => endRun(this.session)).then(this.closed, this.closed);
  }

  /** Messages that are made together leave together, since each write wakes the editor. */
  private gather(): void {
    const { output } = this;
    if (!output || output.writableCorked > 0) return;
    output.cork();
    process.nextTick(() => output.uncork());
  }

  private async answer(request: DebugProtocol.Request): Promise<void> {
    const response: DebugProtocol.Response = new Response(request);
    try {
      const handler = HANDLERS.get(request.command);
      if (!handler) throw errors.unknownRequest(request.command);
      response.body = await handler(this.session, (request.arguments ?? {}) as never);
    } catch (error) {
      const format = printable(
        error instanceof InputError
          ? error.message
          : `The ${request.command} request failed: ${messageOf(error)}`,
      );
      // An error with a place has gone to the console and to Problems, where a dialog would only be
      // in the way.
      const showUser =
        NOTIFIED.has(request.command) &&
        !(error instanceof InputError && error.problems.length > 0);
      Object.assign(response, {
        success: false,
        message: format,
        body: { error: { id: 1, format, showUser } },
      });
    }
    this.gather();
    this.sendResponse(response);
    this.session.responded();
    if (request.command === 'disconnect') this.shutdown();
  }
}

/** Speaks the protocol on the standard streams, and ends the process when the editor leaves. */
export function serveOnStdio(): void {
  // What an adapter model logs, on any thread, must stay out of the protocol.
  const write = process.stdout.write.bind(process.stdout);
  process.stdout.write = process.stderr.write.bind(process.stderr);
  const output = new Writable({
    writev(chunks, done) {
      write(Buffer.concat(chunks.map(({ chunk }) => chunk)), () => done());
    },
  });
  const connection = new Connection(() => output.write('', () => process.exit()));
  process.stdout.on('error', () => connection.shutdown());
  process.stdin.on('end', () => connection.shutdown());
  for (const signal of ['SIGTERM', 'SIGINT', 'SIGHUP'])
    process.once(signal, () => connection.shutdown());
  connection.start(process.stdin, output);
}
