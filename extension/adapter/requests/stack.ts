import type { DebugProtocol } from '@vscode/debugprotocol';
import { errors } from '../../../runtime/debugger/errors';
import { cpuThreads, sleepingThreads, type StackRow } from '../../../runtime/debugger/threads';
import { RULES } from '../../../runtime/spec/rules';
import { printable } from '../../../runtime/support/format';
import { formatFinding } from '../../cli/report';
import { memoryReference } from '../dialect';
import type { Handlers, Session } from '../session';

function describeRow(
  { dialect }: Session,
  { kind, name, place, address, frame }: StackRow,
  id: number,
): DebugProtocol.StackFrame {
  const { file, line, column, module } = place;
  // An editor marks any column but the first, which is only clutter at the start of a statement.
  const midLine = !frame?.module?.symbols.isStatementStart(place.offset ?? 0);
  const position =
    file && line
      ? {
          source: dialect.theirSource(file),
          line: dialect.theirLine(line),
          column: dialect.theirColumn((midLine && column) || 1),
        }
      : { line: 0, column: 0 };
  return {
    id,
    name: printable(name),
    ...position,
    moduleId: module,
    instructionPointerReference: address === undefined ? undefined : memoryReference(address),
    presentationHint:
      kind === 'boundary' || kind === 'idle' ? 'label' : frame?.guessed ? 'subtle' : undefined,
  };
}

export const stackRequests: Handlers = {
  threads({ current }) {
    if (!current || current.debug.state === 'ended') return { threads: [] };
    const { debug, cpus } = current;
    const threads = [
      ...cpuThreads(cpus),
      ...(debug.state === 'stopped' ? sleepingThreads(debug.view) : []),
    ];
    return { threads: threads.map(({ id, name }) => ({ id, name: printable(name) })) };
  },

  stackTrace(
    session,
    { threadId: thread, startFrame = 0, levels }: DebugProtocol.StackTraceArguments,
  ) {
    const rows = session.run.inspection.stack(thread);
    const wanted = rows.slice(startFrame, levels ? startFrame + levels : undefined);
    const stackFrames = wanted.map((row, index) =>
      describeRow(session, row, session.frames.add({ thread, index: startFrame + index })),
    );
    return { stackFrames, totalFrames: rows.length };
  },

  exceptionInfo({ debug: { halt } }): DebugProtocol.ExceptionInfoResponse['body'] {
    if (halt?.reason !== 'exception') throw errors.noException();
    const { finding, text = '' } = halt;
    if (!finding)
      return { exceptionId: 'abend', description: printable(text), breakMode: 'always' };
    const [, ...chain] = formatFinding(finding).split('\n');
    return {
      exceptionId: finding.rule,
      description: printable(text),
      breakMode: 'always',
      details: {
        typeName: finding.rule,
        message: printable(finding.message),
        stackTrace: [RULES[finding.rule].why, ...chain].join('\n'),
      },
    };
  },

  source() {
    throw errors.noSourceText();
  },
};
