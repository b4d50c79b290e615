import type { EntryStatistics, TraceEvent } from '../../runtime/machine/contract';
import { MICROSECOND } from '../../runtime/spec/timing';

const PROCESS = 1;
/** Colour names that trace viewers reserve. */
const LEVEL_COLOURS = {
  blocking: 'thread_state_running',
  'non-blocking': 'thread_state_runnable',
  interrupt: 'thread_state_iowait',
};

/**
 * Spans on one thread must nest, and an interrupts-off span need not nest with ISRs, so each CPU
 * has two.
 */
function threadOf({ cpu, kind }: Pick<TraceEvent, 'cpu' | 'kind'>): number {
  return cpu * 2 + (kind === 'interrupts-off' ? 2 : 1);
}

function convert(event: TraceEvent, index: number): object[] {
  const { kind, name, start, duration, entry, level, place } = event;
  const common = {
    name,
    cat: kind,
    pid: PROCESS,
    tid: threadOf(event),
    ts: start / MICROSECOND,
    args: { entry, level, ...place },
  };
  if (kind === 'request')
    return [
      { ...common, ph: 'b', id: index },
      { ...common, ph: 'e', id: index, ts: (start + duration) / MICROSECOND },
    ];
  if (kind === 'interrupt' || kind === 'finding')
    return [{ ...common, ph: 'i', s: kind === 'finding' ? 'g' : 't' }];
  return [
    {
      ...common,
      ph: 'X',
      dur: duration / MICROSECOND,
      cname: kind === 'entry' && level ? LEVEL_COLOURS[level] : undefined,
    },
  ];
}

/** The pieces of a file in the Chrome trace format, in virtual microseconds. */
export function* chromeTrace(
  cpus: number,
  trace: { events: TraceEvent[]; dropped: number; statistics: EntryStatistics[] },
): Generator<string> {
  const threadName = (cpu: number, kind: TraceEvent['kind'], name: string): object => ({
    name: 'thread_name',
    ph: 'M',
    pid: PROCESS,
    tid: threadOf({ cpu, kind }),
    args: { name },
  });
  const names = Array.from({ length: cpus }, (_, cpu) => [
    threadName(cpu, 'entry', `CPU ${cpu}`),
    threadName(cpu, 'interrupts-off', `CPU ${cpu} interrupts off`),
  ]);
  const otherData = { droppedEvents: trace.dropped, entryPoints: trace.statistics };
  yield `{"displayTimeUnit":"ms","otherData":${JSON.stringify(otherData)},"traceEvents":[\n`;
  yield JSON.stringify({ name: 'process_name', ph: 'M', pid: PROCESS, args: { name: 'NetWare' } });
  for (const name of names.flat()) yield `,\n${JSON.stringify(name)}`;
  for (const [index, event] of trace.events.entries())
    yield convert(event, index)
      .map((converted) => `,\n${JSON.stringify(converted)}`)
      .join('');
  yield '\n]}\n';
}
