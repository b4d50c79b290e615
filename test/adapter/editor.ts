import { DebugClient } from '@vscode/debugadapter-testsupport';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import type { Readable, Writable } from 'node:stream';
import { assetPath } from '../../runtime/support/assets';

const PATIENCE_MS = 30_000;

/** The line of a file that holds the text, which must occur once. */
export function lineOf(file: string, text: string) {
  const lines = readFileSync(file, 'utf8')
    .split('\n')
    .flatMap((line, index) => (line.includes(text) ? [index + 1] : []));
  if (lines.length !== 1) throw new Error(`"${text}" occurs ${lines.length} times in ${file}.`);
  return lines[0];
}

/** The editor's ends of the streams of a running adapter. */
export interface AdapterLink {
  stdin: Writable;
  stdout: Readable;
  stderr?: Readable;
  /** Settles when the adapter has ended. That of a process gives its status and signal. */
  exit: Promise<unknown>;
}

/** Starts a bundled adapter as an editor does. */
export function adapterProcess(command = [assetPath('adapter.js')]) {
  const child = spawn(process.execPath, command);
  return Object.assign(child, { exit: once(child, 'exit') });
}

/** Plays an editor against an adapter, over the real protocol. */
export class Editor extends DebugClient {
  readonly exit;
  capabilities;
  stderr = '';
  /** The thread of the last stop. */
  thread = 1;
  private readonly received = new Map();
  private readonly taken = new Map();

  constructor(readonly child: AdapterLink = adapterProcess()) {
    super('', '', 'netware');
    this.child.stderr?.on('data', (data) => (this.stderr += data));
    this.exit = child.exit;
    this.child.stdin.on('error', () => {});
    this.connect(this.child.stdout, this.child.stdin);
  }

  emit(name, event) {
    this.bodies(name).push(event.body ?? {});
    super.emit('any');
    return super.emit(name, event);
  }

  async ask(command, args = {}) {
    return (await this.send(command, args)).body;
  }

  async open(launch, client = {}) {
    this.capabilities = await this.ask('initialize', {
      adapterID: 'netware',
      pathFormat: 'path',
      supportsInvalidatedEvent: true,
      ...client,
    });
    await this.ask('launch', launch);
    await this.event('initialized');
    return this;
  }

  async close() {
    this.child.stdin.end();
    await this.exit;
  }

  bodies(name) {
    if (!this.received.has(name)) this.received.set(name, []);
    return this.received.get(name);
  }

  get output() {
    return this.bodies('output')
      .map(({ output }) => output)
      .join('');
  }

  async until(test, what) {
    const signal = AbortSignal.timeout(PATIENCE_MS);
    while (!test()) {
      await once(this, 'any', { signal }).catch(() =>
        Promise.reject(new Error(`No ${what} came. The output was:\n${this.output}${this.stderr}`)),
      );
    }
  }

  /** The next event of this name that no earlier call has taken. */
  async event(name) {
    const index = this.taken.get(name) ?? 0;
    this.taken.set(name, index + 1);
    await this.until(() => this.bodies(name).length > index, `"${name}" event`);
    return this.bodies(name)[index];
  }

  get status() {
    return this.bodies('netware/status').at(-1);
  }

  /** Sends a request, and waits until the server has nothing left to do. It fails if the server stops. */
  async settle(command, args = {}) {
    const [statuses, stops] = [this.bodies('netware/status').length, this.bodies('stopped').length];
    await this.ask(command, { threadId: this.thread, ...args });
    await this.until(
      () => this.bodies('netware/status').length > statuses && this.status.state !== 'running',
      'rest',
    );
    if (this.bodies('stopped').length > stops)
      throw new Error(
        `It stopped: ${JSON.stringify(this.bodies('stopped').at(-1))}\n${this.output}`,
      );
  }

  /** Sends a request, and waits for the stop that it leads to. */
  async go(command, args = {}) {
    await this.ask(command, { threadId: this.thread, ...args });
    return this.stopped();
  }

  async stopped() {
    const stop = await this.event('stopped');
    this.thread = stop.threadId;
    return stop;
  }

  async breakAt(path, ...wanted) {
    const breakpoints = wanted.map((each) =>
      typeof each === 'string'
        ? { line: lineOf(path, each) }
        : { line: each.line ?? lineOf(path, each.at), ...each },
    );
    return (await this.ask('setBreakpoints', { source: { path }, breakpoints })).breakpoints;
  }

  async breakOn(...wanted) {
    return (
      await this.ask('setFunctionBreakpoints', {
        breakpoints: wanted.map((each) => (typeof each === 'string' ? { name: each } : each)),
      })
    ).breakpoints;
  }

  async watch(name, accessType = 'write', more = {}) {
    const { dataId } = await this.ask('dataBreakpointInfo', {
      name,
      frameId: (await this.top()).id,
    });
    return this.ask('setDataBreakpoints', { breakpoints: [{ dataId, accessType, ...more }] });
  }

  async stack(threadId = this.thread) {
    return (await this.ask('stackTrace', { threadId })).stackFrames;
  }

  async names(threadId = this.thread) {
    return (await this.stack(threadId)).map(({ name }) => name);
  }

  async top() {
    return (await this.stack())[0];
  }

  /** The source text of the line that the top frame shows, or else the frame's name. */
  async here() {
    const { source, line, name } = await this.top();
    return source ? readFileSync(source.path, 'utf8').split('\n')[line - 1].trim() : name;
  }

  /** Repeats a motion, and gives the place after each. */
  async walk(command, times, args = {}) {
    const places = [];
    while (places.length < times) places.push(await this.go(command, args).then(() => this.here()));
    return places;
  }

  async instruction() {
    const memoryReference = (await this.top()).instructionPointerReference;
    return (await this.ask('disassemble', { memoryReference, instructionCount: 1 })).instructions[0]
      .instruction;
  }

  async scopeReference(name, frame = 0, threadId = this.thread) {
    const { scopes } = await this.ask('scopes', {
      frameId: (await this.stack(threadId))[frame].id,
    });
    return scopes.find((scope) => scope.name === name).variablesReference;
  }

  async children(variablesReference, more = {}) {
    return (await this.ask('variables', { variablesReference, ...more })).variables;
  }

  /** A scope as an object of names and values. */
  async scope(name, frame = 0, threadId = this.thread) {
    const variables = await this.children(await this.scopeReference(name, frame, threadId));
    return Object.fromEntries(variables.map((variable) => [variable.name, variable.value]));
  }

  /** A container as indented lines, to a depth. */
  async expand(reference, depth = 3, indent = '') {
    const lines = [];
    for (const { name, value, variablesReference } of await this.children(reference, {
      count: 8,
    })) {
      lines.push(`${indent}${name}: ${value}`.trimEnd());
      if (variablesReference && depth > 1)
        lines.push(...(await this.expand(variablesReference, depth - 1, `${indent}  `)));
    }
    return lines;
  }

  /** Every scope of every frame of every thread. */
  async everything(depth = 2) {
    const lines = [];
    for (const { id, name } of (await this.ask('threads')).threads) {
      for (const frame of await this.stack(id)) {
        lines.push(`${name}: ${frame.name} ${frame.instructionPointerReference}`);
        for (const scope of (await this.ask('scopes', { frameId: frame.id })).scopes)
          lines.push(...(await this.expand(scope.variablesReference, depth)));
      }
    }
    return lines;
  }

  async value(expression, frame = 0, threadId = this.thread) {
    return (
      await this.ask('evaluate', {
        expression,
        context: 'watch',
        frameId: (await this.stack(threadId))[frame].id,
      })
    ).result;
  }

  async number(expression, frame = 0) {
    return Number(await this.value(`(long)(${expression})`, frame));
  }

  async type(expression) {
    return (await this.ask('evaluate', { expression, context: 'repl' })).result;
  }

  async position() {
    return (await this.ask('netware/trace', { changesOnly: true })).position;
  }
}
