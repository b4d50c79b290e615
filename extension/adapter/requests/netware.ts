import type { DebugProtocol } from '@vscode/debugprotocol';
import { nameOfAddress } from '../../../runtime/debuginfo/target';
import type { MachineView, TraceEvent } from '../../../runtime/machine/contract';
import { printable } from '../../../runtime/support/format';
import { wholeNumber } from '../dialect';
import type { CustomRequests, InterruptLine, TraceBody } from '../protocol';
import type { Run, Session } from '../session';

type CustomHandlers = {
  [Name in keyof CustomRequests]: (
    session: Session,
    args: CustomRequests[Name]['arguments'],
  ) => Promise<CustomRequests[Name]['body']>;
};

function sameEvent(one: TraceEvent, other: TraceEvent | undefined): boolean {
  return (
    one.position === other?.position &&
    one.start === other.start &&
    one.duration === other.duration &&
    one.name === other.name
  );
}

/** The machine must be still. */
function traceOf(run: Run, changesOnly: boolean): TraceBody {
  const { machine } = run.debug;
  const { events, dropped, statistics } = machine.trace();
  const sent = changesOnly ? run.sentTrace : undefined;
  const firstNew = sent
    ? events.findIndex(
        (event, index) => !sameEvent(event, sent.events[index + dropped - sent.dropped]),
      )
    : 0;
  const kept = firstNew < 0 ? events.length : firstNew;
  run.sentTrace = { dropped, events };
  const { position, history, view } = machine;
  const time = view.cpus()[run.debug.halt?.cpu ?? 0].time;
  return {
    events: events.slice(kept),
    from: dropped + kept,
    dropped,
    statistics,
    cpus: run.cpus,
    position,
    time,
    history,
  };
}

export function sendFinalTrace(session: Session): void {
  const run = session.current;
  if (run?.launch.__finalTrace) session.sendCustom('netware/finalTrace', traceOf(run, true));
}

function linesOf(view: MachineView): InterruptLine[] {
  const lines = new Map<number, string[]>();
  for (const { irq, address, module } of view.entryPoints()) {
    if (irq !== undefined)
      lines.set(irq, [
        ...(lines.get(irq) ?? []),
        printable(`${nameOfAddress(view, address)} (${module.name})`),
      ]);
  }
  return [...lines]
    .map(([irq, handlers]) => ({ irq, handlers }))
    .sort((one, other) => one.irq - other.irq);
}

/** An editor takes only the protocol's own requests as a sign that the server moves. */
function announceMotion(session: Session): object {
  session.send<DebugProtocol.ContinuedEvent>('continued', {
    threadId: 1,
    allThreadsContinued: true,
  });
  return {};
}

export const netwareRequests: CustomHandlers = {
  async 'netware/runToNextInterrupt'(session) {
    await session.debug.runToNextInterrupt();
    return announceMotion(session);
  },

  async 'netware/raiseInterrupt'(session, { irq }) {
    await session.debug.raiseInterrupt(wholeNumber('irq', irq, 0, 15));
    session.invalidate();
    return {};
  },

  'netware/interruptLines': ({ debug }) => debug.look((view) => ({ lines: linesOf(view) })),

  'netware/trace': ({ run }, { changesOnly = false }) =>
    run.debug.look(() => traceOf(run, changesOnly)),

  async 'netware/seek'(session, { position, cpu }) {
    const { debug, cpus } = session.run;
    await debug.seek(
      wholeNumber('position', position, 0),
      cpu === undefined ? undefined : wholeNumber('cpu', cpu, 0, cpus - 1),
    );
    return announceMotion(session);
  },

  async 'netware/stepOneCpu'({ run }, { enabled }) {
    run.launch.stepOneCpu = enabled === true;
    return {};
  },
};
