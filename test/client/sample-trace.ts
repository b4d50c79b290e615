import type { TraceEvent } from '../../runtime/machine/contract';
import { MICROSECOND } from '../../runtime/spec/timing';

export function traceEvent(event: Partial<TraceEvent>): TraceEvent {
  return {
    kind: 'entry',
    name: 'ISR',
    entry: 'ISR',
    level: 'interrupt',
    cpu: 0,
    start: 0,
    duration: 10,
    position: event.start ?? 0,
    ...event,
  };
}

/** The shape of a disk driver under load: each request is polled, interrupts, and is served with interrupts off. */
export function busyTrace(count: number, cpus = 1) {
  const events: TraceEvent[] = [];
  for (let request = 0; events.length < count; request++) {
    const cpu = request % cpus;
    const start = request * 2000 * MICROSECOND;
    const served = start + (900 + ((request * 7919) % 700)) * MICROSECOND;
    const duration = (40 + ((request * 104_729) % 260)) * MICROSECOND;
    const place = { file: '/driver/disk.c', line: 100 + (request % 3), module: 'DISK.DSK' };
    events.push(
      traceEvent({
        cpu,
        place,
        start,
        duration: 20 * MICROSECOND,
        name: 'IOPoll',
        entry: 'IOPoll',
        level: 'non-blocking',
      }),
      traceEvent({
        cpu,
        start,
        duration: 7000 * MICROSECOND,
        kind: 'request',
        name: `${request % 3 ? 'Read' : 'Write'} 8 sectors at ${request}`,
      }),
      traceEvent({ cpu, place, start: served, duration: 0, kind: 'interrupt', name: 'IRQ 14' }),
      traceEvent({ cpu, place, start: served, duration }),
      traceEvent({
        cpu,
        place,
        start: served,
        duration,
        kind: 'interrupts-off',
        name: 'Interrupts off',
      }),
    );
  }
  return events;
}
