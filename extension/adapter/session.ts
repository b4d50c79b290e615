import type { DebugProtocol } from '@vscode/debugprotocol';
import { BreakpointTable } from '../../runtime/debugger/breakpoints/breakpoint-table';
import type { Debugger } from '../../runtime/debugger/debugger';
import { errors } from '../../runtime/debugger/errors';
import type { FrameName, Inspection } from '../../runtime/debugger/inspection/inspection';
import type { Variable } from '../../runtime/debuginfo/contract';
import type { TraceEvent } from '../../runtime/machine/contract';
import { printable } from '../../runtime/support/format';
import { Dialect } from './dialect';
import type { CustomEvents, LaunchArguments } from './protocol';
import { References } from './references';
import { Transcript, type Category } from './transcript';

/** One launch. A restart makes another. */
export interface Run {
  debug: Debugger;
  inspection: Inspection;
  launch: LaunchArguments;
  cpus: number;
  /** Takes back the modules and findings that the editor shows. */
  withdraw(): void;
  /** The trace as the editor last had it. */
  sentTrace?: { dropped: number; events: TraceEvent[] };
}

/** Something with variables in it: a scope, a structure or an array. */
export interface Container {
  children(hex: boolean, start?: number, count?: number): Variable[];
  indexed?: boolean;
}

/** What the families of requests share. */
export class Session {
  dialect = new Dialect();
  readonly breakpoints = new BreakpointTable();
  /** Each breakpoint as the editor last heard of it. */
  readonly announced = new Map<number, string>();
  readonly frames = new References<FrameName>();
  readonly containers = new References<Container>();
  readonly transcript = new Transcript((category, line) =>
    this.send<DebugProtocol.OutputEvent>('output', { category, output: `${line}\n` }),
  );
  current?: Run;
  /** Runs out if the editor waits for `initialized` before it launches. */
  launchTimer?: NodeJS.Timeout;
  /** The editor has been asked for its breakpoints. */
  invited = false;
  /** The editor has sent its breakpoints. */
  configured = false;
  /** Aborted as soon as the editor asks to leave, which ends a build. */
  readonly leaving = new AbortController();
  private readonly followUps: (() => void)[] = [];

  constructor(private readonly emit: (event: string, body?: object) => void) {}

  get run(): Run {
    if (!this.current || this.current.debug.state === 'ended') throw errors.notLaunched();
    return this.current;
  }

  get debug(): Debugger {
    return this.run.debug;
  }

  send<Event extends DebugProtocol.Event>(event: string, body?: Event['body']): void {
    this.emit(event, body);
  }

  sendCustom<Name extends keyof CustomEvents>(event: Name, body: CustomEvents[Name]): void {
    this.emit(event, body);
  }

  /**
   * `stdout` is the server's console, `stderr` the build's errors, and `console` the debugger's own
   * remarks.
   */
  print(category: Category, line: string): void {
    this.transcript.print(category, printable(line));
  }

  /** For an event that the protocol wants after the response to the present request. */
  afterResponse(action: () => void): void {
    this.followUps.push(action);
  }

  responded(): void {
    for (const action of this.followUps.splice(0)) action();
  }

  /** Tells the editor to read again what it shows. */
  invalidate(): void {
    if (!this.dialect.client.supportsInvalidatedEvent || this.current?.debug.state !== 'stopped')
      return;
    this.afterResponse(() =>
      this.send<DebugProtocol.InvalidatedEvent>('invalidated', { areas: ['variables'] }),
    );
  }
}

/** Answers one request with the body of its response, or throws. */
export type Handler = (session: Session, args: never) => object | void | Promise<object | void>;
export type Handlers = Record<string, Handler>;
