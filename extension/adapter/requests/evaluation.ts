import type { DebugProtocol } from '@vscode/debugprotocol';
import { helpFor, isForServer } from '../../../runtime/debugger/console-input';
import { errors } from '../../../runtime/debugger/errors';
import type { Completion, Context } from '../../../runtime/debuginfo/contract';
import { completionsFor, evaluate } from '../../../runtime/debuginfo/expressions';
import { commandsStartingWith } from '../../../runtime/kernel/console/command-list';
import { InputError } from '../../../runtime/support/input-error';
import type { Handlers, Session } from '../session';
import { describeValue } from './variables';

const COMPLETION_TYPES: Record<Completion['kind'], DebugProtocol.CompletionItemType> = {
  variable: 'variable',
  field: 'field',
  function: 'function',
  type: 'class',
  constant: 'enum',
  register: 'property',
};

/** An editor may still name a frame of the last stop while the server runs. */
function within<Result>(
  session: Session,
  frameId: number | undefined,
  hex: boolean | undefined,
  job: (context: Context) => Result,
): Promise<Result> {
  const { debug, inspection } = session.run;
  const frame = frameId && debug.state === 'stopped' ? session.frames.get(frameId) : undefined;
  return inspection.within(frame, hex ?? false, job);
}

async function typeAtConsole(
  session: Session,
  text: string,
  prompt: string | undefined,
): Promise<string> {
  const { debug, transcript } = session;
  const wasStopped = debug.state === 'stopped';
  // VS Code shows what was typed, and gives even an empty result a row. So it gets no echo, and the
  // first line as the result.
  if (session.dialect.client.clientID === 'vscode') {
    transcript.hold(prompt);
    session.afterResponse(() => transcript.release());
  }
  const help = wasStopped && prompt === undefined ? helpFor(text) : [];
  for (const line of help) session.print('stdout', line);
  if (help.length > 0) return transcript.takeReply();
  let taken = true;
  for (const line of text.trim().split(/\r?\n/)) taken = await debug.type(line.trim());
  if (wasStopped && debug.state !== 'stopped')
    session.send<DebugProtocol.ContinuedEvent>('continued', {
      threadId: 1,
      allThreadsContinued: true,
    });
  return taken ? transcript.takeReply() : 'Queued: the server takes it when you continue.';
}

export const evaluationRequests: Handlers = {
  async evaluate(
    session,
    { expression, frameId, context: purpose, format }: DebugProtocol.EvaluateArguments,
  ) {
    if (typeof expression !== 'string') throw errors.badArgument('expression', 'a string');
    const { debug } = session;
    const typed = purpose === 'repl';
    const prompt = typed ? await debug.look((view) => view.prompt) : undefined;
    if (typed && isForServer(expression, prompt !== undefined))
      return { result: await typeAtConsole(session, expression, prompt), variablesReference: 0 };
    try {
      return await within(session, frameId, format?.hex, (context) => {
        const { position } = debug.machine;
        // Only what the user types may assign: a watch is evaluated again at every stop.
        const { value, ...rest } = describeValue(
          session,
          evaluate(expression, typed ? context : { ...context, writer: undefined }),
        );
        if (debug.machine.position !== position) session.invalidate();
        return { result: value, ...rest };
      });
    } catch (error) {
      const looksLikeCommand =
        typed && error instanceof InputError && /^\s*[a-z]+(\s+\w.*)?$/i.test(expression);
      throw looksLikeCommand ? errors.neitherCommandNorExpression(error.message) : error;
    }
  },

  async setExpression(
    session,
    { expression, value, frameId, format }: DebugProtocol.SetExpressionArguments,
  ) {
    const body = await within(session, frameId, format?.hex, (context) =>
      describeValue(session, evaluate(expression, context).assign(value)),
    );
    session.invalidate();
    return body;
  },

  async completions(session, { text, column, line, frameId }: DebugProtocol.CompletionsArguments) {
    if (typeof text !== 'string') throw errors.badArgument('text', 'a string');
    const { dialect } = session;
    const row = dialect.ourLine(line ?? dialect.theirLine(1)) - 1;
    const current = text.split('\n')[row] ?? '';
    const before = current.slice(0, dialect.ourColumn(column) - 1);
    // VS Code replaces the `length` characters before the cursor, and reads `start` differently
    // from the protocol.
    const commands = commandsStartingWith(before).map(({ name, summary }) => ({
      label: name,
      detail: summary,
      type: 'keyword',
      length: before.trimStart().length,
    }));
    const names = await within(session, frameId, false, (context) =>
      completionsFor(before, context),
    );
    return {
      targets: [
        ...commands,
        ...names.map(({ label, kind, start }) => ({
          label,
          type: COMPLETION_TYPES[kind],
          length: before.length - start,
        })),
      ],
    };
  },
};
