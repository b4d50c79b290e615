import type { DebugProtocol } from '@vscode/debugprotocol';
import { errors } from '../../../runtime/debugger/errors';
import type { StackRow } from '../../../runtime/debugger/inspection/call-stack';
import { cpuThreads, sleepingThreads } from '../../../runtime/debugger/threads';
import { RULES } from '../../../runtime/spec/rules';
import { printable } from '../../../runtime/support/format';
import { formatFinding } from '../../cli/report';
import { memoryReference } from '../dialect';
import type { Handlers, Session } from '../session';

function positionOf(
  { dialect }: Session,
  { place, frame }: StackRow,
): Pick<DebugProtocol.StackFrame, 'source' | 'line' | 'column'> {
  const { file, line, column, offset = 0 } = place;
  if (!file || !line) return { line: 0, column: 0 };
  // An editor marks any column but the first, which is only clutter at the start of a statement.
  const startsStatement = frame?.module?.symbols.isStatementStart(offset);
  return {
    source: dialect.theirSource(file),
    line: dialect.theirLine(line),
    column: dialect.theirColumn(startsStatement || !column ? 1 : column),
  };
}

function hintFor({ kind, frame }: StackRow): DebugProtocol.StackFrame['presentationHint'] {
  if (kind === 'boundary' || kind === 'idle') return 'label';
  return frame?.guessed ? 'subtle' : undefined;
}

function describeRow(session: Session, row: StackRow, id: number): DebugProtocol.StackFrame {
  const { name, place, address } = row;
  return {
    id,
    name: printable(name),
    ...positionOf(session, row),
    moduleId: place.module,
    instructionPointerReference: address === undefined ? undefined : memoryReference(address),
    presentationHint: hintFor(row),
  };
}

export const stackRequests: Handlers = {
  threads({ current }) {
    if (!current || current.debug.state === 'ended') return { threads: [] };
    const { debug, cpus } = current;
    const threads = cpuThreads(cpus);
    if (debug.state === 'stopped') threads.push(...sleepingThreads(debug.view));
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
